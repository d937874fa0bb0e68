"""Running models side by side, on local processes or on Dask."""
