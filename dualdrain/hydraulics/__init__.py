"""Equations on NumPy arrays, in SI: no files and no engine."""
