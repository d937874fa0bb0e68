"""Finding cheap improvements that bring the streets within limits."""
