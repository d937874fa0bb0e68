"""The study file, its scenarios and ensembles, its folder and its results."""
