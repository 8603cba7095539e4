"""Reads recordings: bags, arrays and motion tables."""
