"""The input files of ice-flow models, with the beds of an ensemble put in."""
