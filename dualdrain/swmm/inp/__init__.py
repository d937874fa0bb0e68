"""The text of an .inp file: its sections, fields, names and units."""
