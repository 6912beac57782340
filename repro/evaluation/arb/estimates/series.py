"""An infinite series: add terms until the tail is negligible, or accelerate once it is known to converge."""

from __future__ import annotations

import math
from contextlib import suppress

from flint import arb, fmpq

from repro.evaluation.arb.estimates.acceleration import condensed, levin, sidi
from repro.evaluation.arb.estimates.convergence import Trend, far_trend, observed_trend, vanishes
from repro.evaluation.arb.machine import Machine, SeriesWork
from repro.evaluation.arb.numbers import NAN, Env, Value, accuracy, blur, sign, size, widened
from repro.evaluation.arb.rigorous.terms import Term
from repro.evaluation.outcomes import Imprecise, NoValue, OverBudget, SeemsToDiverge, Undecided, Undefined
from repro.language.tree import Num, Sum

_MOST_TERMS = 200_000
_MOST_ACCELERATED = 130
_LEADING_ZEROS = 400
_LATER, _GLANCE = 37, 10_000  # an index, and the work to spend on its term


def series(machine: Machine, node: Sum, env: Env) -> Value:
    """A sum from a whole number to infinity."""
    assert isinstance(node.lo, Num)
    return Series(machine, Term(machine, node.body, node.var, env), int(node.lo.value)).sum()


