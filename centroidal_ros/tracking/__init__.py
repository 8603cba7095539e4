"""The tracker that the node, the replay and `track` share, and the events that it gives."""
