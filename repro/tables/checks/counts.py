"""Observed and expected counts by class, and the χ² between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, combinations, islice

import numpy as np

from repro.checks import Check, Verdict
from repro.evaluation.numpy import Array
from repro.evaluation.outcomes import Undecided
from repro.paper.data.classes import ends_of
from repro.tables.cells.criteria import chi2_tail
from repro.tables.cells.readings import Reading, decimal
from repro.tables.checks.recomputed import vetted
from repro.tables.checks.rounding import RoundingBox, around
from repro.tables.checks.study import DATA_SLACK, Case, Study
from repro.tables.fitting.laws import LinkedLaw, for_units
from repro.tables.fitting.sample import Sample

_MOST_CLASSES, _MOST_POOLINGS = 300, 3000
_ROUNDED = 0.05  # by how much an expected count that is not printed may have been rounded
_SOFTWARE = 5e-4  # the share of an expected count that a series cut short, or a last step of a fit, moves
_WHOLE = "the count with the class widened to meet its neighbour, or to take in the tail"


def _is_discrete(study: Study) -> bool:
    models = [row.model for row in study.table.rows if row.model]
    return any(model.law.discrete for model in models) or not models


def _ends(labels: Sequence[str], discrete: bool) -> Array:
    return np.array([ends_of(label, discrete) for label in labels])


def _edges(ends: Array) -> Array:
    """Of classes that leave out no value."""
    return np.concatenate([[-np.inf], ends[:-1, 1], [np.inf]])


def _counted(sample: Sample, edges: Array, discrete: bool) -> Array:
    """The units in each class. A continuous value on an edge is in the lower one."""
    step = float(discrete and sample.closed)
    hi = np.where(sample.events, sample.x, np.inf)
    lo = np.where(sample.events, sample.since - step, sample.x - step)
    places = np.searchsorted(edges, hi) - 1
    if (lo < edges[places]).any():
        raise Undecided("a censored value may lie in more than one class")
    return np.bincount(places, minlength=len(edges) - 1)


def check_observed(study: Study) -> Check:
    """The table's observed counts, against its data."""
    printed, discrete = study.table.observed, _is_discrete(study)
    texts = ", ".join(cell.decimal for cell in printed.values())
    check = Check(
        f"{study.table.id}/observed", Verdict.INCONCLUSIVE, "", printed=texts, evidence={"level": 2}
    )
    try:
        if study.obstacle or study.sample is None:
            raise Undecided(study.obstacle)
        edges = _edges(_ends(list(printed), discrete))
        ways = [_counted(study.sample, edges, discrete)]
        if not discrete and study.sample.complete:
            ways.append(_counted(study.sample, np.nextafter(edges, -np.inf), discrete))
    except Undecided as reason:
        return replace(check, message=f"Not decided, as {reason}.")
    misses = [
        [
            f"{count} in the class {label}, not {cell.text}"
            for (label, cell), count in zip(printed.items(), way, strict=True)
            if cell.value != count
        ]
        for way in ways
    ]
    found, counts = min(zip(misses, ways, strict=True), key=lambda pair: len(pair[0]))
    message = (
        f"The data have {'; '.join(found[:4])}."
        if found
        else "The data have the printed count in each class."
    )
    verdict = Verdict.WRONG if found else Verdict.HOLDS
    return replace(check, verdict=verdict, message=message, computed=", ".join(map(str, counts)))


