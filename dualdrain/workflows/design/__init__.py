"""Finding cheap works that bring the streets within limits."""
