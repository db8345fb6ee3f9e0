"""How work runs: limits on time and size, progress, threads, processes and Dask."""
