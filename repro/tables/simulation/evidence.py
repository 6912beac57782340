"""A printed cell of a simulation table beside ours, and what the report shows of a row."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from repro.checks import Diagnosis, Verdict
from repro.paper.printed import Printed
from repro.tables.cells.readings import finite
from repro.tables.simulation.measures import NAMES, SPREADS, Measured
from repro.tables.simulation.rerun import Rerun

_PARTNERS = {"mse": "rmse", "variance": "sd", "mean": "bias"}
_PARTNERS |= {second: first for first, second in _PARTNERS.items()}


@dataclass(frozen=True)
class Cell:
    """`reach` is where an honest study lands. `infinite` is the share of our estimates that are infinite."""

    measure: str
    name: str
    printed: Printed
    ours: Measured
    reach: tuple[float, float]
    infinite: float

    @property
    def agrees(self) -> bool:
        lo, hi = self.printed.ends
        return not self.infinite and lo <= self.reach[1] and self.reach[0] <= hi

    def __str__(self) -> str:
        ours = f"{self.ours.value:.4g} ± {self.ours.error:.2g}"
        if self.infinite:
            ours = f"infinite (so are {100 * self.infinite:.2g}% of its estimates)"
        return f"the {NAMES[self.measure]} of {self.name} is {ours}, against the printed {self.printed.text}"


def evidence_of(
    study: Rerun, cells: Sequence[Cell], meanings: Mapping[str, str], refuted: Collection[tuple[str, str]]
) -> dict[str, Any]:
    found: dict[str, dict[str, Any]] = {
        name: {
            "asymptotic_variance": finite(variance),
            "median_squared_error": finite(np.median(study.errors(name) ** 2)),
            "steady": study.is_steady(name),
            "infinite": study.infinite[name],
            **{key: _summary(study.measure(key, name), study.infinite[name]) for key in ("bias", "mse")},
        }
        for name, variance in study.asymptotic_variances().items()
        if name in study.setting.true
    }
    for cell in cells:
        found[cell.name][cell.measure] = {
            **_summary(cell.ours, cell.infinite),
            "range": list(map(finite, cell.reach)),
            "agrees": cell.agrees and (cell.measure, cell.name) not in refuted,
        }
    shares = {"boundary": study.on_boundary, "unsettled": study.unsettled}
    return {
        "replicates": study.count,
        "method": study.setting.method,
        **meanings,
        **shares,
        "parameters": found,
    }


def _summary(ours: Measured, infinite: float) -> dict[str, float | None]:
    """There is no value where some estimates are infinite: it would only tell where their search stopped."""
    return (
        {"value": None, "error": None}
        if infinite
        else {"value": finite(ours.value), "error": finite(ours.error)}
    )


def diagnoses_of(study: Rerun, cells: Sequence[Cell], verdict: Verdict) -> Iterator[Diagnosis]:
    misses = [cell for cell in cells if not cell.agrees]
    for cell in misses if verdict is Verdict.WRONG else ():
        if twin := next(_twins(study, cell), None):
            yield Diagnosis(
                "label", f"The printed {NAMES[cell.measure]} of {cell.name} is what we find for {twin}."
            )
    low = []
    for cell in (cell for cell in misses if cell.measure in SPREADS):
        power = 0.5 if cell.ours.is_root else 1
        if cell.printed.ends[1] < ((bound := study.asymptotic_variances()[cell.name]) / 4) ** power:
            low.append(f"{cell.printed.text} against {bound**power:.3g} for {cell.name}")
    if low:
        yield Diagnosis("asymptotic", f"Far below the Cramér-Rao bound: {', '.join(low)}.")


def _twins(study: Rerun, cell: Cell) -> Iterator[str]:
    """Other quantities of the same study that the printed cell matches closely."""
    if cell.measure == "width" and abs(2 * cell.printed.value / cell.ours.value - 1) < 0.03:
        yield "the distance from the estimate to one end"
    others = [(cell.measure, name) for name in study.setting.true if name != cell.name]
    others = others if cell.measure not in ("coverage", "width") else []
    for measure, name in [(_PARTNERS.get(cell.measure), cell.name), *others]:
        if measure and study.is_steady(name):
            ours = study.measure(measure, name)
            if abs(cell.printed.value - ours.value) < min(6 * ours.error, 0.2 * abs(ours.value)):
                yield f"the {NAMES[measure]} of {name}"
