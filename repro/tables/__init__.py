"""Checks on a paper's data, tables of fits and simulation tables."""

from __future__ import annotations

from repro.checks import Check, Verdict
from repro.paper.load import Paper
from repro.tables.listings import check_data

__all__ = ["check_data", "check_simulation", "check_table"]


def check_table(paper: Paper, table_id: str, seed: int = 0) -> list[Check]:
    return [Check(f"{table_id}/best", Verdict.INCONCLUSIVE, "Tables are not checked yet.")]


def check_simulation(paper: Paper, simulation_id: str, seed: int = 0) -> list[Check]:
    return [Check(f"{simulation_id}/all", Verdict.INCONCLUSIVE, "Simulations are not checked yet.")]
