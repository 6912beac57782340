"""The printed cells of a table of fits in; a verdict on each out."""
