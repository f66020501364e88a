"""The one way in for rasters, whatever their format, order, unit and gaps."""
