"""Scaling statistics of rasters and tracks."""