class Series:
    def __init__(self, machine: Machine, term: Term, start: int) -> None:
        self.machine, self.term, self.start = machine, term, start
        self.terms: list[arb] = []
        self.heights: list[float] = []
        self.total = arb(0)
        self.extra = 0  # bits that recent terms needed, which the next will need too
        self.futile = False
        self.rises_by = 0  # an index at which the terms are known to matter again
        self.work_before = machine.work
        self.fine: list[arb] = []  # the nonzero terms again, to the further bits that acceleration uses up
        self.fine_bits = self.fine_count = 0

    def sum(self) -> arb:
        machine = self.machine
        if machine.series is SeriesWork.REFUSE:
            raise Undecided("a series has no closed form")
        ends = not self.term.plain and self.term.may_end and vanishes(self.term.light)
        known = Trend.ENDS if ends else far_trend(self.term)
        if known is Trend.STEEPENS:
            raise Undecided("the terms of a series fall too late to be summed")
        if self.term.has_series:
            self.test_inner_series()
        if machine.series is SeriesWork.TEST:
            raise Undecided("a series was not summed")
        checkpoint, strikes, best, reprieved = 16, 0, NAN, False
        most = max(_MOST_ACCELERATED, machine.goal if self.term.plain else 0)
        try:
            while len(self.terms) < _MOST_TERMS:
                self.add_terms(known, checkpoint)
                if self.drop_leading_zeros():
                    checkpoint = 16
                if (finished := self.finished(known)) is not None:
                    return finished
                if (count := len(self.terms)) < checkpoint:
                    continue
                checkpoint = max(count + count // 2, int(0.45 * machine.goal) if self.term.plain else 0)
                trend = known if known is not Trend.UNKNOWN else self.trend()
                strikes = strikes + 1 if trend is Trend.DIVERGES else 0
                if strikes >= 2 and count > (50 if machine.second_method else 32):
                    if not (reprieved := reprieved or self.falls_later()):
                        raise SeemsToDiverge("a series diverges: its terms do not die away")
                    if count > most:
                        break
                if (
                    trend in (Trend.GEOMETRIC, Trend.POWER)
                    and count <= most
                    and self.worth_accelerating(trend)
                ):
                    found = self.accelerated(known, last=checkpoint > most)
                    best = found if accuracy(found) > accuracy(best) else best
                    if blur(best) < max(size(best), max(self.heights) - 16) - machine.goal < math.inf:
                        return best
                slow = checkpoint > most and (trend is Trend.POWER or count > 2_000)
                if slow and self.remaining() > 20_000 and (self.remaining() < math.inf or count > 20_000):
                    break
        except OverBudget:
            if accuracy(best) < 24:
                raise
        if accuracy(best) < 16:
            raise Undecided("a series converges too slowly to be summed")
        return best

    def test_inner_series(self) -> None:
        """An inner series may diverge only from some index on, after early terms that are costly to sum."""
        machine = self.machine
        for index in (self.start + _LATER, self.start):
            work = min(_GLANCE, (machine.limit - machine.work) / 5)
            with (
                suppress(Undecided, Undefined, SeemsToDiverge),
                machine.allowance(work),
                machine.treating_series(SeriesWork.TEST),
            ):
                self.term(fmpq(index))

    def drop_leading_zeros(self) -> bool:
        """A series that starts late is judged by its terms from there on."""
        if len(self.terms) <= 16 or max(self.heights[:16]) > -math.inf or self.total.is_zero():
            return False
        count = next(index for index, term in enumerate(self.terms) if not term.is_zero())
        self.start, self.terms, self.heights, self.rises_by = (
            self.start + count,
            self.terms[count:],
            self.heights[count:],
            0,
        )
        return True

    def stays_zero(self) -> bool:
        """No term so far differs from 0. Look for one that does, at places a tenth apart and then further."""
        count = len(self.terms)
        if count < self.rises_by:
            return False
        ratio, looks = (1.1, 90) if self.term.plain else (2, 4)
        places = [int(count * ratio**look) + look % 2 for look in range(1, looks)]
        for place in places + ([10**power for power in (7, 9, 12, 18)] if self.term.plain else []):
            with suppress(Undefined, Imprecise):
                if sign(self.term(fmpq(self.start + place))):
                    self.rises_by = place + 1
                    return False
        return True

    def add_terms(self, known: Trend, checkpoint: int) -> None:
        """Up to the next look at the tail. Closed forms are computed together, so they get fewer looks."""
        count = len(self.terms)
        if known is Trend.ENDS:
            return self.add_term()
        stride = 16 + count // 4 if self.term.plain else 2 ** max(2, count.bit_length() - 5)
        stop = min(checkpoint, count + stride - (0 if self.term.plain else count % stride))
        if self.term.plain:
            with suppress(Imprecise):
                self.add_run(stop - count)
        while len(self.terms) < stop:
            self.add_term()
        return None

    def add_run(self, count: int) -> None:
        """So many terms, or those before the first that needs more bits."""
        machine = self.machine
        with machine.sharper(self.extra):
            values = list(map(arb, self.term.run(self.start + len(self.terms), count)))
        bits, total = machine.goal - 4, self.total
        for value in values:
            if value.rel_accuracy_bits() < bits and not self.futile and blur(value) > size(total) - bits - 8:
                break
            self.terms.append(value)
            total += value
        self.heights += map(size, self.terms[len(self.heights) :])
        self.total = total

    def add_term(self) -> None:
        machine, index = self.machine, fmpq(self.start + len(self.terms))
        bits, floor = machine.goal - 4, size(self.total) - machine.goal - 4
        best = None
        while True:
            try:
                if self.extra:
                    with machine.sharper(self.extra):
                        value = self.term(index)
                else:
                    value = self.term(index)
            except Imprecise:
                if self.extra > 2048:
                    raise
                self.extra = 2 * self.extra + 128
                continue
            if accuracy(value) >= bits or blur(value) <= floor or self.futile:
                break
            if best is not None and floor == -math.inf and not sign(value):
                break  # a leading term that cancels to zero
            if self.extra > 2048 or (best is not None and blur(value) > blur(best) - 8):
                self.futile = True
                break
            best, self.extra = value, self.extra + 32 + 32 * (self.extra // 64)
        self.terms.append(arb(value))
        self.heights.append(size(value))
        self.total += value

    def finished(self, known: Trend) -> arb | None:
        """The sum, if the terms have ended, or have fallen so far that the rest cannot matter."""
        count, heights = len(self.terms), self.heights
        if known is Trend.ENDS and heights[-1] == -math.inf:
            if max(heights) == -math.inf:
                return self.total if count > 80 and self.stays_zero() else None
            ended = count > 2 and max(heights[-3:]) == -math.inf
            return self.total if ended and self.stays_below(-math.inf) else None
        if count < 8 or (known is Trend.ENDS and count % 2 ** max(2, count.bit_length() - 5)):
            return None
        window = max(4, count // 8)
        recent, earlier = max(heights[-window:]), max(heights[-2 * window : -window])
        if not sign(self.total) and not any(map(sign, self.terms)):
            return self.total if count >= _LEADING_ZEROS and self.stays_zero() else None
        if recent == -math.inf:
            if known in (Trend.GEOMETRIC, Trend.POWER):  # far out the terms are not 0
                return None
            return (
                self.total
                if count > 24 and max(heights[-24:]) == -math.inf and self.stays_below(recent)
                else None
            )
        tail = recent + math.log2(count)
        floor = max(size(self.total) - self.machine.goal, blur(self.total))
        lost = not any(
            map(sign, self.terms[-window:])
        )  # in their own rounding, so they cannot be seen to fall
        if (tail < floor and recent < earlier) or (lost and tail < floor + 8 + math.log2(count)):
            return widened(self.total, tail) if self.stays_below(floor + 8) else None
        return None

    def stays_below(self, ceiling: float) -> bool:
        """Look further on for terms that rise again, as those of an asymptotic series do."""
        machine, count = self.machine, len(self.terms)
        if count < self.rises_by:
            return False
        term = self.term if ceiling > -math.inf and not self.term.plain else self.term.light
        allowed = 200 + 4 * (machine.work - self.work_before) / count
        for factor in (2, 4, 16, 128) if term is self.term.light else (3, 12):
            with suppress(NoValue), machine.allowance(allowed):
                value = term(fmpq(self.start + factor * count + 1))
                if (
                    sign(value)
                    and size(value) > ceiling
                    and (self.term.plain or term is self.term or count < 24)
                ):
                    self.rises_by = factor * count if self.term.plain or term is self.term else 0
                    return False
        return True

    def falls_later(self) -> bool:
        """Look further on, as far as can be afforded, for terms that fall faster than 1/k after all."""
        machine, count = self.machine, len(self.terms)
        allowed = 5_000 + 8 * (machine.work - self.work_before) / count
        for bits in (2, 5, 12, 40):
            try:
                with machine.allowance(allowed):
                    value = self.term(fmpq(self.start + (count << bits)))
            except NoValue:
                break
            if size(value) < min(self.heights[-4:]) - bits - 3:
                return True
        return False

    def visible(self) -> list[arb]:
        return [term for term in self.terms if not term.is_zero()]

    def trend(self) -> Trend:
        terms = self.visible()
        if len(terms) < 16 or any(accuracy(term) < 20 for term in terms[len(terms) // 2 :]):
            return Trend.UNKNOWN
        self.machine.charge(200 + 5 * len(terms))
        trend = observed_trend([size(term) for term in terms], sign(terms[-1]) != sign(terms[-2]))
        if trend is Trend.LINGERS:
            return Trend.DIVERGES if self.term.extremity() < 7 else Trend.UNKNOWN
        return trend

    def remaining(self) -> float:
        """How many more terms plain summation needs, if they keep falling at today's rate."""
        window = len(self.heights) // 4
        recent, earlier = max(self.heights[-window:]), max(self.heights[-2 * window : -window])
        if not -math.inf < recent < earlier:
            return math.inf
        return (recent + 8 - size(self.total) + self.machine.goal) * window / (earlier - recent)

    def worth_accelerating(self, trend: Trend) -> bool:
        count, remaining = len(self.terms), self.remaining()
        if count < min(self.machine.goal / 3, 80) or remaining == math.inf:
            return False
        return (
            remaining > count
            if trend is Trend.POWER
            else remaining > (1000 if self.term.plain else 3 * count)
        )

    def hides_a_factor(self, known: Trend) -> bool:
        """Whether the terms look like a power, but may have a factor too slight to show yet.

        A transform of the early terms would then settle, to any number of digits, on the wrong limit.
        """
        if self.trend() is Trend.GEOMETRIC:
            return False
        return known is Trend.GEOMETRIC or self.term.extremity() > 10

    def accelerated(self, known: Trend, last: bool) -> arb:
        machine, count = self.machine, len(self.terms)
        signs = [sign(term) for term in self.visible()]
        if len(signs) < 12:
            return NAN
        pattern = signs[-1] * signs[-2]
        irregular = max((k for k in range(1, len(signs)) if signs[k] * signs[k - 1] != pattern), default=0)
        regular = irregular < 0.6 * len(signs)
        skip = (
            max(irregular + 1, len(signs) // (3 if machine.second_method else 6))
            if regular
            else len(signs) // 6
        )
        one_sign = self.term.plain and regular and pattern > 0 and len(signs) == count
        misleading = pattern > 0 and self.hides_a_factor(known)
        if one_sign and (machine.second_method or last or misleading):
            with suppress(Imprecise):
                found = self.total + condensed(self.term.light, self.start + count)
                if accuracy(found) >= machine.goal - 8:
                    return widened(found, -math.inf)
        if misleading:
            return NAN
        needed = 32 if regular and pattern < 0 else 32 * math.ceil(count / (8 if self.term.plain else 12))
        if needed > self.fine_bits:
            self.fine, self.fine_count, self.fine_bits = [], 0, needed if self.term.plain else needed + 32
        with machine.sharper(self.extra + self.fine_bits):
            fresh = map(arb, self.term.run(self.start + self.fine_count, count - self.fine_count))
            self.fine += [term for term in fresh if not term.is_zero()]
            self.fine_count = count
            best = levin(machine, self.fine, skip) if regular else NAN
            for depth in () if one_sign or count < 50 and accuracy(best) > machine.goal / 2 else (2, 3):
                if accuracy(best) < machine.goal and len(self.fine) - skip > 8 * depth:
                    found = sidi(machine, self.fine, skip, depth)
                    best = found if accuracy(found) > accuracy(best) else best
        return best
