"""A paper's failures, grouped by cause and ordered by how much they matter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum, auto

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.paper.claims import Claim
from repro.paper.tables import Table
from repro.report.sorting import checks_under, heading
from repro.report.words import sentence, statistic


class Gravity(IntEnum):
    """The most serious first."""

    CONCLUSION = auto()
    MODEL = auto()
    FIT = auto()
    FORMULA = auto()
    SIMULATION = auto()
    RANGE = auto()
    DATA = auto()
    ARITHMETIC = auto()


#: By the level of a table's check.
_LEVELS = {
    1: (Gravity.ARITHMETIC, "cells do not follow from each other"),
    2: (Gravity.FIT, "the printed estimates do not give the printed statistics"),
    3: (Gravity.FIT, "the estimates are not the best fit"),
    4: (Gravity.CONCLUSION, "the conclusion changes on refitting"),
}


@dataclass(frozen=True)
class Erratum:
    """Failures with one cause. `names` gives each a name for the reader, and the first is the `lead`."""

    gravity: Gravity
    title: str
    checks: tuple[Check, ...]
    names: tuple[str, ...]
    explanation: str
    ocr: str = ""
    claim: Claim | None = None

    @property
    def lead(self) -> Check:
        return self.checks[0]

    @property
    def named(self) -> list[tuple[str, Check]]:
        return list(zip(self.names, self.checks, strict=True))


def errata(audit: Audit) -> list[Erratum]:
    """Within one gravity, a cause with more consequences comes first; then the paper's order holds."""
    found = [*_of_models(audit), *_of_claims(audit), *_of_data(audit), *_of_simulations(audit)]
    found += [erratum for table in audit.paper.tables for erratum in _of_table(audit, table)]
    return sorted(found, key=lambda erratum: (erratum.gravity, -len(erratum.checks)))


def _told(*texts: str) -> str:
    return " ".join(dict.fromkeys(sentence(text) for text in texts if text))


def explained(audit: Audit, check: Check) -> str:
    return _told(check.message, *(d.message for d in check.diagnoses), audit.notes.get(check.id, ""))


def _failing(audit: Audit, key: str) -> bool:
    return key in audit and audit[key].verdict.failed


def _of_models(audit: Audit) -> Iterator[Erratum]:
    for name, (model, *_) in audit.paper.models.items():
        if _failing(audit, key := f"model/{name}"):
            title = f"The model {model.title or name} is not a distribution over its whole stated range"
            yield Erratum(Gravity.MODEL, title, (audit[key],), (name,), explained(audit, audit[key]))


def _of_claims(audit: Audit) -> Iterator[Erratum]:
    groups: dict[str, list[Claim]] = defaultdict(list)
    for claim in audit.paper.claims:
        if _failing(audit, claim.id):
            groups[audit[claim.id].evidence.get("first_failing_step", claim.id)].append(claim)
    for claims in groups.values():
        first, checks = claims[0], tuple(audit[claim.id] for claim in claims)
        is_range = all(check.verdict is Verdict.PARTIAL for check in checks)
        notes = _told(first.note, audit.notes.get(first.id, ""))
        found = [d.message for d in checks[0].diagnoses if not notes]
        names = tuple(claim.where or claim.id for claim in claims)
        explanation = _told(notes, *found, checks[0].message)
        gravity = Gravity.RANGE if is_range else Gravity.FORMULA
        yield Erratum(gravity, names[0], checks, names, explanation, first.ocr, first)


def _failures_under(audit: Audit, name: str) -> tuple[Check, ...]:
    return tuple(check for check in checks_under(audit, name) if check.verdict.failed)


def _of_data(audit: Audit) -> Iterator[Erratum]:
    for name, data in audit.paper.data.items():
        if checks := _failures_under(audit, f"data/{name}"):
            names = tuple(check.id.rpartition("/")[2] for check in checks)
            title = f"{data.title or name}: the listing differs from the paper’s account of it"
            yield Erratum(Gravity.DATA, title, checks, names, explained(audit, checks[0]))


def _of_simulations(audit: Audit) -> Iterator[Erratum]:
    for run in audit.paper.simulations:
        if checks := _failures_under(audit, run.id):
            names = tuple(check.id.removeprefix(f"{run.id}/") for check in checks)
            title = f"{heading(run)}: the simulation is not reproduced"
            explanation = f"Row {names[0]}: {explained(audit, checks[0])}"
            yield Erratum(Gravity.SIMULATION, title, checks, names, explanation)


def cell_name(check: Check) -> str:
    row, cell = check.evidence.get("row"), check.evidence.get("cell")
    return f"{row}, {statistic(cell)}" if row and cell else check.id.rpartition("/")[2]


def _of_table(audit: Audit, table: Table) -> Iterator[Erratum]:
    groups: dict[int, list[Check]] = defaultdict(list)
    for check in _failures_under(audit, table.id):
        groups[check.evidence.get("level", 2)].append(check)
    for level, checks in groups.items():
        gravity, complaint = _LEVELS[level]
        names, lead = tuple(map(cell_name, checks)), checks[0]
        explanation = f"{names[0]}: " * ("row" in lead.evidence) + explained(audit, lead)
        title = f"{heading(table)}: {complaint}"
        yield Erratum(gravity, title, tuple(checks), names, explanation, lead.evidence.get("ocr", ""))