class Counts:
    """One row's classes: those that it or its table prints, or else each whole number up to the greatest."""

    def __init__(self, case: Case) -> None:
        self.case, study, model = case, case.study, case.row.model
        self.labels = list(case.row.expected or study.table.observed)
        self.discrete = model.law.discrete if model else _is_discrete(study)
        if self.labels:
            self.ends = _ends(self.labels, self.discrete)
        elif model and self.discrete and study.sample and np.ptp(study.sample.x) < _MOST_CLASSES:
            values = np.arange(study.sample.x[0], study.sample.x[-1] + 1)
            self.ends = np.column_stack([values - 1, values])
        else:
            raise Undecided(study.obstacle or "the classes on which χ² was counted are not given")

    @cached_property
    def n(self) -> float:
        if not (
            n := self.case.study.n or sum(cell.value for cell in self.case.study.table.observed.values())
        ):
            raise Undecided("the sample size is not stated")
        return n

    @cached_property
    def box(self) -> RoundingBox:
        """Expected counts need no data, where the estimates and the size are printed."""
        case = self.case
        return (
            case.box_on(Sample.of([1.0]))
            if case.study.obstacle and case.row.model and case.estimates
            else case.box
        )

    def _expected(self, theta: Array) -> dict[str, Array]:
        """By the label or place of a class; and as "whole", with the class widened to leave no gap."""
        law, sample, count = self.box.law, self.box.sample, len(self.ends)
        points = np.concatenate([self.ends.ravel(), _edges(self.ends)[1:-1]])
        points, known = np.where(np.isfinite(points), points, sample.x[0]), np.isfinite(points)
        entries = np.unique(sample.entry)
        if len(entries) > 1:
            raise Undecided("the units have different entry times")
        if isinstance(law, LinkedLaw):
            law = for_units(law, sample.units)
            sf = np.column_stack(
                [np.exp(law.log("sf", theta, np.full((1, sample.n), x))).mean(axis=1) for x in points]
            )
        else:
            sf = np.exp(law.log("sf", theta, points[None]))
        if not np.isnan(entries[0]):
            sf = np.minimum(sf / np.exp(law.log("sf", theta, entries[None])), 1)
        sf = np.where(known, sf, np.append(self.ends.ravel(), np.zeros(count - 1)) < 0)
        own = sf[:, : 2 * count : 2] - sf[:, 1 : 2 * count : 2]
        whole = -np.diff(sf[:, 2 * count :], prepend=1, append=0)
        return {
            f"{kind}{at}": self.n * part[:, at]
            for kind, part in (("", own), ("whole", whole))
            for at in range(count)
        }

    def expected(self, label: str) -> Check:
        case, at, printed = self.case, self.labels.index(label), self.case.row.expected[label]
        # the last count is often what the others, as rounded, leave of n
        spare = (
            len(self.labels) * (printed.ends[1] - printed.ends[0]) / 3 if at == len(self.labels) - 1 else 0
        )
        play = max(DATA_SLACK, _SOFTWARE * printed.value)
        readings = (
            replace(
                self.box.reading(self._expected, key, around(printed, slack)), slack=slack, definition=how
            )
            for key, how, slack in ((str(at), "", play), (f"whole{at}", _WHOLE, play + spare))
        )
        check = case.judge(f"expected/{label}", 2, printed, readings, f"n = {self.n:g} and {case.source}")
        return check if case.study.obstacle else vetted(case, check, "cdf")

    @cached_property
    def observed(self) -> Array:
        study, printed = self.case.study, self.case.study.table.observed
        if list(printed) == self.labels and printed:
            return np.array([cell.value for cell in printed.values()])
        if study.obstacle or study.sample is None:
            raise Undecided(study.obstacle)
        return _counted(study.sample, _edges(self.ends), self.discrete)

    @cached_property
    def _versions(self) -> list[Array]:
        """The expected counts, as rows of their values, least values and greatest values."""
        if printed := self.case.row.expected:
            return [np.array([(cell.value, *np.clip(cell.ends, 0, self.n)) for cell in printed.values()]).T]
        found = []
        for kind in ("whole", ""):
            each = np.array([self.box.values(self._expected, f"{kind}{at}") for at in range(len(self.ends))])
            slack = np.minimum(_ROUNDED, 0.01 * each[:, 0])
            found.append(
                np.array([each[:, 0], np.nanmin(each, axis=1) - slack, np.nanmax(each, axis=1) + slack])
            )
        return found

    def _statistic(self, expected: Array, starts: Sequence[int]) -> Reading:
        """χ² with the classes pooled into runs that begin at `starts`."""
        observed, expected = np.add.reduceat(self.observed, starts), np.add.reduceat(expected, starts, axis=1)
        nearest = np.clip(observed, expected[1], expected[2])
        terms = np.nan_to_num(
            [(observed - each) ** 2 / each for each in (expected[0], nearest, *expected[1:])], posinf=np.inf
        )
        how = f"the sum over {len(starts)} classes" + (
            ", after pooling" if len(starts) < len(self.ends) else ""
        )
        return Reading(terms[0].sum(), terms[1].sum(), terms[2:].max(axis=0).sum(), DATA_SLACK, how)

    def _sizes(self) -> list[int]:
        """The numbers of classes that the degrees of freedom allow."""
        row, count = self.case.row, len(self.ends)
        stated = (
            [size for size in (row.chi2_df + row.k + 1, row.chi2_df + 1) if size <= count]
            if row.chi2_df
            else []
        )
        return stated or list(range(count, row.k + 1, -1))

    def _usual(self) -> Iterator[tuple[int, Reading]]:
        """The number of classes and χ², with none pooled, and then with those of the tails."""
        count, sizes = len(self.ends), self._sizes()
        poolings = [list(range(count))] + [
            [0, *range(low + 1, low + size)]
            for size in sizes
            for low in range(min(count - size + 1, 12))
            if low == 0 or self._versions[0][0, :low].sum() < 10
        ]
        if self.case.row.chi2_df and count not in sizes:
            poolings = [*poolings[1:], poolings[0]]
        return (
            (len(starts), self._statistic(each, starts)) for starts in poolings for each in self._versions
        )

    def chi2(self) -> Check:
        case, printed, count = self.case, self.case.row.cells["chi2"], len(self.ends)
        level, source = (
            (1, "the printed counts") if case.row.expected else (2, f"the counts at {case.source}")
        )
        check = case.judge("chi2", level, printed, (reading for _, reading in self._usual()), source)
        if not check.verdict.failed:
            return check
        if printed.ends[0] <= max(
            self._statistic(each, range(count)).hi for each in self._versions
        ):  # pooling lowers it
            cuts = chain.from_iterable(combinations(range(1, count), size - 1) for size in self._sizes())
            poolings = [(0, *each) for each in islice(cuts, _MOST_POOLINGS)]
            is_possible = any(
                self._statistic(each, starts).admits(printed)
                for starts in poolings
                for each in self._versions
            )
            if is_possible or len(poolings) == _MOST_POOLINGS:
                raise Undecided(
                    f"χ² is {float(check.computed or 'nan'):.4g}, but the classes may be pooled otherwise"
                )
        elif not self.labels:
            finer = self._statistic(self._versions[0], range(count)).hi + self._versions[0][0, -1]
            if printed.ends[0] <= 2 * finer:
                raise Undecided(
                    f"χ² is {float(check.computed or 'nan'):.4g}, but the classes may go on past the data"
                )
        return vetted(case, check, "cdf") if level == 2 and not case.study.obstacle else check

    def degrees(self) -> list[int]:
        """The degrees of freedom that go with the printed χ²."""
        printed = self.case.row.cells["chi2"]
        sizes = [size for size, reading in self._usual() if reading.admits(printed)] or self._sizes()
        return [
            df
            for df in dict.fromkeys(size - 1 - lost for lost in (self.case.row.k, 0) for size in sizes)
            if df > 0
        ]


