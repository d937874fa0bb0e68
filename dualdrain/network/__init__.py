"""The Network that every stage shares, its checks, and its file."""

from dualdrain.network.model import Network, Terrain, known_columns, make_table

__all__ = ["Network", "Terrain", "known_columns", "make_table"]
