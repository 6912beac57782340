"""Grids and lists of a `Document` to data, tables of fits, simulations and values."""
