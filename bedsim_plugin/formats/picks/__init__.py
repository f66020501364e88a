"""Bed picks from text files and vector layers."""
