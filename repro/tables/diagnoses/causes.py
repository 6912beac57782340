"""Cells that fail only because the cell that they derive from does."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from repro.checks import Check, Diagnosis, Verdict
from repro.paper.printed import Printed
from repro.paper.tables import CRITERIA, LIKELIHOODS
from repro.tables.cells.criteria import name_of
from repro.tables.cells.readings import Reading
from repro.tables.checks.judges import statistic
from repro.tables.checks.study import Study

#: Failing checks, by row and cell.
Failures = Mapping[tuple[str, str], Check]
_SOURCES = {
    **dict.fromkeys((*CRITERIA, "lr"), tuple(LIKELIHOODS)),
    "lr_p": ("lr", *LIKELIHOODS),
    "ks_p": ("ks",),
    "ad_p": ("ad", "a_star"),
    "cvm_p": ("cvm", "w_star"),
    "chi2_p": ("chi2",),
}


@dataclass(frozen=True)
class _Mended(Printed):
    """A cell that stands for all that it should have been."""

    span: tuple[float, float] = (math.nan, math.nan)

    @property
    def ends(self) -> tuple[float, float]:
        return self.span


def reading_of(check: Check) -> Reading:
    """What the check would have admitted."""
    lo, hi = check.evidence.get("range", (math.nan, math.nan))
    ends = (-math.inf if lo is None else lo, math.inf if hi is None else hi)
    return Reading(math.nan, *ends, check.evidence.get("slack", 0.0))


def traced(study: Study, check: Check, failed: Failures) -> Check:
    """The check, blamed on a failing cell if it holds once that is put right."""
    label, key = check.evidence["row"], check.evidence["cell"]
    for source in _sources(study, label, key, failed):
        reading, cell = reading_of(source), source.evidence["cell"]
        mended = _Mended(source.computed or "", source.computed or "", span=(reading.lo, reading.hi))
        rows = tuple(
            replace(row, cells={**row.cells, cell: mended}) if row.label == source.evidence["row"] else row
            for row in study.table.rows
        )
        case = Study(study.paper, replace(study.table, rows=rows), study.seed, study.closed).cases[label]
        if statistic(case, key).verdict is Verdict.HOLDS:
            where = f" of row {source.evidence['row']}" if source.evidence["row"] != label else ""
            text = f"It holds once {name_of(cell)}{where} is corrected, so the slip is in that cell."
            return caused(replace(check, diagnoses=(Diagnosis("source-cell", text),)), source)
    return check


def _sources(study: Study, label: str, key: str, failed: Failures) -> Iterator[Check]:
    against = study.table.row(label).against if key.startswith("lr") else None
    for row in filter(None, (label, against)):
        for cell in _SOURCES.get(key, ()):
            if (source := failed.get((row, cell))) and source.computed and "range" in source.evidence:
                yield source


def caused(check: Check, cause: Check | None) -> Check:
    if cause is None or cause.id == check.id or not cause.verdict.failed:
        return check
    return replace(check, evidence={**check.evidence, "cause": cause.id})
