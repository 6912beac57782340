"""A paper's tables and their checks to grids of text: printed beside recomputed, and as corrected."""

from __future__ import annotations

from repro.report.grids.fits import table_grids
from repro.report.grids.grid import Cell, Grid, failing_cells
from repro.report.grids.refits import corrected_grids, standard_grid
from repro.report.grids.simulations import simulation_grid
from repro.report.grids.values import value_grids

__all__ = [
    "Cell",
    "Grid",
    "corrected_grids",
    "failing_cells",
    "simulation_grid",
    "standard_grid",
    "table_grids",
    "value_grids",
]
