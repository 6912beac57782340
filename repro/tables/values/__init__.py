"""A table of numerical values in; a verdict on each cell out, with the slip that would explain it."""
