"""The ways by which water leaves the streets over the ground."""
