"""Integrals: cut the range at the integrand's corners, then take each piece by a rule that settles."""

from __future__ import annotations

import bisect
import math
import operator
from contextlib import suppress
from functools import lru_cache, partial

from flint import arb, ctx

from repro.evaluation.arb.axis import Axis, End, axes
from repro.evaluation.arb.integrand import OFFSET, Integrand
from repro.evaluation.arb.machine import Function, Machine
from repro.evaluation.arb.mixtures import components
from repro.evaluation.arb.numbers import Env, Value, accuracy, fraction, key, sign, size, widened
from repro.evaluation.arb.program import is_plain
from repro.evaluation.arb.quadrature import beyond_measure, gauss, gauss_rule, trapezoid
from repro.evaluation.outcomes import Diverges, Imprecise, NoValue, Undecided, Undefined
from repro.language.algebra import mul, neg
from repro.language.calculus import derivative
from repro.language.functions import WITHIN
from repro.language.tree import INF, ONE, ZERO, Bin, Call, Integral, Neg, Node, Num, substitute, walk

_SWITCH_SCAN = [OFFSET + s for s in (-80, -40, -20, *(index / 2 for index in range(-24, 25)), 20, 40, 80)]
_MOST_CORNERS = 40


def integral(machine: Machine, node: Integral, env: Env) -> Value:
    lo, hi = End(machine, node.lo, env), End(machine, node.hi, env)
    if node.lo is node.hi or lo.value == hi.value:
        return arb(0)
    if lo.value > hi.value:
        return -integral(machine, Integral(node.body, node.var, node.hi, node.lo, node.density), env)
    if not lo.value < hi.value:
        raise Imprecise("the ends of an integral are too close to tell apart")
    if parts := components(node):
        with suppress(Diverges, Undefined):  # their infinities may cancel
            return sum(_whole(machine, part, env, lo, hi) for part in parts)
    return _whole(machine, node, env, lo, hi)


def _whole(machine: Machine, node: Integral, env: Env, lo: End, hi: End) -> arb:
    machine.estimated = True
    running = _Running.of(machine, node, env, lo, hi)
    if running and (value := running.extended()) is not None:
        return value
    total = arb(0)
    for axis in axes([lo, *_corners(machine, node, env, lo, hi), hi]):
        g = Integrand(machine, node, env, axis)
        total += _piece(g)
        for y, radius in axis.blurred_ends():
            edge = g.body(y) * (g.density(y) if g.density else 1)
            total = widened(total, size(edge) + radius + 3)
    if running:
        running.remember(total)
    return total


def _piece(g: Integrand) -> arb:
    machine = g.machine
    with machine.precision(ctx.prec, g.goal if g.plain else g.goal + 16):  # inner results need bits to spare
        if machine.second_method:
            machine.second_method = False  # what is inside meets other nodes, and is costly enough as it is
            try:
                return gauss(g)
            finally:
                machine.second_method = True
        levels = 2 + math.ceil(math.log2(g.goal / 6))
        for own in (False, True) if g.table is not None else (True,):
            try:
                centre, width, height = g.peak(body=own)
            except Undecided:
                if own:
                    raise
                continue
            if height == -math.inf:
                if not own:
                    continue
                return _vanishing(g)
            if (vast := beyond_measure(height)) is not None:
                if not own:
                    continue
                return vast
            if g.plain:
                g.check_tails(centre, (height if own else g.height(centre)) - g.goal)
            if (value := trapezoid(g, centre, width, levels + own)) is not None:
                return value
        for side in (-1, 1):
            g.refuse_divergence(side)
        return gauss(g)


def _vanishing(g: Integrand) -> arb:
    """No peak was found: the integrand is zero, or cancels to nothing at every point."""
    bound = max(size(g.at(arb(s), 8, -4.0 * g.goal)) for s in _SWITCH_SCAN[3:-3:4])
    return widened(arb(0), bound + 6)


@lru_cache(maxsize=1024)
def _switches(node: Integral) -> list[Node]:
    """The expressions at whose zeros the integrand may have a corner or a jump."""
    found: list[Node] = []
    for part in walk(mul(node.body, node.density or ONE)):
        match part:
            case Call("abs" | "sign", (z,)):
                found.append(z)
            case Call("min" | "max", (a, b)):
                found.append(Bin("-", a, b))
            case Call(name, (x, lo, hi, *_)) if name == WITHIN:
                found += [Bin("-", x, end) for end in (lo, hi) if end not in (INF, Neg(INF))]
    known = node.free | {node.var}
    return [z for z in dict.fromkeys(found) if node.var in z.free and z.free <= known]


