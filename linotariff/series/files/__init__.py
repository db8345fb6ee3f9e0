"""Open text files, workbooks and NetCDF, and find the table in them."""
