"""The land beside the streets, as cells and faces that are cut from a fine DEM."""
