"""What `centroidal check` says of a model: whether it is flat or curved."""
