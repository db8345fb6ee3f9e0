"""Open text files, workbooks and NetCDF, and find the table and its time columns in them."""
