"""Radargram files."""
