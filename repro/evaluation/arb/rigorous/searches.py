"""Quantiles and modes of discrete laws, and the cdf of a law that is given by its quantile function."""

from __future__ import annotations

from functools import partial
from itertools import count

from flint import arb, fmpq

from repro.evaluation.arb.axis import OFFSET, Axis, End
from repro.evaluation.arb.machine import Function, Machine
from repro.evaluation.arb.numbers import Env, Value, blur, decimal, is_infinite, sign, size, two_to, widened
from repro.evaluation.outcomes import Imprecise, Undecided, Undefined
from repro.language.calculus import derivative
from repro.language.tree import Root, WholeMode, WholeQuantile

_FARTHEST_BITS = 900
_FARTHEST_LOGIT = 4_000


def checked_level(level: Value) -> Value:
    """A quantile's level, known to be 0, 1 or between them."""
    if level < 0 or level > 1:
        raise Undefined(f"quantile({decimal(level, 6)}) has no value")
    if not (level in (0, 1) or 0 < level < 1):
        raise Imprecise("a quantile's level is too close to 0 or 1")
    return level


def whole_quantile(machine: Machine, node: WholeQuantile, env: Env) -> Value:
    """Steps that double, then bisection. Every comparison is certain, or the search ends undecided."""
    level, lo, hi = (machine.value(part, env) for part in (node.level, node.lo, node.hi))
    if checked_level(level) in (0, 1):
        return hi if level == 1 else lo
    cdf = Function(machine, node.body, node.var, env)

    def reaches(k: fmpq) -> bool:
        if k < lo or k >= hi:
            return bool(k >= hi)
        gap = cdf(k) - level
        if not (sign(gap) or gap == 0):
            raise Imprecise("a quantile's level is too close to a step of the cdf")
        return bool(gap >= 0)

    near = next((fmpq(arb(end).unique_fmpz()) for end in (lo, hi) if not is_infinite(end)), fmpq(0))
    step = -1 if reaches(near) else 1
    while reaches(near + step) == (step < 0):
        near, step = near + step, 2 * step
        if step.bit_length() > _FARTHEST_BITS:
            raise Undecided("the cdf does not reach the level of a quantile")
    low, high = sorted((near, near + step))
    while high - low > 1:
        middle = fmpq(((low + high) / 2).floor())
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high


def whole_mode(machine: Machine, node: WholeMode, env: Env) -> Value:
    """The masses in turn, until what is left of the total is less than the largest so far."""
    lo, hi = machine.value(node.lo, env), machine.value(node.hi, env)
    mass = Function(machine, node.body, node.var, env)
    start = next((fmpq(arb(end).unique_fmpz()) for end in (lo, hi) if not is_infinite(end)), fmpq(0))
    rest, leaders = arb(1), list[tuple[Value, fmpq]]()
    for distance in count():
        places = [k for k in dict.fromkeys((start + distance, start - distance)) if lo <= k <= hi]
        if not places or (leaders and rest < leaders[0][0]):
            break
        for k in places:
            rest -= (value := mass(k))
            if not any(value < other for other, _ in leaders):
                leaders = [*(entry for entry in leaders if not entry[0] < value), (value, k)][-2:]
    if len(leaders) != 1:
        raise Imprecise("the mass function has no single highest point")
    return leaders[0][1]


def root(machine: Machine, node: Root, env: Env) -> Value:
    """Newton's method along the axis, kept inside a bracket. The result is seen to hold a change of sign."""
    level, goal = machine.value(node.level, env), machine.goal
    axis = Axis(End(machine, node.lo, env), End(machine, node.hi, env))
    f, slope = (
        Function(machine, t, node.var, env, ball=True) for t in (node.body, derivative(node.body, node.var))
    )

    def gap(u: arb) -> arb:
        return arb(machine.accurately(lambda: f(u) - machine.value(node.level, env), 8, most=512))

    s, step = arb(OFFSET), -1 if gap(axis.at(arb(OFFSET))[0]) > 0 else 1
    while not step * gap(axis.at(s + step)[0]) > 0:
        s, step = (s + step).mid(), 2 * step
        if abs(step) > _FARTHEST_LOGIT:
            raise Undecided(f"the quantile function does not reach {decimal(level, 6)}")
    lo, hi = sorted((s, (s + step).mid()))
    s, last = ((lo + hi) / 2).mid(), hi - lo
    for _ in range(goal + 150):
        u, stretch = axis.at(s)
        found = gap(u)
        lo, hi = (lo, s) if found > 0 else (s, hi) if found < 0 else (lo, hi)
        move = -found / (machine.accurately(partial(slope, u), 30, most=512) * stretch)
        if move.is_finite() and (not sign(found) or size(move) < -goal - 4):
            error = max(size(move * stretch) + 2, size(stretch) - goal - 4, blur(u))
            with machine.sharper(64 + 64 * int(max(0, -size(stretch)) // 64)):
                if sign(gap((u - two_to(error)).mid())) * sign(gap((u + two_to(error)).mid())) < 0:
                    return widened(u, error + 1)
            break
        is_safe = move.is_finite() and lo < s + move.mid() < hi and 2 * abs(move.mid()) < last
        s, last = (
            ((s + move.mid()).mid(), 2 * abs(move.mid())) if is_safe else (((lo + hi) / 2).mid(), hi - lo)
        )
    raise Imprecise("the quantile function could not be inverted")
