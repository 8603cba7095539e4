"""Runs the tracker over a recording, and writes what it gives."""
