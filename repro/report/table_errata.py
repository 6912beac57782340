"""The failing cells of a paper's tables, as a few errata.

Cells stand together when they have one diagnosis, such as two tables with each other's data. The others
stand together when they fail in the same way on the same data, in however many tables they are printed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from repro.auditing.result import Audit
from repro.checks import Check
from repro.paper.tables import LIKELIHOODS, Table
from repro.report.erratum import Erratum, Gravity, explained
from repro.report.sorting import cell_name, failures_under, heading, lookup, refit
from repro.report.words import series


class _Fault(NamedTuple):
    """`kind` is that of the diagnosis which the cells share, if they share one."""

    gravity: Gravity
    complaint: str
    kind: str = ""


_CONCLUSION = _Fault(Gravity.CONCLUSION, "the paper’s best model is not the best after refitting")
_LIKELIHOOD = _Fault(Gravity.LIKELIHOOD, "the printed estimates do not give the printed likelihood")
_ESTIMATES = _Fault(Gravity.FIT, "the estimates are not the best fit")
_PRECISION = _Fault(Gravity.STATISTIC, "the stated precision of the estimates is not reproduced")
_STATISTIC = _Fault(Gravity.STATISTIC, "measures of fit are not reproduced")
_ARITHMETIC = _Fault(Gravity.ARITHMETIC, "cells do not follow from each other")
_SHARED = (
    _Fault(Gravity.LIKELIHOOD, "each matches the other’s data set", "swapped-tables"),
    _Fault(Gravity.LIKELIHOOD, "the numbers match another data set", "other-data"),
    _Fault(Gravity.ARITHMETIC, "cells follow from another sample size", "n"),
    _Fault(Gravity.ARITHMETIC, "cells follow from another number of parameters", "k"),
)


def table_errata(audit: Audit) -> Iterator[Erratum]:
    groups: dict[tuple[_Fault, str | None], dict[str, Table]] = defaultdict(dict)
    for table in audit.paper.tables:
        for check in failures_under(audit, table.id):
            fault = _fault(lookup(audit, check.evidence.get("cause")) or check)
            scope = None if fault.kind in ("swapped-tables", "n", "k") else table.data or table.id
            groups[fault, scope][check.id] = table
    for (fault, _), homes in groups.items():
        yield _erratum(audit, fault, homes)


def _fault(check: Check) -> _Fault:
    level, cell = check.evidence.get("level"), check.evidence.get("cell", "")
    kinds = {diagnosis.kind for diagnosis in check.diagnoses}
    if level == 4:
        return _CONCLUSION
    if shared := next((fault for fault in _SHARED if fault.kind in kinds), None):
        return shared
    if level in (1, 3):
        return _ARITHMETIC if level == 1 else _ESTIMATES
    if cell in LIKELIHOODS:
        return _LIKELIHOOD
    return _PRECISION if cell.startswith(("se/", "variance/", "covariance/")) else _STATISTIC


def _lead(checks: Sequence[Check], homes: Mapping[str, Table]) -> Check:
    """The cell that tells the story best: a cause, in the winner's row, and a likelihood if there is one."""

    def rank(check: Check) -> tuple[bool, ...]:
        facts = check.evidence
        return (
            "cause" in facts,
            facts.get("row") != homes[check.id].best,
            facts.get("cell") not in LIKELIHOODS,
        )

    return min(checks, key=rank)


def _erratum(audit: Audit, fault: _Fault, homes: Mapping[str, Table]) -> Erratum:
    lead = _lead([audit[key] for key in homes], homes)
    checks = (lead, *(audit[key] for key in homes if key != lead.id))
    tables = list({table.id: table for table in homes.values()}.values())
    names = tuple(f"{heading(homes[c.id])}, " * (len(tables) > 1) + cell_name(c) for c in checks)
    title = f"{series([heading(table) for table in tables])}: {fault.complaint}"
    found = Erratum(fault.gravity, title, checks, names, "", ocr=lead.evidence.get("ocr", ""))
    if fault is _CONCLUSION:
        return replace(found, explanation=refit(audit, homes[lead.id]).get("conclusion", lead.message))
    if fault.kind and fault.gravity is Gravity.LIKELIHOOD:
        shared = next((d.message for d in lead.diagnoses if d.kind == fault.kind), "")
        return replace(found, explanation=shared, evidence=f"{names[0]}. {lead.message}")
    return replace(found, explanation=f"{names[0]}. {explained(lead)}")
