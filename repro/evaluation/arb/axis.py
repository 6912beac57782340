"""An interval stretched over the whole line of s, so that both of its ends can be approached closely.

A half line is y = end ± e^s, and a finite interval is logistic in s. A power of the distance to an end
becomes an exponential in s. The points y are exact, with as many bits as it takes to differ from the end.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Hashable, Iterable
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
        return step.mid() if self.size == -math.inf else self.moved_by([step], step_size)[0]

    def moved_by(self, steps: Iterable[arb], least_size: float) -> list[arb]:
        """The points at these steps from the end. `least_size` is log2 of the shortest."""
        if self.size == -math.inf:
            return list(map(arb.mid, steps))
        if self.blurred:  # start from the inner edge of the ball
            steps = [step + (self.value.rad() if step > 0 else -self.value.rad()) for step in steps]
        with self.machine.precision(ctx.prec + self._more_bits(least_size), self.machine.goal):
            end = self.value if self.exact else self.value.mid() if self.blurred else self.refined()
            return list(map(arb.mid, map(arb(end).__add__, steps)))

    def refined(self) -> Value:
        return self.machine.value(self.tree, self.env)


#: Where an s lies, whatever the ends are: whether it is measured from the lower end, the step from that end,
#: the size of dy/ds, and log2 of the step. On a finite axis they are those of an interval of length 1.
Step = tuple[bool, arb, arb, float]


def step_at(open_side: int, s: arb) -> Step:
    """`open_side` is 1 on an axis that runs to +inf, -1 on one that comes from -inf, and else 0."""
    rough = float(s)
    if open_side:
        length = (s if open_side > 0 else -s).exp()
        return open_side > 0, length if open_side > 0 else -length, length, open_side * rough * _LOG2_E
    odds = (s if rough < 0 else -s).exp()
    whole = odds + _ONE
    share = odds / whole
    return rough < 0, share if rough < 0 else -share, share / whole, -abs(rough) * _LOG2_E


class Axis:
    """y grows with s. At most one end is infinite."""

    def __init__(self, lo: End, hi: End) -> None:
        self.lo, self.hi = lo, hi
        self.open_side = 1 if hi.infinite else -1 if lo.infinite else 0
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
        return self.place(step_at(self.open_side, s))

    def place(self, step: Step) -> tuple[arb, arb]:
        from_lo, shift, slope, shift_size = step
        if not self.open_side:
            length, length_size = self._length()
            shift, slope, shift_size = shift * length, slope * length, shift_size + length_size
        return (self.lo if from_lo else self.hi).moved(shift, shift_size), slope

    def places(self, steps: Iterable[Step]) -> tuple[list[arb], list[arb]]:
        """`place` for each of the steps."""
        points: list[arb] = []
        weights: list[arb] = []
        for from_lo, alike in groupby(steps, key=operator.itemgetter(0)):
            shifts: Iterable[arb]
            slopes: Iterable[arb]
            _, shifts, slopes, sizes = zip(*alike, strict=True)
            least = min(sizes)
            if not self.open_side:
                length, length_size = self._length()
                shifts, slopes = list(map(length.__mul__, shifts)), map(length.__mul__, slopes)
                least += length_size
            points += (self.lo if from_lo else self.hi).moved_by(shifts, least)
            weights += slopes
        return points, weights

    def blurred_ends(self) -> list[tuple[arb, float]]:
        """A point just inside each end that is known only roughly, with log2 of that end's radius."""
        ends = [(end, side) for end, side in ((self.lo, 1), (self.hi, -1)) if end.blurred]
        return [(end.moved(side * end.value.rad(), blur(end.value)), blur(end.value)) for end, side in ends]


def axes(ends: list[End]) -> list[Axis]:
    """The axes between consecutive ends. The whole line is cut at 0."""
    if len(ends) == 2 and ends[0].infinite and ends[1].infinite:
        ends = [ends[0], End(ends[0].machine, ZERO, {}), ends[1]]
    return [Axis(lo, hi) for lo, hi in zip(ends, ends[1:], strict=False)]
