"""Nested series and hard limits in a script. mpmath cannot trace them, so Arb tries where to cut them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from flint import arb

from repro.evaluation.arb import machine
from repro.evaluation.arb.numbers import exact_values
from repro.evaluation.mp.evaluator import is_costly
from repro.evaluation.outcomes import Diverges, Imprecise, NoValue, Undefined
from repro.language.algebra import add, factors, mul, product, sub, terms, total
from repro.language.tree import INF, ONE, Bin, Limit, Neg, Node, Num, Sum, num, rewrite, substitute, walk

_TOLERANCE = 2e-8
_BUDGET, _GLANCE = 1.2e7, 3e4
_LATER = (0, 1, 2, 5, 12, 37)
_COUNTS = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 512, 1024)
_FAR = (30, 100, 300, 10**3, 10**6, 10**12, 10**30)
_STOPS = (4, 8, 12), (5, 10, 20), (10, 20, 30)


class Cuts(NamedTuple):
    """The number of terms for each index, and the bits that the sums lose to cancellation."""

    counts: dict[str, int]
    lost_bits: int


def series_in(tree: Node) -> list[Sum]:
    return [part for part in walk(tree) if isinstance(part, Sum) and part.hi is INF]


def is_nested(tree: Node) -> bool:
    """Whether a series has a sum in its terms."""
    return any(Sum in series.body.kinds for series in series_in(tree))


def factored(tree: Node) -> Node:
    """Each sum with the factors that its index does not touch in front, where they are computed once."""

    def rule(node: Node) -> Node:
        if not isinstance(node, Sum):
            return node
        parts = [(piece, power) for part, power in factors(node.body) for piece in _signs(part, node.var)]
        inside = product(part for part in parts if node.var in part[0].free)
        outside = product(part for part in parts if node.var not in part[0].free)
        return mul(outside, Sum(inside, node.var, node.lo, node.hi))

    return rewrite(tree, rule)


def _signs(factor: Node, var: str) -> Iterator[Node]:
    """(-1)^(j + k) as (-1)^j (-1)^k."""
    if isinstance(factor, Bin) and factor.op == "^" and factor.left in (num(-1), Neg(ONE)):
        for is_moving in (False, True):
            if parts := [part for part in terms(factor.right) if (var in part[0].free) == is_moving]:
                yield Bin("^", factor.left, total(parts))
    else:
        yield factor


def cut_short(tree: Node, counts: Mapping[str, Node]) -> Node:
    """Each series whose index is in `counts`, with that many terms."""

    def rule(node: Node) -> Node:
        if isinstance(node, Sum) and node.hi is INF and node.var in counts:
            return Sum(node.body, node.var, node.lo, sub(add(node.lo, counts[node.var]), ONE))
        return node

    return rewrite(tree, rule)


def cut_at(tree: Node, stop: Node) -> Node:
    return cut_short(tree, {series.var: stop for series in series_in(tree)})


def constants_in(tree: Node) -> list[Node]:
    """The integrals and roots, which must not depend on an index if the series are to be cut here."""
    return [part for part in walk(tree) if is_costly(part) and not isinstance(part, Sum)]


def _can_be_cut(tree: Node) -> bool:
    is_one_sided = all(INF not in walk(series.lo) for series in series_in(tree))
    return is_one_sided and all(part.free <= tree.free for part in constants_in(tree))


class _Trials:
    """Evaluates trees at one point, all within one budget."""

    def __init__(self, values: Mapping[str, Any], budget: float = _BUDGET) -> None:
        self.runner, self.env = machine(budget), exact_values(values)

    def value(self, tree: Node) -> arb:
        with self.runner.precision(96, 44):
            return arb(self.runner.accurately(lambda: self.runner.value(tree, self.env), 36))

    def pinned(self, tree: Node) -> Node:
        """With a number for each integral and root, whose error the sums would magnify in ball arithmetic."""
        numbers = {part: self.value(part).mid().str(20, radius=False) for part in constants_in(tree)}
        return rewrite(tree, lambda part: num(Fraction(numbers[part])) if part in numbers else part)

    def lost_bits(self, tree: Node) -> int:
        """How many bits of the working precision the value loses to cancellation."""
        for bits in (256, 768, 4096):
            with self.runner.precision(bits, bits - 16):
                if (known := arb(self.runner.value(tree, self.env)).rel_accuracy_bits()) > 8:
                    return max(0, bits - known)
        raise Imprecise("the sums cancel too much")


def converging_cuts(tree: Node, values: Mapping[str, Any], expected: str) -> Cuts | None:
    """Cut each series, from the outside in, as short as still gives `expected` to seven digits."""
    if not _can_be_cut(tree):
        return None
    trials, counts = _Trials(values), {}
    outer_first = sorted(series_in(tree), key=lambda series: -series.depth)
    with suppress(NoValue, ValueError):
        tree = trials.pinned(tree)
        for level, var in enumerate(dict.fromkeys(series.var for series in outer_first), 1):
            for count in _COUNTS:
                cut = cut_short(tree, {var: num(count)})
                if abs(trials.value(cut) - arb(expected)) < level * _TOLERANCE * abs(arb(expected)):
                    tree, counts[var] = cut, count
                    break
            else:
                return None
        return Cuts(counts, trials.lost_bits(tree))
    return None


def _innermost(tree: Node, around: tuple[Sum, ...] = ()) -> Iterator[tuple[Sum, tuple[Sum, ...]]]:
    """Each series whose terms are closed forms, with the sums around it."""
    if isinstance(tree, Sum) and tree.hi is INF and not any(map(is_costly, walk(tree.body))):
        yield tree, around
    elif Sum in tree.kinds:
        for child in tree.children():
            yield from _innermost(child, (*around, tree) if isinstance(tree, Sum) else around)


def inner_divergence(tree: Node, values: Mapping[str, Any]) -> tuple[Sum, dict[str, Fraction]] | None:
    """An innermost series that diverges, and the outer indices at which: it may do so only at late ones."""
    for step, (series, around) in itertools.product(_LATER, dict.fromkeys(_innermost(tree))):
        starts = {part.var: part.lo.value for part in around if isinstance(part.lo, Num)}
        if not isinstance(series.lo, Num) or not series.free <= {*values, *starts}:
            continue
        first = {var: start for var, start in starts.items() if var in series.free}
        endless = [part.var for part in around if part.hi is INF and part.var in first]
        # A first index often makes an exponent whole, and the series finite, so the second is tried too.
        second = first | {var: first[var] + 1 for var in endless}
        late = [base | {var: first[var] + step} for base in (first, second) for var in endless]
        for at in late if step else [first]:
            try:
                _Trials({**values, **at}, _GLANCE).value(series)
            except Diverges:
                return series, at
            except Undefined:
                return None  # that is the fault to show, and a trace will find it
            except NoValue:
                continue
    return None


def growing_cuts(tree: Node, values: Mapping[str, Any]) -> tuple[list[Fraction], int] | None:
    """Three numbers of terms at which the sums, all cut alike, are seen to grow; and the bits lost."""
    trials = _Trials(values)
    if not _can_be_cut(tree):
        return None
    with suppress(NoValue, ValueError):
        tree = trials.pinned(tree)
        for stops in _STOPS:
            cuts = [cut_at(tree, num(stop)) for stop in stops]
            first, second, third = (abs(trials.value(cut)) for cut in cuts)
            if 2 * first < second < third / 2:
                return list(map(Fraction, stops)), trials.lost_bits(cuts[-1])
    return None


def near_limits(tree: Node, values: Mapping[str, Any], expected: str) -> tuple[Node, int] | None:
    """The tree with each limit taken only as far as gives `expected` to seven digits; and the bits lost."""

    def near(node: Node, far: Fraction) -> Node:
        if not isinstance(node, Limit):
            return node
        is_infinite = INF in walk(node.to)
        at = num(far if node.to is INF else -far) if is_infinite else add(node.to, num(node.side / far))
        return substitute(node.body, {node.var: at})

    trials = _Trials(values)
    for far in _FAR:
        with suppress(NoValue, ValueError):
            cut = rewrite(tree, partial(near, far=Fraction(far)))
            if abs(trials.value(cut) - arb(expected)) < _TOLERANCE * abs(arb(expected)):
                return cut, trials.lost_bits(cut)
    return None
