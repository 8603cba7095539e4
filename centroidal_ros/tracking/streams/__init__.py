"""One stream of stamped numbers. Knows neither joints nor the base."""