def chi2(case: Case, key: str) -> Check:
    return Counts(case).chi2()


def chi2_p(case: Case, key: str) -> Check:
    row = case.row
    if "chi2" not in row.cells:
        raise Undecided("no χ² is printed")
    if not (degrees := [row.chi2_df] if row.chi2_df else Counts(case).degrees()):
        raise Undecided("the classes leave no degree of freedom")
    tails = [
        Reading.of(row.cells["chi2"]).through(
            partial(chi2_tail, df=df), f"the tail on {df} degrees of freedom"
        )
        for df in degrees
    ]
    return case.judge(key, 1, row.cells[key], tails, f"the printed χ² on {degrees[0]} degrees of freedom")


def least_expected(case: Case, key: str) -> Check:
    """The expected counts add up to n, and there is at least one class more than degrees of freedom."""
    printed, classes = case.row.cells[key], (case.row.chi2_df or 1) + 1
    if not case.study.sizes:
        raise Undecided("the sample size is not stated")
    if printed.ends[0] * classes <= (n := max(case.study.sizes)):
        raise Undecided(
            f"the classes are not given, though {classes} that each expect {printed.text} fit in n = {n}"
        )
    message = (
        f"{classes - 1} degrees of freedom need {classes} classes or more, so the least expected count "
        f"is at most {n / classes:.4g} for n = {n}, not {printed.text}."
    )
    return case.check(key, 1, Verdict.WRONG, message, printed=printed.decimal, computed=decimal(n / classes))
