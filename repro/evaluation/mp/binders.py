"""Sums, products, integrals, quantiles, modes, derivatives and limits in the mpmath back end."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from itertools import count, pairwise, takewhile
from typing import Any

from mpmath import mp

import reference
from reference import Divergent, NoRealValue, NotConverged, NumericalError
from reference.axis import END_BITS
from reference.precision import real
from repro.evaluation.mp.evaluator import Frame, Ledger
from repro.evaluation.mp.numbers import ONE, ZERO, Number, is_whole, less, mpq, multiply, portable, rounded
from repro.language import limits
from repro.language.algebra import factors
from repro.language.functions import BRANCH, ENTRIES, WITHIN
from repro.language.tree import (
    Bin,
    Binder,
    Call,
    Derivative,
    Integral,
    Limit,
    Mode,
    Name,
    Node,
    OverSample,
    Product,
    Quantile,
    Ranged,
    Recurrence,
    Root,
    Sum,
    WholeMode,
    WholeQuantile,
    call,
    walk,
)

_DEEPEST_RECURRENCE = 100


class Work(Ledger):
    """One evaluation, with a numerical method for each kind of binder."""

    def run(self, node: Binder, frame: Frame) -> Number:
        underflows = self.underflows
        value = _METHODS[type(node)](node, frame)
        return value if value or self.underflows > underflows else ZERO


def as_function(body: Node, var: str, frame: Frame) -> Callable[[Any], Any]:
    """The body as a function from an `mpf` or an index to an `mpf`."""
    bits = mp.prec

    def at(x: Any) -> Any:
        return rounded(frame.work.probe(body, frame.bind(var, mpq(x) if isinstance(x, int) else x, bits)))

    return at


def _end(node: Node, frame: Frame) -> Any:
    """An end of an interval, with enough bits to approach a singularity there if those come cheaply."""
    if node.kinds.isdisjoint(_METHODS):
        with mp.extraprec(END_BITS):
            return portable(frame.value(node))
    return portable(frame.value(node))


def _index(node: Node, frame: Frame) -> Any:
    value, _ = frame.near_whole(node, lambda _: True)
    if is_whole(value):
        return int(value)
    if mp.isinf(rounded(value)):
        return value
    raise NotConverged("a sum or product in it has a limit that is not a whole number")


def _finite(node: Binder, frame: Frame, values: Any, op: str) -> Number:
    def parts() -> list[Number]:
        if node.var not in node.body.free:  # its terms are one node, which is charged only once
            frame.work.charge(len(values))
        return [frame.bind(node.var, mpq(value)).value(node.body) for value in values]

    if len(values) > limits.MAX_TERMS:
        raise NotConverged("a sum or product in it has too many terms")
    return frame.total(node, parts) if op == "+" else reduce(multiply, parts(), ONE)


def _over_sample(node: OverSample, frame: Frame) -> Number:
    return _finite(node, frame, frame.work.sample, node.op)


def _indexed(node: Sum | Product, frame: Frame) -> Number:
    lo, hi = _index(node.lo, frame), _index(node.hi, frame)
    if hi < lo or (isinstance(lo, int) and isinstance(hi, int)):
        indices = range(0) if hi < lo else range(lo, min(hi, lo + limits.MAX_TERMS) + 1)
        return _finite(node, frame, indices, "+" if isinstance(node, Sum) else "*")
    if isinstance(node, Sum):
        return _series(node.body, node.var, lo, hi, frame)
    try:
        return mp.exp(_series(call("log", node.body), node.var, lo, hi, frame))
    except (Divergent, NoRealValue) as error:
        raise NotConverged("an infinite product in it has no convergent logarithm") from error


def _series(body: Node, var: str, lo: Any, hi: Any, frame: Frame) -> Any:
    term = as_function(body, var, frame)
    if isinstance(lo, int) and _has_zero_factor(body, {var}, frame):
        return term(lo)
    look_far = not any(var in part.free and _grows_costly(part) for part in walk(body))
    if isinstance(lo, int):
        return reference.sum_series(term, lo, look_far=look_far)
    middle = hi if isinstance(hi, int) else 0
    below = reference.sum_series(lambda k: term(-k), -middle, look_far=look_far)
    return below if isinstance(hi, int) else below + reference.sum_series(term, 1, look_far=look_far)


def _has_zero_factor(body: Node, indices: set[str], frame: Frame) -> bool:
    """Is every term zero through a factor that no index touches? A long run of zeros would not prove it."""
    for factor, exponent in factors(body):
        if (
            isinstance(factor, Sum)
            and exponent > 0
            and _has_zero_factor(factor.body, indices | {factor.var}, frame)
        ):
            return True
        if factor.free.isdisjoint(indices) and factor.kinds.isdisjoint(_METHODS):
            with suppress(NumericalError):
                if is_whole(value := frame.value(factor)) and not value:
                    return True
    return False


def _grows_costly(node: Node) -> bool:
    """Would this node take long at an index of 2^56?"""
    if isinstance(node, Call):
        return node.name in ENTRIES and bool(ENTRIES[node.name].orders or ENTRIES[node.name].lists)
    return isinstance(node, Binder) and not isinstance(node, OverSample)


def integrand(node: Integral) -> Node:
    return Bin("*", node.body, node.density) if node.density else node.body


def corners(body: Node, var: str) -> Iterator[Node]:
    """The points that `var` is plainly compared with, where the body may have a kink or a jump."""
    for part in walk(body):
        match part:
            case Call(name, (x, lo, hi, *_)) if name == WITHIN:
                pairs = [(x, lo), (x, hi)]
            case Call(name, (a, b, *_)) if name == BRANCH:
                pairs = [(a, b), (b, a)]
            case Call("abs" | "sign", (Bin("-", a, b),)) | Call("min" | "max", (a, b)):
                pairs = [(a, b), (b, a)]
            case _:
                continue
        for subject, point in pairs:
            if subject is Name(var) and var not in point.free and point.free <= body.free:
                yield point


def _integral(node: Integral, frame: Frame) -> Number:
    body = integrand(node)
    lo, hi, *breaks = (_end(end, frame) for end in (node.lo, node.hi, *corners(body, node.var)))
    return reference.integrate(as_function(body, node.var, frame), lo, hi, breaks=breaks, boost=False)


def _support(node: Ranged, frame: Frame) -> tuple[Any, Any]:
    if not less(frame.value(node.lo), frame.value(node.hi)):
        raise NoRealValue("the model's support is empty")
    return _end(node.lo, frame), _end(node.hi, frame)


def _quantile(node: Quantile, frame: Frame) -> Number:
    level, extra = frame.near_whole(node.level, lambda n: n == 1)
    if level < 0 or level > 1:
        raise NoRealValue("it takes a quantile outside [0, 1]")
    if is_whole(level):
        return frame.value(node.hi if level else node.lo)
    if not level:
        raise NotConverged("a number in it underflows")
    cdf = as_function(node.body, node.var, frame)

    def excess(x: Any) -> Any:
        with mp.extraprec(extra):
            return cdf(x) - rounded(level)

    return reference.find_root(excess, *_support(node, frame), boost=False)


def _root(node: Root, frame: Frame) -> Number:
    f, level = as_function(node.body, node.var, frame), rounded(frame.value(node.level))
    return reference.find_root(lambda u: f(u) - level, *_support(node, frame), boost=False)


def _in_turn(node: Ranged, frame: Frame) -> Iterator[tuple[Number, Frame]]:
    """Each whole number of the range, and the frame that binds it. The budget ends a long search."""
    lo, hi = _index(node.lo, frame), _index(node.hi, frame)
    if not isinstance(lo, int):
        raise NotConverged("a search in it has no first number")
    for k in takewhile(lambda k: k <= hi, count(lo)):
        frame.work.charge(1)
        yield mpq(k), frame.bind(node.var, mpq(k))


def _whole_quantile(node: WholeQuantile, frame: Frame) -> Number:
    level = frame.value(node.level)
    if level < 0 or level > 1:
        raise NoRealValue("it takes a quantile outside [0, 1]")
    reached = (k for k, at in _in_turn(node, frame) if not less(at.value(node.body), level))
    return frame.value(node.hi) if level == 1 else next(reached, frame.value(node.hi))


def _whole_mode(node: WholeMode, frame: Frame) -> Number:
    rest, best = mp.one, (mp.zero, ZERO)
    for k, at in _in_turn(node, frame):
        mass = rounded(at.value(node.body))
        rest, best = rest - mass, max(best, (mass, k))
        if rest < best[0]:
            break
    return best[1]


def _mode(node: Mode, frame: Frame) -> Number:
    try:
        return reference.find_mode(as_function(node.body, node.var, frame), *_support(node, frame))
    except Divergent as error:
        raise NotConverged("the density has no integral, so the search for its mode has no guide") from error


def _recurrence(node: Recurrence, frame: Frame) -> Number:
    """All the calls of one let share their values, in the frame that its constants belong to."""
    home, (names, step) = frame.home(node.body, node.var), node.rule()
    if (node.body, node.var) not in home.sequences:
        known: dict[Any, Number] = {}
        waiting: list[Any] = []

        def sequence(*at: Number) -> Number:
            if (label := (mp.prec, *at)) not in known:
                if len(waiting) > _DEEPEST_RECURRENCE:
                    raise NotConverged("a recurrence in it is too deep")
                waiting.append(label)
                try:
                    known[label] = Frame(dict(zip(names, at, strict=True)), frame.work, inside).value(step)
                finally:
                    waiting.pop()
            return known[label]

        inside = home.bind(node.var, sequence)
        home.sequences[node.body, node.var] = sequence
    return frame.bind(node.var, home.sequences[node.body, node.var]).value(node.call)


def _derivative(node: Derivative, frame: Frame) -> Number:
    f, at = as_function(node.body, node.var, frame), frame.value(node.at)
    frame.bind(node.var, at).value(node.body)
    try:
        return reference.differentiate(f, portable(at))
    except (Divergent, NoRealValue, ValueError) as error:
        raise NotConverged("a derivative in it is taken at the edge of where its formula holds") from error


def _limit(node: Limit, frame: Frame) -> Number:
    """Read the limit from four points, each 2^300 times nearer than the one before."""
    f, to = as_function(node.body, node.var, frame), _end(node.to, frame)
    with mp.extraprec(END_BITS):
        to, gaps = real(to), [mp.ldexp(mp.e, -300 * n) for n in range(1, 5)]
        points = [mp.sign(to) / gap if mp.isinf(to) else to + node.side * gap for gap in gaps]
    values = [f(point) for point in points]
    steps = [b - a for a, b in pairwise(values)]
    if abs(steps[-1]) <= 2**16 * mp.eps * abs(values[-1]):
        return values[-1]
    if all(a * b > 0 and abs(b) >= 0.99 * abs(a) for a, b in pairwise(steps)):
        return mp.sign(steps[-1]) * mp.inf
    if all(values):
        falls = [mp.log(abs(a / b)) for a, b in pairwise(values)]
        if falls[0] > 2 and all(b >= 0.95 * a for a, b in pairwise(falls)):
            return ZERO
    raise NotConverged("a limit in it is approached too slowly to read")


_METHODS: dict[type, Callable[[Any, Frame], Number]] = {
    Sum: _indexed,
    Product: _indexed,
    OverSample: _over_sample,
    Integral: _integral,
    Quantile: _quantile,
    Mode: _mode,
    Recurrence: _recurrence,
    Root: _root,
    WholeQuantile: _whole_quantile,
    WholeMode: _whole_mode,
    Derivative: _derivative,
    Limit: _limit,
}
