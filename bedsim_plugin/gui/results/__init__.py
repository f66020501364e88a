"""Runs, and what is asked of their ensembles."""
