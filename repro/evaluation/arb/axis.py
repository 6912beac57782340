"""An interval stretched over the whole line of s, so that both of its ends can be approached closely.

A half line is y = end ± e^s, and a finite interval is logistic in s. A power of the distance to an end
becomes an exponential in s. The points y are exact, with as many bits as it takes to differ from the end.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Hashable
from itertools import groupby

from flint import arb, ctx, fmpq

from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import Env, Value, blur, is_infinite, key, size
from repro.evaluation.arb.program import is_plain
from repro.evaluation.outcomes import Imprecise
from repro.language.tree import ZERO, Node

#: Keeps nodes off round numbers, where an integrand may have a removable 0/0.
OFFSET = 0.0137
_CLOSEST_BITS = 8_000
_ONE = arb(1)
_LOG2_E = math.log2(math.e)


class End:
    """An end of an interval. One in closed form is recomputed when a point needs it more finely."""

    def __init__(self, machine: Machine, tree: Node, env: Env) -> None:
        self.machine, self.tree, self.env = machine, tree, env
        self.value: Value = machine.accurately(lambda: machine.value(tree, env), machine.goal, most=256)
        self.infinite = is_infinite(self.value)
        self.exact = type(self.value) is fmpq or self.value.is_exact()
        self.blurred = not self.exact and not is_plain(tree)
        self.size = -math.inf if self.infinite else size(self.value)

    def _more_bits(self, step_size: float) -> int:
        """How many further bits it takes to keep the digits of a step beside the end."""
        extra = self.size - step_size
        if extra > _CLOSEST_BITS:
            raise Imprecise("the integrand matters too close to an end of its range")
        return 0 if extra < 8 and (self.exact or self.blurred) else 64 * math.ceil(max(extra, 1) / 64)

    def moved(self, step: arb, step_size: float) -> arb:
        return step.mid() if self.size == -math.inf else self.moved_by([step], [step_size])[0]

    def moved_by(self, steps: list[arb], sizes: list[float]) -> list[arb]:
        """The points at these steps from the end. `sizes` are the steps' log2."""
        if self.size == -math.inf:
            return list(map(arb.mid, steps))
        if self.blurred:  # start from the inner edge of the ball
            steps = [step + (self.value.rad() if step > 0 else -self.value.rad()) for step in steps]
        points: list[arb] = []
        for more, alike in groupby(map(self._more_bits, sizes)):
            with self.machine.precision(ctx.prec + more, self.machine.goal):
                end = self.value if self.exact else self.value.mid() if self.blurred else self.refined()
                points += [(step + end).mid() for step in steps[len(points) : len(points) + len(list(alike))]]
        return points

    def refined(self) -> Value:
        return self.machine.value(self.tree, self.env)


class Axis:
    """y grows with s. At most one end is infinite."""

    def __init__(self, lo: End, hi: End) -> None:
        self.lo, self.hi = lo, hi
        self.finite = not (lo.infinite or hi.infinite)
        self._lengths: dict[int, tuple[arb, float]] = {}

    @property
    def label(self) -> Hashable:
        return key(self.lo.value), key(self.hi.value)

    def _length(self) -> tuple[arb, float]:
        if ctx.prec not in self._lengths:
            machine = self.lo.machine

            def span() -> Value:
                lo, hi = (
                    end.value if end.exact or end.blurred else end.refined() for end in (self.lo, self.hi)
                )
                return hi - lo

            length = arb(machine.accurately(span, ctx.prec - 8, most=1024))
            self._lengths[ctx.prec] = length.mid(), size(length)
        return self._lengths[ctx.prec]

    def at(self, s: arb) -> tuple[arb, arb]:
        """y and dy/ds."""
        rough = float(s)
        if self.hi.infinite:
            step = s.exp()
            return self.lo.moved(step, rough * _LOG2_E), step
        if self.lo.infinite:
            step = (-s).exp()
            return self.hi.moved(-step, -rough * _LOG2_E), step
        length, length_size = self._length()
        odds = (s if rough < 0 else -s).exp()
        whole = odds + 1
        step, step_size = length * odds / whole, length_size - abs(rough) * _LOG2_E
        return self.lo.moved(step, step_size) if rough < 0 else self.hi.moved(-step, step_size), step / whole

    def over(self, places: list[arb]) -> tuple[list[arb], list[arb]]:
        """`at` for each of the places."""
        if self.lo.infinite:
            pairs = list(map(self.at, places))
            return [y for y, _ in pairs], [slope for _, slope in pairs]
        if self.hi.infinite:
            steps = list(map(arb.exp, places))
            return self.lo.moved_by(steps, [float(s) * _LOG2_E for s in places]), steps
        length, length_size = self._length()
        points: list[arb] = []
        slopes: list[arb] = []
        for below, alike in groupby(places, key=lambda s: float(s) < 0):
            exponents = [s if below else -s for s in alike]
            odds = list(map(arb.exp, exponents))
            wholes = list(map(_ONE.__add__, odds))
            steps = list(map(operator.truediv, map(length.__mul__, odds), wholes))
            sizes = [length_size + float(s) * _LOG2_E for s in exponents]
            end, inwards = (self.lo, steps) if below else (self.hi, [-step for step in steps])
            points += end.moved_by(inwards, sizes)
            slopes += map(operator.truediv, steps, wholes)
        return points, slopes

    def blurred_ends(self) -> list[tuple[arb, float]]:
        """A point just inside each end that is known only roughly, with log2 of that end's radius."""
        ends = [(end, side) for end, side in ((self.lo, 1), (self.hi, -1)) if end.blurred]
        return [(end.moved(side * end.value.rad(), blur(end.value)), blur(end.value)) for end, side in ends]


def axes(ends: list[End]) -> list[Axis]:
    """The axes between consecutive ends. The whole line is cut at 0."""
    if len(ends) == 2 and ends[0].infinite and ends[1].infinite:
        ends = [ends[0], End(ends[0].machine, ZERO, {}), ends[1]]
    return [Axis(lo, hi) for lo, hi in zip(ends, ends[1:], strict=False)]
