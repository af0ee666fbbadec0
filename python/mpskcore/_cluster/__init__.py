"""A solve on a Dask cluster. `_spread` cuts it up, and `_tasks` runs the pieces."""
