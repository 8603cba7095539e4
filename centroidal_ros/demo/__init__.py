"""Simulated robots to try the node on: some that float, and a quadruped."""
