"""An integrand along an axis: its values, where its mass lies, and whether its tails die."""

from __future__ import annotations

import math
import operator
from collections import OrderedDict
from collections.abc import Hashable
from contextlib import nullcontext, suppress
from functools import lru_cache
from typing import Any

from flint import arb, ctx

from repro.evaluation.arb.axis import Axis
from repro.evaluation.arb.machine import Function, Machine
from repro.evaluation.arb.numbers import NAN, Env, accuracy, blur, key, sign, size, two_to
from repro.evaluation.outcomes import Diverges, Imprecise, Undecided
from repro.language.tree import Integral

#: Keeps nodes off round numbers, where an integrand may have a removable 0/0.
OFFSET = 0.0137
_SCAN = (-40.0, -20.0, -10.0, -5.0, -2.5, 0.0, 2.5, 5.0, 10.0, 20.0, 40.0)
_FAR = (3.0, 6.0, 12.0, 25.0, 50.0, 200.0, 1e3, 5e3, 1e5, 1e7)
_NODE_COST = 3.0

# Weighted density values, shared by all the expectations at one parameter point, across claims. A hit is
# charged like a miss, so that no verdict depends on what ran before.
_TABLES: OrderedDict[Hashable, dict[Hashable, Any]] = OrderedDict()
_MOST_TABLES, _MOST_ENTRIES = 96, 600


def _table(label: Hashable) -> dict[Hashable, Any]:
    table = _TABLES.setdefault(label, {})
    _TABLES.move_to_end(label)
    if len(table) > _MOST_ENTRIES:
        table.clear()
    if len(_TABLES) > _MOST_TABLES:
        _TABLES.popitem(last=False)
    return table


@lru_cache(maxsize=20_000)
def _hyperbolic(t: float, width: float, bits: int) -> tuple[arb, arb]:
    sinh, cosh = arb(t).sinh_cosh()
    return sinh * width, cosh * width


@lru_cache(maxsize=1_000)
def _hyperbolics(first: float, count: int, width: float, bits: int) -> tuple[list[arb], list[arb]]:
    pairs = [_hyperbolic((2 * k + 1) * first, width, bits) for k in range(count)]
    return [sinh for sinh, _ in pairs], [cosh for _, cosh in pairs]


def _too_rough(values: list[arb], bits: float, floor: float) -> list[int]:
    """The positions of the values that are right neither to `bits` nor to within 2^floor."""
    radius = two_to(floor - 1)
    return [
        k
        for k, value in enumerate(values)
        if not (value.is_finite() and (value.rel_accuracy_bits() >= bits or value.rad() <= radius))
    ]


