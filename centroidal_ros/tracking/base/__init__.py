"""An adapter for each source, then one path: the pose and twist of B at a stamp."""
