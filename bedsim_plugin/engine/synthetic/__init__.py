"""Beds and surveys whose truth is known."""
