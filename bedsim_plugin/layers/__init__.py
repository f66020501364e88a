"""QGIS layers to and from BedSim: reading, writing and styling. No widgets."""
