"""Centrelines, gutters, crossings and their elevations."""
