"""An integral to infinity of something that oscillates or jumps for ever, as a series of its periods."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

from flint import arb

from repro.evaluation.arb.axis import End
from repro.evaluation.arb.machine import Function, Machine
from repro.evaluation.arb.numbers import Env, Value, sign, size
from repro.evaluation.outcomes import Imprecise, Undefined
from repro.language.algebra import add, div, mul, neg, sub
from repro.language.calculus import linear_slope, linear_zero
from repro.language.tree import (
    INF,
    ONE,
    ZERO,
    Call,
    Const,
    Integral,
    Name,
    Neg,
    Node,
    Sum,
    call,
    walk,
)

_INDEX = Name("#period")
_FAR = 1_000  # periods, past which the ordinary rules cannot follow an oscillation


@lru_cache(maxsize=1024)
def _rhythm(node: Integral) -> tuple[Node, Node, bool] | None:
    """A place at which a period starts, its length, and whether the integrand jumps there."""
    found = set()
    for part in walk(mul(node.body, node.density or ONE)):
        match part:
            case Call("sin" | "cos" | "floor" as name, (z,)) if node.var in z.free:
                if not (z.free <= node.free | {node.var} and (slope := linear_slope(z, node.var))):
                    return None
                length = div(ONE if name == "floor" else Const("pi"), call("abs", slope))
                found.add((linear_zero(z, node.var) or ZERO, length, name == "floor"))
    return found.pop() if len(found) == 1 else None


def by_periods(machine: Machine, node: Integral, env: Env, lo: End, hi: End) -> Value | None:
    """None where the integrand has no period, or dies away soon enough for the ordinary rules."""
    if not (lo.infinite or hi.infinite) or not (rhythm := _rhythm(node)):
        return None
    origin, length, jumps = rhythm

    def between(start: Node, stop: Node) -> Integral:
        return Integral(node.body, node.var, start, stop, node.density)

    with suppress(Undefined, Imprecise):
        if not jumps and not _lingers(machine, node, env, length, hi if lo.infinite else lo, hi.infinite):
            return None
        if lo.infinite and hi.infinite:
            return machine.value(add(between(Neg(INF), ZERO), between(ZERO, INF)), env)
        end, move = (node.lo, add) if hi.infinite else (node.hi, sub)
        count = div(sub(end, origin), length)
        turn = add(
            origin, mul(length, neg(call("floor", neg(count))) if hi.infinite else call("floor", count))
        )
        start = turn if jumps else end
        near, far = (move(start, mul(length, index)) for index in (_INDEX, add(_INDEX, ONE)))
        head, period = (
            (between(end, start), between(near, far))
            if hi.infinite
            else (between(start, end), between(far, near))
        )
        return machine.value(add(head, Sum(period, _INDEX.id, ZERO, INF)), env)
    return None


def _lingers(machine: Machine, node: Integral, env: Env, length: Node, end: End, upwards: bool) -> bool:
    f = Function(machine, mul(node.body, node.density or ONE), node.var, env, ball=True)
    step, start = arb(machine.value(length, env)) * (1 if upwards else -1), 0 if end.infinite else end.value

    def height(periods: float) -> float:
        return max(size(f((start + step * (periods + phase)).mid())) for phase in (0.1, 0.6))

    far = height(_FAR)
    return (
        bool(sign(step)) and height(2 * _FAR) < far + 1 and far > max(map(height, (0, 3, 30))) - machine.goal
    )
