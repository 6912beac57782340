"""A core tree with choices, at one point, in floating point: quick and rough, and never evidence.

A value is an array. Its last axes are those of the choices, and each bound variable adds an axis in front.
Series and integrals are weighted sums on fixed grids, so that every option is taken on the same one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import special

from repro.claims.compare import side_value
from repro.claims.points import Point
from repro.claims.repairs.choices import AXES, Choice, Crossed
from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import Value, exact
from repro.evaluation.numpy.binders import spread
from repro.evaluation.numpy.budget import allowance
from repro.evaluation.numpy.functions import VALUES, Array
from repro.evaluation.outcomes import NoValue, Undecided
from repro.language.tree import (
    INF,
    Bin,
    Binder,
    Call,
    Const,
    Derivative,
    Integral,
    Name,
    Neg,
    Node,
    Num,
    OverSample,
    Product,
    Ranged,
    Relation,
    Sum,
)

_MOST_ELEMENTS = 2_500_000  # in one array
_MOST_KEPT = 3_000_000  # in all the arrays that are remembered
_TERMS = (80, 28, 16, 8)  # of a series, by the number of series and integrals that are nested
_NODES = (113, 49, 25, 15)  # likewise, of an integral
_LONGEST = 200  # of a finite sum
_MOST_PRECISE = 12  # values of one node that are left to Arb
_CONSTANTS = {"pi": math.pi, "euler": np.euler_gamma, "inf": math.inf}
_COSTS = dict.fromkeys(["+", "-", "*", "/", "neg"], 0.002) | dict.fromkeys(["^", "exp", "log", "sqrt"], 0.015)
_SPECIAL_COST = 0.15  # all in the judge's units of work, by the element
_NODE_COST = 4


def _gamma(z: Array) -> Array:
    return 1 / special.rgamma(z)


def _gamma_upper(s: Array, z: Array) -> Array:
    """Down to s > -8 by the recurrence, which is far quicker than mpmath."""
    s = np.where((s <= 0) & (s == np.floor(s)), s + 1e-8, s)
    steps = np.where(s < 0, np.ceil(-s), 0).clip(max=8)
    value = special.gammaincc(s + steps, z) * special.gamma(s + steps)
    for step in reversed(range(int(steps.max()))):
        value = np.where(step < steps, (value - z ** (s + step) * np.exp(-z)) / (s + step), value)
    return value


@cache
def _fading(terms: int) -> Array:
    """Weights that fall smoothly from 1 to 0, which also sums an alternating series to many digits."""
    return special.erfc((np.arange(terms) / terms - 0.68) * min(14, 2 * math.sqrt(terms))) / 2


_FUNCTIONS: dict[str, Callable[..., Array]] = {
    **VALUES,
    "gamma": _gamma,
    "gamma_upper": _gamma_upper,
    "expint": lambda n, z: z ** (n - 1) * _gamma_upper(1 - n, z),
    "zeta": lambda s, a: special.zeta(s, a),
    "polylog": lambda s, z: sum(z**k / k**s * weight for k, weight in enumerate(_fading(48), 1)),
}


class TooLarge(Exception):
    """The tree stands for more formulas than fit in one array, or its choices do not line up in one."""


def as_float(value: Value | NoValue) -> float:
    """NaN for a side that has no real value."""
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def nesting(tree: Node, long: frozenset[str] = frozenset()) -> int:
    """How many series and integrals stand inside each other. A sum up to a `long` index is as good as one."""
    if tree.kinds.isdisjoint({Sum, Product, Integral}):
        return 0
    if isinstance(tree, Integral) or (
        isinstance(tree, Sum | Product) and (tree.hi is INF or tree.hi.free & long)
    ):
        return 1 + max(nesting(child, long | {tree.var}) for child in set(tree.children()))
    return max(nesting(child, long) for child in set(tree.children()))


def _series(terms: Array) -> Array:
    """The sum along the first axis, with the tail of one whose terms fall only like a power of the index.

    Each doubling of its length then adds a fixed share of what the last one added.
    """
    sums = [np.tensordot(_fading(size), terms[:size], 1) for size in (len(terms) >> k for k in (3, 2, 1, 0))]
    first, second, last = np.diff(sums, axis=0)
    before, share = second / first, last / second
    is_slow = (share > 0.05) & (share < 0.9) & (abs(share / before - 1) < 0.2)
    return sums[-1] + np.where(is_slow, last * share / (1 - share), 0.0)


@dataclass(eq=False)
class _Loop:
    """The inside of a sum or an integral: its variable's values, and their weights."""

    outer: _Loop | None
    var: str
    values: Array
    weights: Array
    depth: int
    known: dict[Node, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.known[Name(self.var)] = self.values


class Floats:
    """Evaluates trees at `point`. The grids suit a `nesting` of `depth`; `machine` counts the work."""

    def __init__(self, point: Point, depth: int, machine: Machine) -> None:
        self.point, self.machine = point, machine
        self.level = min(max(depth, 1), len(_TERMS)) - 1
        self.top = _Loop(None, "", None, None, 0)
        self.top.known = {Name(name): np.float64(value) for name, value in point.values.items()}
        self.loops: dict[object, _Loop] = {}  # here, as a cycle would keep their arrays until a collection
        self.kept, self.largest, self.gave_up = 0, 1, False

    def __call__(self, tree: Node) -> Array:
        """NaN where there is no value, or none can be had. Raises `TooLarge` or `OverBudget`."""
        with np.errstate(all="ignore"):
            return self.value(tree, self.top)

    def value(self, node: Node, loop: _Loop) -> Array:
        while loop.outer and loop.var not in node.free:
            loop = loop.outer
        if (value := loop.known.get(node)) is None:
            value = self.computed(node, loop)
            if value.size < 2_000 or (Crossed not in node.kinds and self.kept + value.size < _MOST_KEPT):
                loop.known[node] = value
                self.kept += value.size
        return value

    def computed(self, node: Node, loop: _Loop) -> Array:
        match node:
            case Bin(op, left, right):
                return self.applied(op, self.value(left, loop), self.value(right, loop))
            case Neg(arg):
                return self.applied("neg", self.value(arg, loop))
            case Call(name, args) if name in _FUNCTIONS:
                with allowance(2e7):
                    return self.applied(name, *[self.value(arg, loop) for arg in args])
            case Num(number):
                return np.float64(as_float(number))
            case Const(name):
                return np.float64(_CONSTANTS.get(name, math.nan))
            case Choice():
                return self.side_by_side(node, loop)
            case Crossed(arg, axis):
                value = self.value(arg, loop)
                return np.swapaxes(value, -1, -1 - int(axis)) if value.ndim else value
            case Sum() | Product() | Integral() | OverSample() | Derivative():
                return self.folded(node, loop)
        return self.precise(node, loop)

    @staticmethod
    def size(*arrays: Array) -> int:
        try:
            return np.broadcast(*arrays).size
        except ValueError:
            raise TooLarge from None

    def spend(self, elements: int, cost: float) -> None:
        if elements > _MOST_ELEMENTS:
            raise TooLarge
        self.largest = max(self.largest, elements)
        self.machine.charge(_NODE_COST + cost * elements)

    def applied(self, name: str, *args: Array) -> Array:
        self.spend(self.size(*args), _COSTS.get(name, _SPECIAL_COST))
        try:
            return np.asarray(_FUNCTIONS[name](*args), float)
        except (Undecided, TypeError, ValueError):
            return np.float64(math.nan)

    def side_by_side(self, node: Choice, loop: _Loop) -> Array:
        values = [self.value(option, loop) for option in node.options]
        front = np.broadcast_shapes((1,) * (AXES - 1), *{value.shape[:-1] for value in values})
        self.spend(math.prod(front) * sum(node.widths), _COSTS["+"])
        joined, start = np.empty((*front, sum(node.widths))), 0
        for value, width in zip(values, node.widths, strict=True):
            # An option has no value if it names a variable whose limits are a choice themselves.
            joined[..., start : start + width] = value if value.shape[-1:] in ((), (1,), (width,)) else np.nan
            start += width
        return joined

    def folded(self, node: Binder, loop: _Loop) -> Array:
        """A sum, product, integral or derivative. A term that overflows is far out, and is left out."""
        label = (loop, type(node), node.var, *(v for v in node.fields()[2:4] if isinstance(v, Node)))
        if label not in self.loops:
            self.loops[label] = _Loop(loop, node.var, *self.grid(node, loop), loop.depth + 1)
        inside = self.loops[label]
        terms = self.value(node.body, inside)
        if isinstance(node, Integral) and node.density:
            terms = self.applied("*", terms, self.value(node.density, inside))
        self.spend(self.size(terms, inside.weights), 3 * _COSTS["+"])
        if isinstance(node, Product) or (isinstance(node, OverSample) and node.op == "*"):
            return np.where(inside.weights > 0, terms, 1.0).prod(axis=0)
        if isinstance(node, Sum) and node.hi is INF and self.level == 0:
            return _series(np.where(np.isfinite(terms), terms, 0.0) + 0 * inside.weights)
        terms = terms * inside.weights
        return (np.where(np.isfinite(terms), terms, 0.0) if isinstance(node, Ranged) else terms).sum(axis=0)

    def grid(self, node: Binder, loop: _Loop) -> tuple[Array, Array]:
        def column(values: Array) -> Array:
            return np.reshape(np.asarray(values, float), (-1, *(1,) * (loop.depth + AXES)))

        if isinstance(node, Derivative):
            at = self.value(node.at, loop)
            step = 1e-3 * np.where(at == 0, 1.0, abs(at))
            return at + step * column([-2, -1, 1, 2]), column([1, -8, 8, -1]) / (12 * step)
        if not isinstance(node, Ranged):
            return column(self.point.sample), column([1] * len(self.point.sample))
        lo, hi = self.value(node.lo, loop), self.value(node.hi, loop)
        if isinstance(node, Integral):
            reach = 3.5 - 0.4 * self.level
            t = column(np.linspace(-reach, reach, _NODES[self.level]))
            spacing = 2 * reach / (_NODES[self.level] - 1)
            self.spend(self.size(t, lo, hi), _SPECIAL_COST)
            places, slope = spread(1.5 * np.sinh(t), np.minimum(lo, hi), np.maximum(lo, hi))
            return places, np.sign(hi - lo) * slope * 1.5 * np.cosh(t) * spacing
        if node.hi is INF:
            return lo + column(range(_TERMS[self.level])), column(_fading(_TERMS[self.level]))
        longest = np.max(
            np.where(np.isfinite(hi - lo), hi - lo, 0).clip(0, _LONGEST if loop is self.top else 100)
        )
        places = lo + column(range(int(longest) + 1))
        return places, (places <= hi + 1e-9) * 1.0

    def precise(self, node: Node, loop: _Loop) -> Array:
        """What has no rule here, such as a quantile or a limit, is left to Arb where it is needed seldom."""
        bound: dict[str, Array] = {}
        while loop.outer:
            if loop.var in node.free:
                bound.setdefault(loop.var, loop.values)
            loop = loop.outer
        places = np.broadcast(0.0, *bound.values())
        env = self.point.env()
        if isinstance(node, Relation) or not node.free <= {*env, *bound}:
            return np.float64(math.nan)
        if Choice in node.kinds or places.size > _MOST_PRECISE:
            self.gave_up = True
            return np.float64(math.nan)
        values = []
        for _, *place in places:
            if not np.isfinite(place).all():
                return np.float64(math.nan)
            at = {name: exact(Fraction(value)) for name, value in zip(bound, place, strict=True)}
            with self.machine.allowance(2e4), self.machine.precision(96, 44):
                values.append(as_float(side_value(self.machine, node, env | at)))
        return np.reshape(values, places.shape)
