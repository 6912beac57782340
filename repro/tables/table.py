"""A table's checks, level by level."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from repro.checks import Check, Verdict
from repro.evaluation.outcomes import NoValue
from repro.paper.load import Paper
from repro.paper.printed import Printed
from repro.paper.tables import CRITERIA, DISTANCES, LIKELIHOODS
from repro.tables import arithmetic, recomputed, refit
from repro.tables.conclusion import Conclusion
from repro.tables.diagnose import diagnosed
from repro.tables.standard import standard_fits
from repro.tables.study import Case, Study
from repro.tables.variances import Variances

#: The level of each statistic, and what judges it.
_JUDGES: dict[str, tuple[int, Callable[[Case, str], Check]]] = {
    **dict.fromkeys(LIKELIHOODS, (2, recomputed.likelihood)),
    **dict.fromkeys(CRITERIA, (1, arithmetic.criterion)),
    **dict.fromkeys(DISTANCES, (2, recomputed.distance)),
    "ks_p": (1, arithmetic.ks_p),
    "lr": (1, arithmetic.likelihood_ratio),
    "lr_p": (1, arithmetic.ratio_p),
    "chi2": (2, arithmetic.chi2),
    "chi2_p": (1, arithmetic.chi2_p),
    "chi2_min_expected": (1, arithmetic.least_expected),
}


@np.errstate(all="ignore")
def check_table(paper: Paper, table_id: str, seed: int = 0, standard: bool = True) -> list[Check]:
    """Every check of one table. The first carries the refitted table as `evidence["table"]`.

    With `standard`, the first table on each data set also tells how the catalogue's models fare on it.
    """
    table = next(table for table in paper.tables if table.id == table_id)
    study = Study(paper, table, seed)
    conclusion = Conclusion(study)
    checks = [check for case in study.cases.values() for check in _row_checks(case)]
    first, *rest = diagnosed(study, checks + ([conclusion.best()] if table.best else []))
    is_first = next(other for other in paper.tables if other.data == table.data) is table
    fits = (
        standard_fits(paper, table.data, seed)
        if standard and is_first and table.data and study.sample
        else None
    )
    summary = {**conclusion.summary(), "standard": fits}
    return [replace(first, evidence={**first.evidence, "table": summary}), *rest]


def _row_checks(case: Case) -> Iterator[Check]:
    if case.row.estimates:
        yield _decided(case, "estimates", 3, None, partial(refit.estimates, case))
    variances = Variances(case)
    for cell, printed in variances.cells.items():
        yield _decided(case, cell, 2, printed, partial(variances.check, cell))
    for key, printed in case.row.cells.items():
        level, judge = _JUDGES[key]
        yield _decided(case, key, level, printed, partial(judge, case, key))
    yield from arithmetic.repeated(case)


def _decided(case: Case, cell: str, level: int, printed: Printed | None, judge: Callable[[], Check]) -> Check:
    """One cell that cannot be judged never stops the others."""
    try:
        return judge()
    except (NoValue, np.linalg.LinAlgError) as reason:
        message = f"Not decided, as {reason}."
        return case.check(cell, level, Verdict.INCONCLUSIVE, message, printed=printed and printed.decimal)
