"""The science: arrays in, arrays out. No Qt, GDAL or files."""
