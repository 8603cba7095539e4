"""Stamped, untidy samples in; clean ticks and health out. Knows no ROS and no wall clock.

Stamps are integer nanoseconds.
"""
