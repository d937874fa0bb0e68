"""Fitting a study's parameters to what was measured or seen."""
