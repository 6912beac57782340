"""A table's checks, level by level."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from repro.checks import Check
from repro.evaluation.numpy.budget import allowance
from repro.paper.load import Paper
from repro.tables.checks import arithmetic
from repro.tables.checks.conclusion import Conclusion
from repro.tables.checks.counts import Counts, check_observed
from repro.tables.checks.estimates import estimates
from repro.tables.checks.intervals import Interval
from repro.tables.checks.judges import decided, statistic
from repro.tables.checks.study import Case, Study
from repro.tables.checks.variances import Variances
from repro.tables.diagnoses.diagnose import diagnosed
from repro.tables.standard import standard_fits


@np.errstate(all="ignore")
def check_table(paper: Paper, table_id: str, seed: int = 0, standard: bool = True) -> list[Check]:
    """Every check of one table. The first carries the refitted table as `evidence["table"]`.

    With `standard`, the first table on each data set also tells how the catalogue's models fare on it.
    """
    table = next(table for table in paper.tables if table.id == table_id)
    study, checks = _judged(Study(paper, table, seed))
    conclusion = Conclusion(study)
    with allowance():
        first, *rest = diagnosed(study, checks + ([conclusion.best()] if table.best else []))
    is_first = next(other for other in paper.tables if other.data == table.data) is table
    fits = (
        standard_fits(paper, table.data, seed)
        if standard and is_first and table.data and study.sample
        else None
    )
    summary = {**conclusion.summary(), "standard": fits}
    return [replace(first, evidence={**first.evidence, "table": summary}), *rest]


def _judged(study: Study) -> tuple[Study, list[Check]]:
    """The rows' checks. A count censored at 5 is over 5 to some authors, and 5 or more to others."""
    checks = [check_observed(study)] if study.table.observed else []
    for case in study.cases.values():
        with allowance():
            checks += _row_checks(case)
    sample, is_discrete = study.sample, any(row.model and row.model.law.discrete for row in study.table.rows)
    if sample and is_discrete and not sample.exact.all() and study.closed is None and _failures(checks):
        other, again = _judged(Study(study.paper, study.table, study.seed, not sample.closed))
        if _failures(again) < _failures(checks):
            return other, again
    return study, checks


def _failures(checks: list[Check]) -> int:
    return sum(check.verdict.failed for check in checks)


def _row_checks(case: Case) -> Iterator[Check]:
    if case.row.estimates:
        yield decided(case, "estimates", 3, None, partial(estimates, case))
    variances = Variances(case)
    for cell, printed in variances.cells.items():
        yield decided(case, cell, 2, printed, partial(variances.check, cell))
    for name in case.row.ci:
        yield decided(case, f"ci/{name}", 2, None, Interval(case, variances, name).check)
    for name, printed in case.row.wald.items():
        yield decided(case, f"wald/{name}", 1, printed, Interval(case, variances, name).statistic)
    for name, printed in case.row.wald_p.items():
        yield decided(case, f"wald_p/{name}", 1, printed, Interval(case, variances, name).p_value)
    counts = Counts(case) if case.row.expected else None
    for label, printed in case.row.expected.items():
        assert counts
        yield decided(case, f"expected/{label}", 2, printed, partial(counts.expected, label))
    yield from (statistic(case, key) for key in case.row.cells)
    yield from arithmetic.repeated(case)
