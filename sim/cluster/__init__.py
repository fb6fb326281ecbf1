"""Running batches on Dask. Only `settings` can be imported without the `cluster` extra."""
