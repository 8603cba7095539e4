"""The whole-body orientation: how it is fitted, stored and evaluated."""
