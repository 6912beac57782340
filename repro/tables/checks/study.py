"""A table with all that its checks share: the sample, and for each row its rounding box and its refit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.outcomes import NoValue, Undecided
from repro.paper.data.support import outside_support
from repro.paper.load import Paper
from repro.paper.printed import Printed
from repro.paper.tables import CRITERIA, LIKELIHOODS, Row, Table
from repro.tables.cells.criteria import name_of
from repro.tables.cells.readings import Reading, decimal, figure, finite
from repro.tables.checks.hinted import best_fit
from repro.tables.checks.rounding import RoundingBox
from repro.tables.fitting.estimators import LIKELIHOOD, Estimator, estimators
from repro.tables.fitting.fit import Fit
from repro.tables.fitting.sample import Sample

DATA_SLACK = 0.001  # by how much a statistic that is recomputed from data may miss
FIT_SLACK = 0.01  # by how much estimates may fall short of the best log-likelihood
_P_VALUES = ("ks_p", "ad_p", "cvm_p")


class Study:
    """`sizes` holds each number that the paper may have taken for n, with what it is if not the plain one.

    `closed` overrides the sample's own reading of a censored whole number.
    """

    def __init__(self, paper: Paper, table: Table, seed: int, closed: bool | None = None) -> None:
        self.paper, self.table, self.seed, self.closed = paper, table, seed, closed
        self.data = data = None if table.data is None else paper.data[table.data]
        self.sample = Sample.from_data(data) if data and data.observations else None
        if self.sample and closed is not None:
            self.sample = replace(self.sample, closed=closed)
        self.obstacle = ""
        if data is None:
            self.obstacle = "the table names no data"
        elif data.missing or self.sample is None:
            self.obstacle = (
                f"the data are {'incomplete' if self.sample else 'missing'}: {data.missing.rstrip('.')}"
            )
        self.n = table.n if data is None else data.n if self.obstacle else len(data.observations)
        self.sizes = {self.n: ""} if self.n else {}
        if data and data.n:
            self.sizes.setdefault(data.n, "the stated size")
        self.cases = {row.label: Case(self, row) for row in table.rows}


class Case:
    """One row of a study. A property that needs what is not to be had raises `Undecided` with the reason."""

    def __init__(self, study: Study, row: Row) -> None:
        self.study, self.row = study, row
        self.id = f"{study.table.id}/{row.label}"

    @cached_property
    def twins(self) -> list[tuple[Table, Row]]:
        """The rows of other tables that report the same fit."""
        own = self.study.table
        others = [t for t in self.study.paper.tables if t.id != own.id and own.data and t.data == own.data]
        found = []
        for table in others:
            same = [row for row in table.rows if _is_same_fit(row, self.row)]
            is_alone = len(same) == sum(_is_same_fit(row, self.row) for row in own.rows) == 1
            found += [(table, row) for row in same if row.label == self.row.label or (is_alone and row.model)]
        return found

    @cached_property
    def estimates(self) -> Mapping[str, Printed]:
        """The row's own estimates, or else those that another table prints for the same fit."""
        return self.row.estimates or next((row.estimates for _, row in self.twins if row.estimates), {})

    @property
    def is_printed(self) -> bool:
        """Whether the paper says at which parameters the row stands."""
        return bool(self.estimates) or self.row.k == 0

    @property
    def source(self) -> str:
        if not self.is_printed:
            return "the refitted estimates"
        lender = next((table for table, row in self.twins if row.estimates and not self.row.estimates), None)
        return f"the estimates printed in {title(lender)}" if lender else "the printed estimates"

    @cached_property
    def _refit(self) -> tuple[Estimator, Fit | str]:
        """The first definition of the estimator that gives the printed estimates; else the usual one."""
        study, model = self.study, self.row.model
        if study.data is None or study.sample is None:
            return LIKELIHOOD, study.obstacle
        if model is None:
            return LIKELIHOOD, "the row names no model"
        if stray := outside_support(study.data, model):
            return LIKELIHOOD, f"in {stray}"
        try:
            definitions = estimators(self.row.method, study.sample.has_ties)
        except Undecided as unknown:
            return LIKELIHOOD, str(unknown)
        found = []
        for each in definitions:
            outcome = best_fit(study.paper, study.data.name, study.sample, model, each, study.seed)
            found.append((each if isinstance(outcome, Fit) else LIKELIHOOD, outcome))
            if len(definitions) == 1 or not self.estimates or self._reaches(each, outcome):
                return found[-1]
        return found[0]

    def _reaches(self, estimator: Estimator, outcome: Fit | str) -> bool:
        assert self.row.model and self.study.sample
        if isinstance(outcome, str):
            return False
        try:
            box = RoundingBox(self.row.model, self._readings, self.study.sample, estimator, outcome.theta)
            return box.peak[1] >= outcome.height - FIT_SLACK
        except NoValue:
            return False

    @property
    def _readings(self) -> dict[str, Reading]:
        return {name: Reading.of(cell) for name, cell in self.estimates.items()}

    @property
    def estimator(self) -> Estimator:
        """The likelihood, if there is no refit."""
        return self._refit[0]

    @property
    def outcome(self) -> Fit | str:
        """The refit to whatever values there are, or the reason why there is none."""
        return self._refit[1]

    @property
    def fit(self) -> Fit:
        if self.study.obstacle:
            raise Undecided(self.study.obstacle)
        if isinstance(self.outcome, str):
            raise Undecided(self.outcome)
        return self.outcome

    @cached_property
    def box(self) -> RoundingBox:
        """The rounding box of the printed estimates; where none are printed, the refit alone."""
        study, model = self.study, self.row.model
        if study.obstacle or study.sample is None or model is None:
            raise Undecided(study.obstacle or "the row names no model")
        if study.data and outside_support(study.data, model):
            raise Undecided(str(self.outcome))
        if self.is_printed:
            return self.box_on(study.sample)
        if not self.fit.regular:
            raise Undecided(f"no estimates are printed, and {self.fit.remark}")
        exact = {name: Reading(value, value, value) for name, value in self.fit.estimates.items()}
        return RoundingBox(model, exact, study.sample, self.estimator)

    def box_on(self, sample: Sample) -> RoundingBox:
        assert self.row.model
        if sample is self.study.sample and isinstance(self.outcome, Fit):
            return RoundingBox(self.row.model, self._readings, sample, self.estimator, self.outcome.theta)
        return RoundingBox(self.row.model, self._readings, sample, LIKELIHOOD)

    @property
    def claimed_loglik(self) -> Reading | None:
        """The log-likelihood that the row prints, or that its AIC implies."""
        if forms := self.printed_loglik(borrow=True):
            return forms[0][2]
        aic = self.row.cells.get("aic")
        return Reading.of(aic).plus(-2 * self.row.k).times(-0.5) if aic else None

    @cached_property
    def constant(self) -> float:
        """The constant of a progressive scheme or of counts, if the row's log-likelihood has it; else 0."""
        data, box = self.study.data, self.box
        if not (data and (data.progressive or (data.tallied and not data.is_exact))):
            return 0.0
        constant = box.sample.scheme_constant if data.progressive else box.sample.multinomial_constant
        criteria = [-cell.value / 2 + self.row.k for key, cell in self.row.cells.items() if key in CRITERIA]
        claimed = self.claimed_loglik.value if self.claimed_loglik else next(iter(criteria), math.nan)
        excess = claimed - box.values(box.loglik, "loglik")[0]
        return constant if abs(excess - constant) < abs(excess) else 0.0

    def printed_loglik(self, borrow: bool = False) -> list[tuple[str, Printed, Reading]]:
        """Each printed form of the log-likelihood: its key, its cell and the log-likelihood that it gives."""
        rows = [self.row, *(row for _, row in self.twins if borrow)]
        cells = [(key, cell) for row in rows for key, cell in row.cells.items() if key in LIKELIHOODS]
        return [(key, cell, Reading.of(cell).times(1 / LIKELIHOODS[key])) for key, cell in cells]

    def check(self, cell: str, level: int, verdict: Verdict, message: str, **fields: Any) -> Check:
        evidence = {"level": level, "row": self.row.label, "cell": cell, **fields.pop("evidence", {})}
        evidence |= {"ocr": self.row.ocr} if self.row.ocr else {}
        return Check(f"{self.id}/{cell}", verdict, message, evidence=evidence, **fields)

    def judge(
        self, cell: str, level: int, printed: Printed, readings: Iterable[Reading], source: str
    ) -> Check:
        """The cell holds if any of the readings admits it. The first is the one that a failure is told by."""
        tried = []
        for reading in readings:
            tried.append(reading)
            if reading.admits(printed):
                break
        holds = tried[-1].admits(printed)
        reading = tried[-1 if holds else 0]
        gap = reading.gap(printed)
        if math.isnan(gap):
            raise Undecided(f"from {source} {name_of(cell)} has no value")
        name, ours = name_of(cell), figure(reading.value, printed)
        message = f"From {source}, {name} is {ours}"
        ends = [figure(end, printed) for end in (reading.lo, reading.hi)]
        if reading.hi - reading.lo > 5 * (printed.ends[1] - printed.ends[0]) and ends[0] != ends[1]:
            message += f" ({ends[0]} to {ends[1]} within rounding)"
        message += f", which agrees with the printed {printed.text}" if holds else f", not {printed.text}"
        message += f" but for a gap of {gap:.2g}" if holds and gap > 1e-9 * abs(printed.value) else ""
        is_told = holds and reading.definition and (len(tried) > 1 or cell in ("caic", "chi2", *_P_VALUES))
        message += f", taken as {reading.definition}" if is_told else ""
        evidence = {
            "range": [finite(reading.lo), finite(reading.hi)],
            "gap": finite(min(each.gap(printed) for each in (reading, *tried))),
            "slack": reading.slack,
        }
        check = self.check(
            cell,
            level,
            Verdict.HOLDS if holds else Verdict.WRONG,
            f"{message}.",
            printed=printed.decimal,
            computed=decimal(reading.value),
            evidence=evidence | ({"definition": reading.definition} if reading.definition else {}),
        )
        note = Diagnosis("convention", f"{name[0].upper()}{name[1:]} is here {reading.definition}.")
        return explained(check, note) if is_told and cell not in ("chi2", *_P_VALUES) else check


def explained(check: Check, *diagnoses: Diagnosis) -> Check:
    return replace(check, diagnoses=tuple(dict.fromkeys((*check.diagnoses, *diagnoses))))


def title(table: Table) -> str:
    return table.where or table.id


def _is_same_fit(row: Row, other: Row) -> bool:
    laws = [each.model and each.model.law for each in (row, other)]
    shared = row.estimates.keys() & other.estimates.keys()
    agree = all(Reading.of(row.estimates[name]).admits(other.estimates[name]) for name in shared)
    return laws[0] == laws[1] and (row.k, row.method) == (other.k, other.method) and agree
