"""Making a whole-body orientation."""
