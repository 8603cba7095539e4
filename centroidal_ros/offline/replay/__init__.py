"""The tracker over a recording, and the sinks that take its results."""
