"""The failing cells of a paper's tables of fits, as a few errata.

Cells stand together when a test has given them one diagnosis, such as two tables with each other's data. The
others stand together when they fail in the same way, by a like amount, on the same data.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from repro.auditing.result import Audit
from repro.checks import Check
from repro.paper.tables import CRITERIA, LIKELIHOODS, Table
from repro.report.errata.erratum import Erratum, Gravity, Size
from repro.report.sorting import cell_name, failures_under, heading, lookup, refit
from repro.report.words import (
    briefly,
    capital,
    figure,
    lowered,
    places,
    series,
    statistic,
    told,
    with_letters,
    with_subject,
)

ARITHMETIC = "Arithmetic in the tables"


class _Fault(NamedTuple):
    """`kind` is that of the diagnosis which the cells share. `{cells}` stands for what they are."""

    gravity: Gravity
    statement: str
    kind: str = ""


_CONCLUSION = _Fault(Gravity.CONCLUSION, "The paper’s best model is not the best after refitting")
_LIKELIHOOD = _Fault(Gravity.LIKELIHOOD, "The printed estimates do not give the printed likelihood")
_ESTIMATES = _Fault(Gravity.FIT, "The printed estimates are not the best fit")
_LOCAL = _Fault(Gravity.FIT, "The printed estimates are a true local optimum, but a better fit exists")
_PRECISION = _Fault(Gravity.STATISTIC, "The stated precision of the estimates is not reproduced")
_STATISTIC = _Fault(Gravity.STATISTIC, "The data do not give the printed {cells}")
_SUMS = _Fault(Gravity.ARITHMETIC, "The printed {cells} cannot follow from the other numbers")
#: The first whose diagnosis a cell has is its fault.
_SHARED = (
    _Fault(
        Gravity.LIKELIHOOD,
        "The two tables are swapped: their numbers hold on each other’s data",
        "swapped-tables",
    ),
    _Fault(Gravity.LIKELIHOOD, "The numbers are those of other data", "other-data"),
    _Fault(Gravity.LIKELIHOOD, "Some values of {cells} hold on neither data set", "neither-data"),
    _Fault(Gravity.LIKELIHOOD, "The printed {cells} may come from a slightly different listing", "listing"),
    _Fault(Gravity.ARITHMETIC, "The printed {cells} would follow from another sample size", "n"),
    _Fault(Gravity.ARITHMETIC, "The printed {cells} would follow from another number of parameters", "k"),
    _Fault(Gravity.STATISTIC, "The printed {cells} would follow from another definition", "convention"),
)
_ACROSS_DATA = ("swapped-tables", "neither-data", "n", "k")
_OF_TABLES, _MOST_DIAGNOSES = ("swapped-tables", "other-data", "listing"), 4
_TOLD_ELSEWHERE = ("source-cell", "local-maximum", "neither-data", "boundary")
_SLIGHT_LOGLIK, _SLIGHT_SHARE = 0.25, 0.01


def is_slight(check: Check) -> bool:
    """Whether a number misses by less than would matter: by 0.25 in ℓ, 0.5 in a criterion, else by 1%."""
    try:
        printed, computed = float(check.printed or ""), float(check.computed or "")
    except ValueError:
        return False
    cell = check.evidence.get("cell", "").partition("/")[0]
    if cell in LIKELIHOODS or cell in CRITERIA:
        return abs(printed - computed) < _SLIGHT_LOGLIK * abs(LIKELIHOODS.get(cell, 2))
    if cell == "estimates":
        return check.evidence.get("method", "mle") == "mle" and abs(printed - computed) < _SLIGHT_LOGLIK
    return not check.id.endswith("/n") and abs(printed - computed) < _SLIGHT_SHARE * abs(computed)


def size_of(checks: Sequence[Check]) -> Size:
    return Size.DIGITS if all(map(is_slight, checks)) else Size.RESULT


def table_errata(audit: Audit) -> Iterator[Erratum]:
    """What explains other cells comes first, and the conclusion that rests on them all comes last."""
    groups: dict[tuple[_Fault, str | None, bool], dict[str, Table]] = defaultdict(dict)
    for table in audit.paper.tables:
        for check in failures_under(audit, table.id):
            root = lookup(audit, check.cause) or check
            fault = _fault(root)
            scope = None if fault.kind in _ACROSS_DATA else table.data or table.id
            groups[fault, scope, not fault.kind and is_slight(root)][check.id] = table
    order = sorted(groups, key=lambda key: (key[0] is _CONCLUSION, key[2], key[0].gravity, _rank(key[0])))
    fits = [groups[key] for key in order if key[0].gravity is not Gravity.ARITHMETIC]
    for key in order:
        is_arithmetic = key[0].gravity is Gravity.ARITHMETIC
        subject = ARITHMETIC if is_arithmetic else _subject(audit, groups[key], fits)
        yield _erratum(audit, key[0], groups[key], subject)


def _rank(fault: _Fault) -> int:
    return _SHARED.index(fault) if fault in _SHARED else -1


def _subject(audit: Audit, homes: Mapping[str, Table], groups: Sequence[Mapping[str, Table]]) -> str:
    """Tables that share their data, or an erratum, stand under one heading."""
    scopes = {table.data or table.id for table in homes.values()}
    for group in (*groups, *groups):
        if scopes & (others := {table.data or table.id for table in group.values()}):
            scopes |= others
    failing = {table.id for group in groups for table in group.values()}
    tables = [t for t in audit.paper.tables if t.id in failing and (t.data or t.id) in scopes]
    place = places([briefly(heading(table)) for table in tables])
    return f"The fits of {place}" if place.startswith("Table") else place


def _fault(check: Check) -> _Fault:
    level, cell = check.evidence.get("level"), check.evidence.get("cell", "")
    kinds = {diagnosis.kind for diagnosis in check.diagnoses}
    kinds -= set() if is_slight(check) else {"listing"}  # of which a large miss is no evidence
    if level == 4:
        return _CONCLUSION
    kinds -= {"convention"} if "/" in cell else set()  # a name for the slip, such as one SE for two
    if level == 3 and "local-maximum" in kinds:
        return _LOCAL
    if shared := next((fault for fault in _SHARED if fault.kind in kinds), None):
        return shared
    if level in (1, 3):
        return _SUMS if level == 1 else _ESTIMATES
    if cell in LIKELIHOODS:
        return _LIKELIHOOD
    return _PRECISION if cell.startswith(("se/", "variance/", "covariance/", "ci/")) else _STATISTIC


def _lead(checks: Sequence[Check], homes: Mapping[str, Table]) -> Check:
    """The cell that tells the story best: a cause, in the winner's row, and a likelihood if there is one."""

    def rank(check: Check) -> tuple[bool, ...]:
        row, cell = check.evidence.get("row"), check.evidence.get("cell", "")
        return bool(check.cause), "/vs-" in cell, cell not in LIKELIHOODS, row != homes[check.id].best

    return min(checks, key=rank)


