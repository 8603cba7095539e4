"""The node: parameters, messages, tf and diagnostics. No mathematics."""
