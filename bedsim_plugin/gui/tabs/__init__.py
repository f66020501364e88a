"""The dock's tabs, one file each."""
