"""The sources of the base's motion, and the estimators that they use."""
