"""Where an integrand has a corner or a jump, so that its range can be cut there."""

from __future__ import annotations

import math
from functools import lru_cache

from flint import arb

from repro.evaluation.arb.axis import OFFSET, Axis, End, axes
from repro.evaluation.arb.machine import Function, Machine
from repro.evaluation.arb.numbers import Env, fraction, sign
from repro.evaluation.outcomes import Imprecise, NoValue, Undecided
from repro.language.algebra import mul
from repro.language.calculus import linear_slope, linear_zero, switches
from repro.language.tree import (
    ONE,
    Bin,
    Integral,
    Node,
    Num,
    call,
    num,
    substitute,
)

SCAN = [OFFSET + s for s in (-80, -40, -20, *(index / 2 for index in range(-24, 25)), 20, 40, 80)]
_MOST_CORNERS = 40


@lru_cache(maxsize=1024)
def switches_of(node: Integral) -> list[Node]:
    found = switches(mul(node.body, node.density or ONE), node.var)
    return [z for z in found if z.free <= node.free | {node.var}]


_linear_zero = lru_cache(maxsize=1024)(linear_zero)


def corners(machine: Machine, node: Integral, env: Env, lo: End, hi: End) -> list[End]:
    trees: list[Node] = []
    for switch in switches_of(node):
        if isinstance(switch, Bin) and switch.right is call("floor", switch.left):
            trees += _jumps(machine, switch.left, node, env)
        elif (zero := _linear_zero(switch, node.var)) is not None:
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


def _jumps(machine: Machine, z: Node, node: Integral, env: Env) -> list[Node]:
    """Where z passes a whole number, if it is linear and does so only a few times."""
    if linear_slope(z, node.var):
        ends = (arb(machine.value(substitute(z, {node.var: end}), env)) for end in (node.lo, node.hi))
        first, last = sorted(map(float, ends))
        if last - first <= _MOST_CORNERS:
            levels = range(math.floor(first), math.ceil(last) + 1)
            return [zero for level in levels if (zero := _linear_zero(Bin("-", z, num(level)), node.var))]
    raise Undecided("the integrand has too many jumps")


def _zeros(f: Function, axis: Axis) -> list[Node]:
    def side(s: arb) -> int:
        try:
            return sign(f(axis.at(s)[0]))
        except Imprecise:
            return 0

    signs = [(arb(s), found) for s in SCAN if (found := side(arb(s)))]
    zeros: list[Node] = []
    for (lo, first), (hi, second) in zip(signs, signs[1:], strict=False):
        if first != second:
            for _ in range(f.machine.goal + 12):
                middle = ((lo + hi) / 2).mid()
                lo, hi = (middle, hi) if side(middle) == first else (lo, middle)
            zeros.append(Num(fraction(axis.at(lo)[0])))
    return zeros
