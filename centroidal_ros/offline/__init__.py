"""Bags, model checks, fits and reports. Runs the same tracker as the node; no ROS."""
