"""Splits the centroidal frame's drift among the pairs of joints that caused it."""
