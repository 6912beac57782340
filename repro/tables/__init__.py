"""Checks on a paper's data, tables of fits and simulation tables."""

from __future__ import annotations

from repro.tables.listings.verdicts import check_data
from repro.tables.simulation.verdicts import check_simulation
from repro.tables.table import check_table

__all__ = ["check_data", "check_simulation", "check_table"]
