"""Read series from tables and NetCDF files, and write NetCDF. Knows nothing of cases."""
