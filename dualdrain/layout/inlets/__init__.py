"""Where inlets and lids are, and what they are attached to."""