@lru_cache(maxsize=1024)
def _linear_zero(switch: Node, var: str) -> Node | None:
    slope = derivative(switch, var)
    return None if var in slope.free else Bin("/", neg(substitute(switch, {var: ZERO})), slope)


def _corners(machine: Machine, node: Integral, env: Env, lo: End, hi: End) -> list[End]:
    trees: list[Node] = []
    for switch in _switches(node):
        if (zero := _linear_zero(switch, node.var)) is not None:
            trees.append(zero)
        else:
            for axis in axes([lo, hi]):
                trees += _zeros(Function(machine, switch, node.var, env, ball=True), axis)
    ends = []
    for tree in trees:
        try:
            ends.append(End(machine, tree, env))
        except Undecided:
            raise
        except NoValue:  # the slope is zero: no corner
            continue
    inside: list[End] = []
    for end in sorted(ends, key=lambda end: arb(end.value).mid()):
        if (inside[-1] if inside else lo).value < end.value < hi.value:
            inside.append(end)
    if len(inside) > _MOST_CORNERS:
        raise Undecided("the integrand has too many corners")
    return inside


def _zeros(f: Function, axis: Axis) -> list[Node]:
    def side(s: arb) -> int:
        try:
            return sign(f(axis.at(s)[0]))
        except Imprecise:
            return 0

    signs = [(arb(s), found) for s in _SWITCH_SCAN if (found := side(arb(s)))]
    zeros: list[Node] = []
    for (lo, first), (hi, second) in zip(signs, signs[1:], strict=False):
        if first != second:
            for _ in range(f.machine.goal + 12):
                middle = ((lo + hi) / 2).mid()
                lo, hi = (middle, hi) if side(middle) == first else (lo, middle)
            zeros.append(Num(fraction(axis.at(lo)[0])))
    return zeros


class _Running:
    """An integral that is asked for at many values of one end, as a cdf inside an expectation is.

    It is extended from the nearest shorter one by a single Gauss panel, where two rules agree on that.
    """

    def __init__(self, f: Function, known: list[tuple[arb, arb]], end: arb, side: int) -> None:
        self.f, self.known, self.side = f, known, side
        self.place = end if side > 0 else end.neg(exact=True)

    @classmethod
    def of(cls, machine: Machine, node: Integral, env: Env, lo: End, hi: End) -> _Running | None:
        whole = mul(node.body, node.density or ONE)
        for side, moving, fixed in ((1, hi, lo), (-1, lo, hi)):
            if type(moving.value) is arb and moving.exact and not moving.infinite:
                if not is_plain(whole) or _switches(node) or not fixed.exact:
                    return None
                values = (key(env[name]) for name in sorted(whole.free - {node.var}))
                label = (whole, node.var, side, key(fixed.value), ctx.prec, machine.goal, *values)
                f = Function(machine, whole, node.var, env, ball=True)
                return cls(f, machine.memory.setdefault(label, []), moving.value, side)
        return None

    def extended(self) -> arb | None:
        index = bisect.bisect_left(self.known, self.place, key=lambda entry: entry[0])
        if not index:
            return None
        start, value = self.known[index - 1]
        goal, f = self.f.machine.goal, self.f.each
        lo, hi = (start, self.place) if self.side > 0 else (-self.place, -start)
        far_apart = size(hi - lo) > min(size(lo), size(hi)) - 1 and sign(lo) == sign(hi)
        if far_apart:
            f = partial(self.in_logs, sign(lo))
            lo, hi = sorted((abs(lo).log(), abs(hi).log()))
        count = 2 * math.ceil(goal / 24)
        try:
            fine = gauss_rule(f, lo, hi, count)
            for more in (3 * count // 2, 5 * count // 2, 4 * count):
                coarse, fine = fine, gauss_rule(f, lo, hi, more)
                error = size(fine - coarse)
                if error < size(value + fine) - goal - 2 and error < size(fine) - 4:
                    total = widened(value + fine, error)
                    if accuracy(total) < goal - 8:
                        return None
                    self.remember(total)
                    return total
        except NoValue:
            pass
        return None

    def in_logs(self, direction: int, places: list[arb]) -> list[arb]:
        slopes = list(map(arb.exp, places))
        return list(map(operator.mul, self.f.each([(direction * slope).mid() for slope in slopes]), slopes))

    def remember(self, value: arb) -> None:
        bisect.insort(self.known, (self.place, value), key=lambda entry: entry[0])
