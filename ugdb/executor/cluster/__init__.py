"""Runs rows and samples on a Dask cluster. Imported only when a client is given."""