class Integrand:
    """g(s) = body(y) density(y) dy/ds."""

    def __init__(self, machine: Machine, node: Integral, env: Env, axis: Axis) -> None:
        self.machine, self.axis, self.goal = machine, axis, machine.goal
        self.body = Function(machine, node.body, node.var, env, ball=True)
        self.density = Function(machine, node.density, node.var, env, ball=True) if node.density else None
        self.plain = self.body.program.plain and (self.density is None or self.density.program.plain)
        self.columnar = all(f.program.columnar for f in (self.body, self.density) if f)
        self.most_bits = 8192 if self.plain else 256
        self.table: dict[Hashable, Any] | None = None
        self.weight_cost = _NODE_COST
        if node.density and self.density and self.density.program.plain and axis.lo.exact and axis.hi.exact:
            values = (key(env[name]) for name in sorted(node.density.free - {node.var}))
            self.table = _table((node.density, axis.label, *values))
            self.weight_cost += self.density.program.loop_cost

    def _weighted(self, s: arb, slope: arb | None = None) -> tuple[arb, arb]:
        y, weight = self.axis.at(s)
        if slope is not None:
            weight *= slope
        return y, weight * self.density(y) if self.density else weight

    def _node(self, centre: float, width: float, t: float) -> tuple[arb, arb]:
        """y and its weight at s = centre + width sinh t, or at s = centre when the width is 0."""
        machine, table, label = self.machine, self.table, (centre, width, t, ctx.prec)
        machine.charge(self.weight_cost)
        if table is not None and (node := table.get(label)) is not None:
            return node
        shift, slope = _hyperbolic(t, width, ctx.prec) if width else (arb(0), None)
        if table is None:
            return self._weighted(shift + centre, slope)
        with machine.uncharged():
            node = table[label] = self._weighted(shift + centre, slope)
        return node

    def _once(self, centre: float, width: float, t: float) -> arb:
        y, weight = self._node(centre, width, t)
        return weight if weight.is_zero() else weight * self.body(y)

    def term(self, centre: float, width: float, t: float, bits: float, floor: float) -> arb:
        """The integrand in t, right to `bits` or to within 2^floor."""
        try:
            value = self._once(centre, width, t)
            if value.rel_accuracy_bits() >= bits or blur(value) <= floor:
                return value
        except Imprecise:
            pass
        return self.machine.accurately(lambda: self._once(centre, width, t), bits, floor, self.most_bits)

    def _weighted_over(self, places: list[arb]) -> tuple[list[arb], list[arb]]:
        ys, weights = self.axis.over(places)
        return ys, list(map(operator.mul, weights, self.density.over(ys))) if self.density else weights

    def _nodes(self, centre: float, width: float, first: float, count: int) -> tuple[list[arb], list[arb]]:
        """`_node` at so many odd multiples of `first`."""
        machine, table = self.machine, self.table
        machine.charge(self.weight_cost * count)
        ys, weights = (
            ([], []) if table is None else table.setdefault((centre, width, first, ctx.prec, None), ([], []))
        )
        if len(ys) < count:
            shifts, slopes = _hyperbolics(first, count, width, ctx.prec)
            with machine.uncharged() if table is not None else nullcontext():
                fresh = self._weighted_over(list(map(arb(centre).__add__, shifts[len(ys) :])))
            weights.extend(map(operator.mul, fresh[1], slopes[len(ys) :]))
            ys.extend(fresh[0])
        return ys[:count], weights[:count]

    def terms(
        self, centre: float, width: float, first: float, count: int, bits: float, floor: float
    ) -> list[arb]:
        """`term` at so many odd multiples of `first`, computed together where they can be."""
        values = [NAN] * count
        if self.columnar:
            with suppress(Imprecise):
                ys, weights = self._nodes(centre, width, first, count)
                values = list(map(operator.mul, weights, self.body.over(ys)))
        for k in _too_rough(values, bits, floor):
            values[k] = self.term(centre, width, (2 * k + 1) * first, bits, floor)
        return values

    def over(self, places: list[arb], bits: float, floor: float) -> list[arb]:
        """`at` for each of the places."""
        values = [NAN] * len(places)
        if self.columnar:
            self.machine.charge(2 * _NODE_COST * len(places))
            with suppress(Imprecise):
                ys, weights = self._weighted_over(places)
                values = list(map(operator.mul, weights, self.body.over(ys)))
        for k in _too_rough(values, bits, floor):
            values[k] = self.at(places[k], bits, floor)
        return values

    def at(self, s: arb, bits: float, floor: float) -> arb:
        def compute() -> arb:
            self.machine.charge(2 * _NODE_COST)
            y, weight = self._weighted(s)
            return weight if weight.is_zero() else weight * self.body(y)

        return self.machine.accurately(compute, bits, floor, self.most_bits)

    def rough(self, s: float, floor: float, most: int = 512, body: bool = True) -> arb | None:
        """g(s) to a few bits or to within 2^floor, with no more than `most` further bits; else None."""
        compute = (lambda: self._once(s, 0, 0)) if body else (lambda: self._node(s, 0, 0)[1])
        try:
            value = self.machine.accurately(compute, 8, floor, min(most, self.most_bits))
        except Imprecise:
            return None
        return value if accuracy(value) >= 8 or size(value) <= floor + 1 else None

    def height(self, s: float, floor: float = -math.inf, body: bool = True) -> float:
        value = self.rough(s, floor, body=body)
        return -math.inf if value is None else size(value)

    def peak(self, body: bool = True) -> tuple[float, float, float]:
        """The place, width and log2 height of the highest peak of |g|, or of the density alone.

        Balls do not underflow, so even a narrow and distant peak shows in the slope of log |g|.
        """
        heights: dict[float, float] = {}
        top = -math.inf
        for s in sorted(_SCAN, key=abs):
            if abs(s) > 5 and not self.plain and heights[s / 2 + OFFSET] < top - 8:
                heights[s + OFFSET] = -math.inf  # falling already, and too costly to follow
                continue
            heights[s + OFFSET] = self.height(s + OFFSET, top - 8, body)
            top = max(top, heights[s + OFFSET])
        if top == -math.inf:
            return OFFSET, 1.0, top
        while True:
            places = sorted(heights)
            best = max(range(len(places)), key=lambda index: (heights[places[index]], -abs(places[index])))
            s = places[best]
            if body and abs(s) < 50 and (abs(s) > 30 or heights[s] > 1e3):
                self.refuse_divergence(1 if s > 0 else -1)
            if 0 < best < len(places) - 1:
                return self.climb(places[best - 1], s, places[best + 1], heights, body)
            if abs(s) > 1e6:
                raise Undecided("the integrand has its mass too far out to be found")
            heights[2 * s] = self.height(2 * s, heights[s] - 8, body)

    def climb(
        self, lo: float, mid: float, hi: float, heights: dict[float, float], body: bool = True
    ) -> tuple[float, float, float]:
        for _ in range(100):
            drops = heights[mid] - heights[lo], heights[mid] - heights[hi]
            if max(drops) < 4 or hi - lo < 1e-13 * abs(mid):
                break
            left = mid - lo > hi - mid if min(drops) >= 4 or (mid - lo) != (hi - mid) else drops[0] > drops[1]
            s = (lo + mid) / 2 if left else (mid + hi) / 2
            heights[s] = self.height(s, heights[mid] - 8, body)
            if heights[s] > heights[mid]:
                lo, mid, hi = (lo, s, mid) if left else (mid, s, hi)
            else:
                lo, hi = (s, hi) if left else (lo, s)
        return mid, (hi - lo) / 2, heights[mid]

    def check_tails(self, centre: float, floor: float) -> None:
        """Look far beyond where a rule would stop: e^(tx) times a Weibull density can die and rise again."""
        for side in (-1, 1):
            value = self.rough(centre + side * 200, floor)
            if value is None or size(value) > floor + 1:
                self.refuse_divergence(side)

    def refuse_divergence(self, side: int) -> None:
        """Raise `Diverges` if s g(s) keeps its sign and has not begun to fall at the farthest s in reach."""
        seen: list[tuple[float, float, int]] = []
        for distance in _FAR if self.plain else _FAR[2:7]:
            floor = min(seen[-1][1] - 64, 0) if seen else -math.inf
            most = 8192 if distance < 1e4 and (not seen or seen[-1][1] > -1e3) else 512
            value = self.rough(side * distance, max(floor, -1e6), most)
            if value is not None:
                seen.append((side * distance, size(value) + math.log2(distance), sign(value)))
        if len(seen) < 2 or seen[-1][1] < max(seen[-2][1] - 1e-3, -1e5) or not seen[-1][2]:
            return
        s, height, direction = seen[-1]
        if abs(s) < 200 and height < 1e4:
            return  # out of reach too soon to tell
        beside = (self.rough(s - side * step, -math.inf, 8192) for step in (0.37, 0.83, 1.31, 1.9, 2.71))
        if all(value is not None and sign(value) == direction for value in beside):
            self.machine.estimated = True
            raise Diverges(f"an integral diverges at the {'upper' if side > 0 else 'lower'} end of its range")
        raise Undecided("an integrand oscillates without dying away")
