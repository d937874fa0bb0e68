"""Loops over studies: design and calibration."""
