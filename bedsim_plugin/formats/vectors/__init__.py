"""Layers of points, lines and polygons."""
