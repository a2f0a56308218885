"""Spreading jobs over cores or a Dask cluster, and keeping those that are done."""
