"""The robot's feet."""
