"""Ensembles on disk, and what is worked out from them."""
