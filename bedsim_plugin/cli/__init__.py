"""The `bedsim` command. No Qt."""
