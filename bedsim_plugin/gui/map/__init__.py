"""What the workbench draws on the map, and the tools that take clicks there."""
