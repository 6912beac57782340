"""What a script prints for one side of a claim: its value, or the part that keeps it from having one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mpmath import mp

from reference import Divergent, NoRealValue
from repro.evaluation.mp import evaluate
from repro.evaluation.mp.numbers import is_exact, portable, rounded
from repro.evaluation.outcomes import NoValue
from repro.evaluation.script import cuts as cutting
from repro.evaluation.script import hints
from repro.evaluation.script.trace import TRACE_BUDGET, Failure, Trace
from repro.language.algebra import add, sub
from repro.language.tree import (
    ONE,
    Integral,
    Limit,
    Name,
    Node,
    Sum,
    num,
    unused,
)

_NESTED_BUDGET = TRACE_BUDGET // 8
_SERIES, _INTEGRAL = "a series in it, summed to {} terms", "an integral in it, cut off at {}"
_EVERY_SERIES = "with each of its series summed to {} terms"


class Side(NamedTuple):
    """What to print for one side. With a `fault`, `tree` is the part to blame, taken at the values `at`.

    A divergent part is cut short by the variable `stop`, which takes each of `stops` in turn.
    """

    label: str
    tree: Node
    expected: str | None
    fault: str = ""
    at: Mapping[str, Fraction] = {}
    stop: str = ""
    stops: Sequence[Fraction] = ()
    is_tuned: bool = True
    digits: int = 12
    part: str = ""  # what is cut short, in words


def plan(label: str, tree: Node, values: Mapping[str, Any], expected: str | None, trace: Trace) -> Side:
    is_nested = cutting.is_nested(tree)
    if is_nested and expected and (side := _cut_by_arb(label, tree, values, expected, trace)):
        return side
    if is_nested and not expected and (inner := cutting.inner_divergence(tree, values)):
        side = Side(label, inner[0], None, "diverges", inner[1])
        return _followed(_partial_sums(side, inner[0], values), values, trace)
    failure = trace.follow(tree, values, _NESTED_BUDGET if is_nested and not expected else TRACE_BUDGET)
    if failure and expected and Limit in tree.kinds and (near := cutting.near_limits(tree, values, expected)):
        trace.lost_bits = max(trace.lost_bits, near[1])
        return Side(label, near[0], expected, digits=7)
    if failure is None or expected is not None:
        return Side(label, tree, expected, is_tuned=failure is None)
    if not isinstance(failure.error, Divergent | NoRealValue):
        if is_nested and (side := _cut_by_arb(label, tree, values, None, trace)):
            return side
        return Side(label, tree, None, "has no value that these methods can show; distrust any that prints")
    at = {name: _fraction(value) for name, value in failure.bound.items() if name in failure.part.free}
    if isinstance(failure.error, Divergent) and isinstance(part := failure.part, Sum | Integral):
        side = Side(label, part, None, "diverges", at)
        cut = _partial_sums(side, part, values) if isinstance(part, Sum) else _cut_off(side, failure, values)
        return _followed(cut, values, trace)
    trace.follow(failure.part, {**values, **at})
    return Side(label, failure.part, None, "has no real value", at)


def _cut_by_arb(
    label: str, tree: Node, values: Mapping[str, Any], expected: str | None, trace: Trace
) -> Side | None:
    tree = cutting.factored(tree)
    if expected and (cuts := cutting.converging_cuts(tree, values, expected)):
        trace.counts |= {part: cuts.counts[part.var] for part in cutting.series_in(tree)}
        side, lost = Side(label, tree, expected, digits=7), cuts.lost_bits
    elif not expected and (growth := cutting.growing_cuts(tree, values)):
        (stops, lost), stop = growth, unused("N", {*tree.free, *values})
        side = Side(
            label, cutting.cut_at(tree, Name(stop)), None, "diverges", {}, stop, stops, part=_EVERY_SERIES
        )
    else:
        return None
    for part in cutting.constants_in(tree):
        trace.follow(part, values)
    trace.lost_bits = max(trace.lost_bits, lost)
    return side


def _fraction(value: Any) -> Fraction:
    return portable(value) if is_exact(value) else Fraction(mp.nstr(rounded(value), 6))


def _followed(side: Side, values: Mapping[str, Any], trace: Trace) -> Side:
    for stop in side.stops:
        trace.follow(side.tree, {**values, **side.at, side.stop: stop})
    return side


def _partial_sums(side: Side, part: Sum, values: Mapping[str, Any]) -> Side:
    stop, known = unused("N", {*part.free, *values, part.var}), {**values, **side.at}
    lo, hi = (evaluate(end, known, digits=15) for end in (part.lo, part.hi))
    first = part.lo if mp.isfinite(lo) else sub(ONE, Name(stop))
    last = sub(add(first, Name(stop)), ONE) if mp.isfinite(lo) else sub(Name(stop), ONE)
    counts = _growing_counts(part, int(lo) if mp.isfinite(lo) else 0, known)
    cut = Sum(part.body, part.var, first, part.hi if mp.isfinite(hi) else last)
    return side._replace(tree=cut, stop=stop, stops=counts, part=_SERIES)


def _cut_off(side: Side, failure: Failure, values: Mapping[str, Any]) -> Side:
    part, run = failure.part, failure.run
    assert isinstance(part, Integral) and isinstance(failure.error, Divergent) and run
    stop = unused("T", {*part.free, *values, part.var})
    end = failure.error.end
    with mp.workprec(200):
        stops = [Fraction(mp.nstr(x, 50)) for x in hints.truncations(run, end)]
    # The other end may be at fault too, so the integral starts just inside the first cut.
    start: Node = num(
        stops[0] - (stops[1] - stops[0]) / abs(stops[1] - stops[0]) * _lead(stops[0], end, run.ends)
    )
    lo, hi = (start, Name(stop)) if stops[1] > stops[0] else (Name(stop), start)
    cut = Integral(part.body, part.var, lo, hi, part.density)
    return side._replace(tree=cut, stop=stop, stops=stops, part=_INTEGRAL)


def _lead(first: Fraction, end: Any, ends: Sequence[Any]) -> Fraction:
    """How far before the first cut a truncated integral starts: half way to the nearest finite point."""
    origins = [Fraction(mp.nstr(point, 6)) for point in ends if mp.isfinite(point) and point != end]
    if mp.isinf(end):
        return abs(first - (origins[0] if origins else 0)) / 2
    return min([abs(first - Fraction(mp.nstr(end, 6))), *(abs(first - origin) / 2 for origin in origins)])


def _growing_counts(series: Sum, first: int, values: Mapping[str, Any]) -> list[Fraction]:
    """Numbers of terms that show the divergence: terms may fall for long before they take off."""

    def height(count: int) -> Any:
        points = [{**values, series.var: Fraction(first + count - i)} for i in (1, 2)]
        try:
            return max(abs(evaluate(series.body, point, digits=3)) for point in points)
        except NoValue:
            return mp.inf

    start = max(height(2), height(10))
    count = next((n for n in (20, 40, 100, 200, 400, 1000, 2000) if height(n) > start), 0)
    return [Fraction(n) for n in ((count // 2, count, 2 * count) if count else (10, 100, 1000))]
