"""Judging each honest paper, and then the same with one slip at a time."""

from __future__ import annotations

import json
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.table_kinds.in_python import MAKERS, Paper
from repro.checks import Check
from repro.paper.load import read_paper
from repro.tables import check_simulation, check_table, check_values

IN_R = Path(__file__).with_name("in_r.jsonl")
#: What a slip makes of a statistic. Each is well past rounding, and past the slack that the docs state.
_SLIPS = {
    **dict.fromkeys(("loglik", "neg_loglik", "aic", "bic", "caic", "hqic"), lambda value: value + 0.2),
    **dict.fromkeys(("ks", "a_star", "w_star", "ad", "cvm"), lambda value: 2 * value + 0.01),
    **dict.fromkeys(
        ("ks_p", "ad_p", "cvm_p", "chi2_p", "wald_p"), lambda value: value + (1 - value) / 2 + 0.001
    ),
    **dict.fromkeys(("se", "wald", "expected"), lambda value: 1.3 * value),
    "chi2": lambda value: 1.5 * value + 0.5,
}
_IN_STUDIES = {
    "mse": lambda v: 4 * v,
    "mre": lambda v: 3 * v,
    "coverage": lambda v: 0.75 * v,
    "width": lambda v: v / 2,
}


def in_r(path: Path = IN_R) -> list[tuple[str, Paper]]:
    return [(entry["kind"], entry["paper"]) for entry in map(json.loads, path.read_text().splitlines())]


def in_python(rounds: int, seed: int) -> Iterator[tuple[str, Paper]]:
    with warnings.catch_warnings(action="ignore"):
        for number in range(rounds):
            yield from [make(np.random.default_rng([seed, number])) for make in MAKERS]


def _part(paper: Paper) -> tuple[str, dict[str, Any]]:
    key = next(key for key in ("tables", "simulations", "values") if key in paper)
    return key, paper[key][0]


def checks_of(paper: Paper) -> list[Check]:
    read = read_paper({"format": 1, **deepcopy(paper)}, Path("paper.toml"))
    if read.tables:
        return check_table(read, "t", standard=False)
    return check_simulation(read, "t") if read.simulations else check_values(read, "t")


def _changes(part: str, row: dict[str, Any], rng: np.random.Generator) -> Iterator[tuple[str, str, Any]]:
    """A key of the row, the name within it if any, and the cell as it is slipped."""
    for key, cell in row.items():
        name = str(rng.choice(list(cell))) if isinstance(cell, dict) else ""
        own = cell[name] if name else cell
        if part == "values" and key not in ("at", "model"):
            yield key, name, f"{1.002 * float(own) + 0.0005:#.6g}"
        elif part == "simulations" and key in _IN_STUDIES:
            yield key, name, f"{_IN_STUDIES[key](float(own)):#.4g}"
        elif part == "tables" and key in _SLIPS:
            yield key, name, f"{_SLIPS[key](float(own)):#.7g}"
        elif key == "ci":
            lo, hi = map(float, own)
            yield key, name, [own[0], f"{hi + 0.3 * (hi - lo):#.5g}"]
        elif key == "estimates":
            shift = (
                float(row["se"][name])
                if name in row.get("se", ())
                else 0.15 * float(own) + 0.05 * ("links" in row)
            )
            yield key, name, f"{float(own) - shift:#.6g}"


def _slips(paper: Paper, rng: np.random.Generator) -> Iterator[tuple[str, Paper]]:
    """The end of the id of the check that must fail, and the paper cut down to the row with the slip."""
    part, table = _part(paper)
    for row in table["rows"]:
        for key, name, cell in _changes(part, row, rng):
            slipped = {**row, key: {**row[key], name: cell} if name else cell}
            ending = (
                ""
                if part == "simulations"
                else f"/{key}/{name}"
                if name and key != "estimates"
                else f"/{key}"
            )
            yield ending, {**paper, part: [{**table, "rows": [slipped]}]}


def run(
    papers: Iterable[tuple[str, Paper]], seed: int = 0, share: float = 1.0
) -> tuple[Counter[Any], list[str]]:
    """Counts by kind and outcome, and a line on all that is amiss. `share` is that of the slips to plant."""
    counts, lines, rng = Counter[Any](), [], np.random.default_rng(seed)
    for number, (kind, paper) in enumerate(papers):
        for check in checks_of(paper):
            outcome = "false alarms" if check.verdict.failed else check.verdict.value
            counts[kind, outcome] += 1
            if outcome != "holds":
                lines.append(f"{kind} {number}: honest {check.id} is {check.verdict}: {check.message}")
        for ending, slipped in _slips(paper, rng):
            if rng.random() < share:
                check = next(check for check in checks_of(slipped) if check.id.endswith(ending))
                counts[kind, "caught" if check.verdict.failed else "missed"] += 1
                if not check.verdict.failed:
                    lines.append(f"{kind} {number}: slip in {check.id} is {check.verdict}: {check.message}")
    return counts, lines
