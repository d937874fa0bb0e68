"""The land that drains to each node, and how it sheds rain."""
