"""A simulation table, printed beside what new replicates give."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from repro.auditing.result import Audit
from repro.checks import Check
from repro.paper.printed import Printed
from repro.paper.simulations import Setting, Simulation
from repro.report.grids.grid import Cell, Grid, Line
from repro.report.sorting import lookup
from repro.report.words import figure, plain_name, statistic


def simulation_grid(audit: Audit, run: Simulation) -> Grid:
    """Our bias is shown even where the paper prints none."""
    printed = list(dict.fromkeys(measure for row in run.rows for measure, _ in row.cells))
    ours = ["bias"] if "bias" not in printed and "mean" not in printed else []
    head = ["Row", "Parameter", "True"]
    head += [f"{word} {statistic(key)}" for key in printed for word in ("Printed", "Simulated")]
    head += [*(f"Simulated {key}" for key in ours), "Asymptotic variance", "Fits on a boundary"]
    blocks = [_lines(row, lookup(audit, f"{run.id}/{row.label}"), printed, ours) for row in run.rows]
    notes = ["A simulated value is given with one Monte Carlo standard error."]
    is_infinite = any(cell.text == "∞" for block in blocks for line in block for cell in line)
    if is_infinite:
        notes.append("∞ means that some of the estimates run to infinity.")
    return Grid("Printed and simulated", head, blocks, 2, notes)


def _lines(row: Setting, check: Check | None, printed: Sequence[str], ours: Sequence[str]) -> list[Line]:
    facts = check.evidence if check else {}
    label = f"n\u00a0=\u00a0{row.n}" if row.label.endswith(f"n={row.n}") else row.label
    share = f"{facts['boundary']:.0%}" if "boundary" in facts else ""
    lines: list[Line] = []
    for name in dict.fromkeys(name for _, name in row.cells):
        found = facts.get("parameters", {}).get(name, {})
        line = [Cell() if lines else Cell(label, check), Cell(plain_name(name)), Cell(row.true[name].text)]
        for key in printed:
            line += [_printed(row.cells.get((key, name)), found.get(key, {}), check), _simulated(found, key)]
        line += [_simulated(found, key) for key in ours]
        line += [Cell(figure(found.get("asymptotic_variance"), digits=3)), Cell("" if lines else share)]
        lines.append(line)
    return lines


def _printed(cell: Printed | None, ours: Mapping[str, Any], check: Check | None) -> Cell:
    is_faulted = check and check.verdict.failed and ours.get("agrees") is False
    return Cell(cell.text, check if is_faulted else None) if cell else Cell()


def _simulated(found: Mapping[str, Any], key: str) -> Cell:
    if key not in found:
        return Cell()
    if found[key]["value"] is None and found.get("infinite"):
        return Cell("∞")
    return Cell(f"{figure(found[key]['value'], digits=3)} ± {figure(found[key]['error'], digits=2)}")
