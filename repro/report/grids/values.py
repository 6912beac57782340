"""A table of numerical values, printed beside what the model gives."""

from __future__ import annotations

from repro.auditing.result import Audit
from repro.paper.values import ValueTable
from repro.report.grids.grid import Cell, Grid, beside, in_parts
from repro.report.sorting import lookup
from repro.report.words import plain_name


def value_grids(audit: Audit, table: ValueTable) -> list[Grid]:
    """A table that is wider than a page goes on below."""
    grids = []
    for keys in in_parts(list(dict.fromkeys(key for row in table.rows for key in row.cells))):
        blocks = []
        for row in (row for row in table.rows if row.cells.keys() & keys):
            pairs = [(lookup(audit, f"{table.id}/{row.label}/{key}"), row.cells.get(key)) for key in keys]
            at = ", ".join(f"{plain_name(name)} = {value}" for name, value in row.at.items())
            blocks.append(beside([Cell(row.label, is_strong=True), Cell(at)], pairs))
        grids.append(Grid("", ["Row", "At", "", *keys], blocks, 3))
    return grids
