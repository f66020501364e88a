"""Radar picks as lines, cell means, profiles and provinces."""
