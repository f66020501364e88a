"""The smooth surface through data and channels."""
