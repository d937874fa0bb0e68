"""Edits to a complete Network. `settings` has their keys, and `apply.apply_edits` makes them."""
