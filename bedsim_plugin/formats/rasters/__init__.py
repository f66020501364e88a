"""Single rasters, read and written."""
