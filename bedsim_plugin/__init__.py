"""BedSim's internals. The public names are those that `import bedsim` offers."""
