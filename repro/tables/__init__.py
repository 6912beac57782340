"""Checks on a paper's data, tables of fits, simulation tables and tables of values."""

from __future__ import annotations

from repro.tables.listings.verdicts import check_data
from repro.tables.simulation.verdicts import check_simulation
from repro.tables.table import check_table
from repro.tables.values.verdicts import check_values

__all__ = ["check_data", "check_simulation", "check_table", "check_values"]
