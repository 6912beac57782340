"""A table's failing cells in; what would explain them out."""
