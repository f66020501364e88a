"""Interpolation along traced channels."""
