"""The toolbar, dock and map tools. No numerics."""
