"""Stepping a model, reading its results, checking them, and rerunning it."""
