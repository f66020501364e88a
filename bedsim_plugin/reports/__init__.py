"""Figures. No Qt."""
