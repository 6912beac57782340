"""An integral that is asked for at many values of one end, as a cdf inside an expectation is."""

from __future__ import annotations

import bisect
import math
import operator
from functools import partial

from flint import arb, ctx

from repro.evaluation.arb.axis import End
from repro.evaluation.arb.estimates.corners import switches_of
from repro.evaluation.arb.estimates.quadrature import gauss_rule
from repro.evaluation.arb.machine import Function, Machine
from repro.evaluation.arb.numbers import Env, accuracy, key, sign, size, widened
from repro.evaluation.arb.program import is_plain
from repro.evaluation.outcomes import NoValue
from repro.language.algebra import mul
from repro.language.tree import ONE, Integral


class Running:
    """It is extended from the nearest shorter one by a single Gauss panel, where two rules agree on that."""

    def __init__(self, f: Function, known: list[tuple[arb, arb]], end: arb, side: int) -> None:
        self.f, self.known, self.side = f, known, side
        self.place = end if side > 0 else end.neg(exact=True)

    @classmethod
    def of(cls, machine: Machine, node: Integral, env: Env, lo: End, hi: End) -> Running | None:
        whole = mul(node.body, node.density or ONE)
        for side, moving, fixed in ((1, hi, lo), (-1, lo, hi)):
            if type(moving.value) is arb and moving.exact and not moving.infinite:
                if not is_plain(whole) or switches_of(node) or not fixed.exact:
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