def _erratum(audit: Audit, fault: _Fault, homes: Mapping[str, Table], subject: str) -> Erratum:
    lead = _lead([audit[key] for key in homes], homes)
    checks = (lead, *(audit[key] for key in homes if key != lead.id))
    tables = list({table.id: table for table in homes.values()}.values())
    names = tuple(f"{heading(homes[c.id])}, {cell_name(c)}" if tables[1:] else cell_name(c) for c in checks)
    place = places([briefly(heading(table)) for table in tables]) if tables[1:] else heading(tables[0])
    notes = told(*(audit.notes.get(check.id, "") for check in checks))
    if fault is _CONCLUSION:
        evidence = refit(audit, homes[lead.id]).get("conclusion", lead.message)
        evidence = capital(evidence.removeprefix("The paper's winner does not survive: "))
        statement = f"{fault.statement}."
        return Erratum(
            fault.gravity, subject, place, checks, names, statement, notes, evidence, Size.CONCLUSION
        )
    kinds = (
        statistic(check.evidence.get("cell", check.id.rpartition("/")[2]).partition("/")[0])
        for check in checks
        if not check.cause
    )
    statement = fault.statement.format(cells=series(list(dict.fromkeys(kinds))))
    if fault.kind not in ("swapped-tables", "neither-data"):
        statement += example(lead)
    size = size_of(checks)
    parameters = [name for table in tables for row in table.rows for name in row.estimates]
    more = told(with_letters(_diagnoses(zip(names, checks, strict=True)), parameters), notes)
    gravity = Gravity.DIGITS if size is Size.DIGITS else fault.gravity
    evidence = with_letters(f"{names[0]}: {lowered(lead.message)}", parameters)
    return Erratum(gravity, subject, place, checks, names, f"{statement}.", more, evidence, size)


def _diagnoses(named: Iterable[tuple[str, Check]]) -> str:
    """Each kind of diagnosis once, from the first cell that has it."""
    first: dict[str, str] = {}
    for name, check in named:
        for found in check.diagnoses:
            text = (
                found.message
                if found.kind in _OF_TABLES
                else f"{name}: {lowered(with_subject(found.message, 'The value'))}"
            )
            first.setdefault(found.kind, text)
    if "swapped-tables" in first:
        return first["swapped-tables"]
    return told(
        *(text for kind, text in list(first.items())[:_MOST_DIAGNOSES] if kind not in _TOLD_ELSEWHERE)
    )


def example(check: Check) -> str:
    """A failing number beside ours, in brackets."""
    row, cell = check.evidence.get("row"), check.evidence.get("cell", "")
    if not (check.printed and check.computed and row):
        return ""
    if cell != "estimates":
        printed = check.printed.replace(", ", " to ")
        return f" ({cell_name(check)}: {figure(check.computed, check.printed)}, not {printed})"
    if check.evidence.get("method", "mle") != "mle" or any(d.kind == "unbounded" for d in check.diagnoses):
        return f" ({row})"
    return f" ({row}: ℓ can reach {figure(check.computed, '0.00')}, not just {figure(check.printed, '0.00')})"
