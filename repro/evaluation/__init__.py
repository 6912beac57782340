"""Tree to number, in three back ends: Arb, mpmath and NumPy."""
