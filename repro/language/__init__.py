"""Text to tree and back: grammar, names, limits and derivatives."""
