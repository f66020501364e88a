"""Random fields, and their draping over the data."""
