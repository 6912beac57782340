"""Confidence intervals and Wald tests: from the printed standard error, or else from the data."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import special

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.outcomes import NoValue, Undecided
from repro.paper.data.support import fixed_end
from repro.paper.methods import INTERVALS
from repro.paper.printed import Printed
from repro.tables.cells.criteria import name_of
from repro.tables.cells.readings import Reading, decimal, figure
from repro.tables.checks.recomputed import vetted
from repro.tables.checks.study import Case, explained
from repro.tables.checks.variances import SLACK, Variances
from repro.tables.fitting.information import profile

_ROUNDED = 0.004  # the share by which a quantile is off when it is taken as 1.64, 1.65 or 2.58


@dataclass(frozen=True)
class _Form:
    """An interval's two ends, and how it was made."""

    ends: tuple[Reading, Reading]
    kind: str

    def admits(self, printed: tuple[Printed, Printed]) -> bool:
        return all(end.admits(cell) for end, cell in zip(self.ends, printed, strict=True))


class Interval:
    """What one row prints of one parameter's uncertainty."""

    def __init__(self, case: Case, variances: Variances, name: str) -> None:
        self.case, self.variances, self.name, row = case, variances, name, case.row
        span = row.model.parameters[name] if row.model else None
        lo, hi = (fixed_end(span.lo), fixed_end(span.hi)) if span else (0.0, None)
        self.range = (-math.inf if lo is None else lo, math.inf if hi is None else hi)

    @property
    def estimate(self) -> Reading:
        if self.name in self.case.estimates:
            return Reading.of(self.case.estimates[self.name])
        value = self.case.fit.estimates[self.name]
        return Reading(value, value, value)

    def _printed_error(self) -> Reading | None:
        row = self.case.row
        if self.name in row.variance and self.name not in row.se:
            return Reading.of(row.variance[self.name]).through(lambda value: math.sqrt(max(value, 0)))
        return Reading.of(row.se[self.name]) if self.name in row.se else None

    def _errors(self) -> Iterator[tuple[int, str, Reading]]:
        """Each standard error that the cell may rest on, with its level and its source."""
        if error := self._printed_error():
            yield 1, "the printed standard error", error
        if self.case.row.method == "mle":
            with suppress(NoValue):
                for error in self.variances.errors(self.name):
                    widened = replace(error, lo=error.lo * (1 - SLACK), hi=error.hi * (1 + SLACK))
                    yield 2, f"the data at {self.case.source}", widened

    def _degrees(self) -> list[int]:
        n, k = self.case.study.n or 0, self.case.row.k
        return [df for df in dict.fromkeys((n - k, n - 1, n)) if df > 0]

    def _forms(self, error: Reading, level: float) -> Iterator[_Form]:
        estimate, tail, (lo, hi) = self.estimate, (1 + level) / 2, self.range
        quantiles = {"": special.ndtri(tail)} | ({", with 2 for 1.96": 2.0} if level == 0.95 else {})
        quantiles |= {
            f", with t on {df} degrees of freedom": special.stdtrit(df, tail) for df in self._degrees()
        }
        shapes = {"Wald": lambda at, reach: at + reach}
        if estimate.value > 0:
            shapes["log-Wald"] = lambda at, reach: at * np.exp(reach / at)
        if 0 < estimate.value < 1 and hi == 1:
            shapes["logit-Wald"] = lambda at, reach: special.expit(
                special.logit(at) + reach / (at * (1 - at))
            )
        shapes["truncated Wald"] = lambda at, reach: np.clip(at + reach, lo, hi)
        for (how, z), (kind, shape) in product(quantiles.items(), shapes.items()):
            reaches = z * np.array([error.value, error.lo * (1 - _ROUNDED), error.hi * (1 + _ROUNDED)])
            centres = np.array([estimate.value, estimate.lo, estimate.hi])[:, None]
            lower, upper = (shape(centres, sign * reaches) for sign in (-1, 1))
            first, last = (
                Reading(float(e[0, 0]), float(np.nanmin(e)), float(np.nanmax(e))) for e in (lower, upper)
            )
            yield _Form((first, last), f"{kind} interval at {100 * level:g}%{how}")

    def check(self) -> Check:
        case, cell, printed = self.case, f"ci/{self.name}", self.case.row.ci[self.name]
        shown, usual = f"{printed[0].text} to {printed[1].text}", None
        fields = {"printed": ", ".join(end.decimal for end in printed)}

        def told(level: int, source: str, form: _Form, holds: bool) -> Check:
            ours = " to ".join(figure(end.value, like) for end, like in zip(form.ends, printed, strict=True))
            outcome = f"which agrees with the printed {shown}" if holds else f"not {shown}"
            return case.check(
                cell,
                level,
                Verdict.HOLDS if holds else Verdict.WRONG,
                f"From {source}, the {form.kind} for {self.name} is {ours}, {outcome}.",
                computed=", ".join(decimal(end.value) or "inf" for end in form.ends),
                evidence={"definition": form.kind},
                **fields,
            )

        for level, source, error in self._errors():
            forms = list(self._forms(error, case.row.level))
            if form := next((form for form in forms if form.admits(printed)), None):
                return told(level, source, form, True)
            if usual is None or usual[0] < level:
                usual = level, source, error, forms[0]
        if self._is_profile(printed):
            kind = f"profile-likelihood interval at {100 * case.row.level:g}%"
            message = f"From the data, the printed {shown} is the {kind} for {self.name}."
            return case.check(cell, 2, Verdict.HOLDS, message, evidence={"definition": kind}, **fields)
        if case.row.interval and case.row.interval not in INTERVALS:
            raise Undecided(f"a '{case.row.interval}' interval is not one that can be recomputed")
        if usual and (usual[0] == 2 or self._is_symmetric(printed)):
            level, source, error, form = usual
            if level == 2 and self.variances.irregularity:
                raise Undecided(
                    f"{self.variances.irregularity}, so an interval depends on how it is computed"
                )
            check = told(level, source, form, False)
            check = replace(
                check, message=f"{check.message[:-1]}; nor is that a log-Wald or a profile interval."
            )
            return explained(
                vetted(case, check, "loglik") if level == 2 else check, *self._slips(error, printed)
            )
        if case.estimates and not (
            printed[0].ends[0] <= self.estimate.hi and self.estimate.lo <= printed[1].ends[1]
        ):
            message = f"The interval {shown} does not hold the estimate {case.estimates[self.name].text}."
            return case.check(cell, 1, Verdict.WRONG, message, **fields)
        raise Undecided(self._obstacle)

    @property
    def _obstacle(self) -> str:
        case = self.case
        if case.study.obstacle or case.row.model is None:
            return case.study.obstacle or "the row names no model"
        if case.row.method != "mle":
            return "only maximum likelihood has an agreed standard error"
        return f"the information at {case.source} gives no standard error"

    def _is_symmetric(self, printed: tuple[Printed, Printed]) -> bool:
        lo, hi = ((printed[0].ends[at] + printed[1].ends[at]) / 2 for at in (0, 1))
        return self.case.row.interval != "profile" and lo <= self.estimate.hi and self.estimate.lo <= hi

    def _is_profile(self, printed: tuple[Printed, Printed]) -> bool:
        """Whether, within its rounding, the root of the deviance at each end is the normal quantile."""
        case, z = self.case, special.ndtri((1 + self.case.row.level) / 2)
        try:
            fit, box = case.fit, case.box
            if case.row.method != "mle" or not printed[0].value < fit.estimates[self.name] < printed[1].value:
                return False
            for cell, limit in zip(printed, self.range, strict=True):
                ends = np.clip(cell.ends, self.range[0] + 1e-12, self.range[1] - 1e-12)
                heights = [
                    profile(box.model, box.sample, fit.theta, self.name, end)
                    for end in ends
                    if np.isfinite(end)
                ]
                roots = np.sqrt(2 * np.maximum(fit.height - np.array(heights), 0))
                is_at_limit = cell.ends[0] <= limit <= cell.ends[1]
                if roots.min() > z * (1 + SLACK) or (roots.max() < z * (1 - SLACK) and not is_at_limit):
                    return False
        except NoValue:
            return False
        return True

    def _slips(self, error: Reading, printed: tuple[Printed, Printed]) -> Iterator[Diagnosis]:
        level, root = self.case.row.level, math.sqrt(self.case.study.n or 1)
        others = {f"at the level {100 * other:g}%": (error, other) for other in (0.9, 0.95, 0.99)}
        others["of one standard error either way"] = error, special.erf(0.5**0.5)
        others["with the variance in place of the standard error"] = error.through(np.square), level
        others["with the standard error divided by √n"] = error.times(1 / root), level
        for how, other in others.items():
            if next(self._forms(*other)).admits(printed):
                yield Diagnosis("convention", f"It is the Wald interval {how}.")
                return

    def _ratios(self) -> list[tuple[int, str, Reading]]:
        found, estimate = [], self.estimate
        for level, source, error in self._errors():
            ends = [at / max(by, 1e-300) for at in (estimate.lo, estimate.hi) for by in (error.lo, error.hi)]
            found.append(
                (level, source, Reading(estimate.value / max(error.value, 1e-300), min(ends), max(ends)))
            )
        if not found:
            raise Undecided(self._obstacle)
        return found

    def statistic(self) -> Check:
        """The estimate over its standard error, or the size or the square of that."""
        ratios = self._ratios()
        readings = [ratio for _, _, ratio in ratios]
        readings += [_size(ratio).through(np.square, "the square of z") for ratio in readings]
        readings += [replace(_size(ratio), definition="the size of z") for _, _, ratio in ratios]
        return self._judged("wald", self.case.row.wald[self.name], readings, *ratios[0][:2])

    def p_value(self) -> Check:
        if cell := self.case.row.wald.get(self.name):
            size = _size(Reading.of(cell))
            ratios = [(1, "the printed Wald statistic", each) for each in (size, size.through(math.sqrt))]
        else:
            ratios = self._ratios()
        readings = [
            _size(ratio).through(
                lambda z, df=df: 2 * float(special.stdtr(df, -z)),  # type: ignore[misc]
                f"both tails of t on {df} degrees of freedom" if df < math.inf else "",
            )
            for _, _, ratio in ratios
            for df in (math.inf, *self._degrees())
        ]
        return self._judged("wald_p", self.case.row.wald_p[self.name], readings, *ratios[0][:2])

    def _judged(self, key: str, printed: Printed, readings: list[Reading], level: int, source: str) -> Check:
        cell = f"{key}/{self.name}"
        check = self.case.judge(
            cell, level, printed, [replace(each, slack=1e-14) for each in readings], source
        )
        if check.verdict.failed and self.case.row.model and self.range[0] >= 0:
            ours = figure(readings[0].value, printed)
            raise Undecided(f"against 0, {name_of(cell)} is {ours}, but another value may be tested")
        if check.verdict.failed and level == 2 and self.variances.irregularity:
            raise Undecided(self.variances.irregularity)
        return vetted(self.case, check, "loglik") if level == 2 else check


def _size(reading: Reading) -> Reading:
    lo, hi = sorted(map(abs, (reading.lo, reading.hi)))
    return Reading(abs(reading.value), 0.0 if reading.lo < 0 < reading.hi else lo, hi)
