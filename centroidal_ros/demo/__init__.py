"""A simulated free-floating robot to try the node on."""
