"""Whether a robot is flat or curved."""
