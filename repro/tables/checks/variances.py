"""Level 2: standard errors, variances and covariances, from the information at the printed estimates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.numpy import Array
from repro.evaluation.outcomes import NoValue, Undecided
from repro.paper.printed import Printed
from repro.tables.cells.criteria import name_of
from repro.tables.cells.readings import Reading, decimal, figure
from repro.tables.checks.recomputed import vetted
from repro.tables.checks.rounding import around
from repro.tables.checks.study import Case, explained
from repro.tables.fitting.fit import Fit
from repro.tables.fitting.information import (
    expected_information,
    inverse,
    inverse_among,
    observed_information,
    stepped_information,
)
from repro.tables.fitting.objective import Objective
from repro.tables.fitting.replicates import draw
from repro.tables.fitting.sample import Draws, Sample

SLACK = 0.05  # of a standard error; a variance has twice that
_SAMPLES, _MOST_DRAWN = 400, 2_000_000
_MARGIN = 2.0  # by which a variance must undercut that of every simulated sample


class Variances:
    """The cells of one row that come from its covariance matrix."""

    def __init__(self, case: Case) -> None:
        self.case, row = case, case.row
        self.cells = {f"se/{name}": cell for name, cell in row.se.items()}
        self.cells |= {f"variance/{name}": cell for name, cell in row.variance.items()}
        self.cells |= {f"covariance/{a},{b}": cell for (a, b), cell in row.covariance.items()}
        self.entries = {*self.cells, *(f"se/{name}" for name in (*row.ci, *row.wald, *row.wald_p))}
        self.spans = row.model.parameters if row.model else {}
        self.free = np.array([span.kind == "interval" for span in self.spans.values()], bool)

    def _places(self, cell: str) -> tuple[int, int]:
        names = cell.partition("/")[2].split(",")
        return list(self.spans).index(names[0]), list(self.spans).index(names[-1])

    def _entries(self, covariance: Array) -> dict[str, Array]:
        found = {}
        for cell in self.entries:
            i, j = self._places(cell)
            is_sound = (covariance[:, i, i] > 0) & (covariance[:, j, j] > 0)
            entry = np.where(is_sound, covariance[:, i, j], np.nan)
            found[cell] = np.sqrt(entry) if cell.startswith("se/") else entry
            found[f"{cell}/scale"] = np.sqrt(covariance[:, i, i] * covariance[:, j, j])
        return found

    def _observed(self, theta: Array) -> dict[str, Array]:
        information = observed_information(self.case.box.likelihood, theta)
        fit, free = self.case.outcome, self.free
        inside = free & [not isinstance(fit, Fit) or name not in fit.boundary for name in self.spans]
        found = self._entries(inverse_among(information, free))
        found |= {
            f"{cell}/inside": v for cell, v in self._entries(inverse_among(information, inside)).items()
        }
        alone = np.eye(len(free)) / information
        return found | {f"{cell}/alone": values for cell, values in self._entries(alone).items()}

    def _expected(self, theta: Array) -> dict[str, Array]:
        box = self.case.box
        each = np.array([expected_information(box.model, point) for point in theta])
        return self._entries(inverse_among(box.sample.n * each, self.free))

    def _readings(self, cell: str) -> Iterator[Reading]:
        box, printed = self.case.box, self.cells[cell]
        share = SLACK if cell.startswith("se/") else 2.05 * SLACK

        def slackened(reading: Reading, definition: str) -> Reading:
            size = max(abs(printed.value), abs(min(max(printed.value, reading.lo), reading.hi)))
            if cell.startswith("covariance/"):
                size = max(size, 0.1 * np.nan_to_num(box.values(self._observed, f"{cell}/scale")[0]))
            return replace(reading, slack=float(share * size), definition=definition)

        target = around(printed, share * abs(printed.value))
        yield slackened(box.reading(self._observed, cell, target), "that of the observed information")
        held = "that of the observed information, with the parameters on the boundary held fixed"
        yield slackened(box.reading(self._observed, f"{cell}/inside"), held)
        yield from (slackened(reading, reading.definition) for reading in self._others(cell))

    def _others(self, cell: str) -> Iterator[Reading]:
        box = self.case.box
        if box.sample.complete and not box.law.moving and not self.case.row.links:
            yield _spanning(self._expected_near[cell], "that of the expected information")
        yield _spanning(self._stepped_near[cell], "that of R's optim, whose Hessian takes steps of 0.001")

    @cached_property
    def _stepped_near(self) -> dict[str, Array]:
        box = self.case.box
        return self._entries(inverse_among(stepped_information(box.likelihood, box.cloud[:6]), self.free))

    def errors(self, name: str) -> Iterator[Reading]:
        """Each standard error that the data give a parameter, the usual one first."""
        box, cell = self.case.box, f"se/{name}"
        if not np.isnan((usual := box.reading(self._observed, cell)).lo):
            yield usual
            others = (box.reading(self._observed, f"{cell}/inside"), *self._others(cell))
            yield from (other for other in others if not np.isnan(other.lo))

    @cached_property
    def _expected_near(self) -> dict[str, Array]:
        return self._expected(self.case.box.cloud[:2])

    def check(self, cell: str) -> Check:
        case, printed = self.case, self.cells[cell]
        if case.row.method != "mle":
            raise Undecided("only maximum likelihood has an agreed standard error")
        if case.study.obstacle:
            return self._without_data(cell)
        readings = self._readings(cell)
        if np.isnan((first := next(readings)).lo):
            return self._without_inverse(cell, [reading for reading in readings if reading.admits(printed)])
        lazily = (reading for part in ([first], readings) for reading in part)
        check = case.judge(cell, 2, printed, lazily, f"the data at {case.source}")
        if check.verdict.failed and self.irregularity:
            raise Undecided(f"{self.irregularity}, so a standard error depends on how it is computed")
        check = vetted(case, check, "loglik")
        return explained(check, *self._diagnoses(cell, first)) if check.verdict.failed else check

    @cached_property
    def irregularity(self) -> str:
        """Why numerical Hessians cannot be expected to agree at these estimates, if that is so."""
        box, fit = self.case.box, self.case.outcome
        information = observed_information(box.likelihood, box.cloud[:2])
        if np.isnan(inverse(information[(..., *np.ix_(self.free, self.free))])).any():
            return f"the information matrix is singular at {self.case.source}"
        if (
            isinstance(fit, Fit)
            and fit.regular
            and (fit.boundary or fit.singular)
            and box.peak[1] > fit.height - 0.1
        ):
            return fit.remark
        return ""

    def _without_inverse(self, cell: str, agreeing: list[Reading]) -> Check:
        case, printed = self.case, self.cells[cell]
        if agreeing:
            return case.judge(cell, 2, printed, agreeing, f"the data at {case.source}")
        if self.irregularity:
            raise Undecided(self.irregularity)
        message = (
            f"At {case.source} the observed information is not positive definite and gives a negative "
            f"variance, so {name_of(cell)} is not {printed.text}."
        )
        return vetted(case, case.check(cell, 2, Verdict.WRONG, message, printed=printed.decimal), "loglik")

    def _diagnoses(self, cell: str, reading: Reading) -> Iterator[Diagnosis]:
        box, printed = self.case.box, self.cells[cell]
        if len(Decimal(printed.decimal).as_tuple().digits) < 2:
            return  # one digit agrees with something by chance
        root = np.sqrt(box.sample.n)
        others = {
            "that of one parameter alone, from the diagonal of the information": box.reading(
                self._observed, f"{cell}/alone"
            )
        }
        if cell.startswith("se/"):
            others["the variance"] = reading.through(np.square)
            others["the standard error over √n"] = reading.times(1 / root)
            others["the standard error times √n"] = reading.times(root)
        elif cell.startswith("variance/"):
            others["the standard error"] = reading.through(np.sqrt)
        for text, other in others.items():
            if other.gap(printed) < 0.01 * abs(printed.value) and other.hi - other.lo < abs(printed.value):
                yield Diagnosis("convention", f"It agrees with {text}.")
                return

    def _without_data(self, cell: str) -> Check:
        """Without the sample, a variance is wrong only if it is far below what any sample would give.

        A large one cannot be faulted: a sample's information may be nearly singular, or cut by censoring.
        """
        case, printed, study = self.case, self.cells[cell], self.case.study
        if not (case.estimates and study.n and case.row.model) or case.row.links:
            raise Undecided(study.obstacle)
        try:
            asymptotic, least = (found[cell] for found in self._simulated)
        except NoValue:
            raise Undecided(study.obstacle) from None
        name, ours = name_of(cell), figure(asymptotic[0], printed)
        margin = np.sqrt(_MARGIN) if cell.startswith("se/") else _MARGIN
        fields = {"printed": printed.decimal, "computed": decimal(asymptotic[0])}
        if not cell.startswith("covariance/") and printed.ends[1] * margin < min(least[0], asymptotic.min()):
            message = (
                f"At {case.source} and n = {study.n}, {name} is asymptotically {ours}, and no less than "
                f"{least[0]:.3g} in any of {_SAMPLES} simulated samples, so it is not {printed.text}."
            )
            return case.check(cell, 2, Verdict.WRONG, message, **fields)
        remark = (
            f" Asymptotically {name} is {ours}, beside the printed {printed.text}."
            if np.isfinite(asymptotic[0])
            else ""
        )
        return case.check(
            cell, 2, Verdict.INCONCLUSIVE, f"Not decided, as {study.obstacle}.{remark}", **fields
        )

    @cached_property
    def _simulated(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """The asymptotic entries over the rounding box, and the least that a simulated sample gives."""
        n = self.case.study.n or 1
        box = self.case.box_on(Sample.of([1.0]))
        if box.strays or box.law.moving or n * _SAMPLES > _MOST_DRAWN:
            raise Undecided("no sample can be simulated")
        points = box.cloud[: 2 + min(8, 2 ** len(box.centre))]
        each = np.array([expected_information(box.model, point) for point in points])
        x = draw(box.model, box.centre, _SAMPLES, n, np.random.default_rng(abs(self.case.study.seed)))
        theta = np.repeat(box.centre[None], _SAMPLES, axis=0)
        observed = observed_information(Objective.on(box.law, Draws(x)), theta, np.arange(_SAMPLES))
        block = np.nan_to_num(observed[(..., *np.ix_(self.free, self.free))])
        drawn = self._entries(inverse_among(observed[np.linalg.eigvalsh(block)[:, 0] > 0], self.free))
        least = {
            cell: np.fmin.reduce(values, initial=np.inf, keepdims=True) for cell, values in drawn.items()
        }
        return self._entries(inverse_among(n * each, self.free)), least


def _spanning(values: Array, definition: str) -> Reading:
    return Reading(float(values[0]), float(values.min()), float(values.max()), definition=definition)


def printed_cells(case: Case) -> dict[str, Printed]:
    row = case.row
    named = {
        f"{key}/{name}": cell
        for key in ("wald", "wald_p", "expected")
        for name, cell in getattr(row, key).items()
    }
    return {**Variances(case).cells, **named, **row.cells}
