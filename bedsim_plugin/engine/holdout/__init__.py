"""The one way to leave picks out, to predict them from the rest, and to score that."""
