"""Where a partial claim holds: find the boundary by bisection, and name it as simply as the points allow."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from repro.claims.compare import SLOW, Kind, Outcome
from repro.claims.describe import point_text, relevant
from repro.claims.placing import end_value, rounded
from repro.claims.points import Point
from repro.claims.survey import ENOUGH, Trial
from repro.claims.verdict import Finding
from repro.claims.witness import oddness
from repro.evaluation.arb.rigorous.hypergeometric import limiting_ratios
from repro.evaluation.outcomes import NoValue
from repro.language.printer import number_text
from repro.language.printer import text as printed

_BUDGET = 7e5
_MOST_OTHERS = 4  # a boundary at the values of more variables than this tells a reader nothing
Rule = Callable[[Mapping[str, Fraction]], Fraction]


def _of_variable(shape: Callable[[Fraction], Fraction], name: str) -> Rule:
    return lambda values: shape(values[name])


@dataclass(frozen=True)
class _Bracket:
    """Along one variable from `point`: a value at which the claim holds, and one at which it fails."""

    point: Point
    holds: Fraction
    fails: Fraction

    def has(self, value: Fraction) -> bool:
        return min(self.holds, self.fails) <= value <= max(self.holds, self.fails)

    def is_within(self, share: float) -> bool:
        return abs(self.holds - self.fails) <= share * max(abs(self.holds), abs(self.fails), Fraction(1, 10))

    def simplest(self) -> Fraction:
        middle = (self.holds + self.fails) / 2
        candidates = [Fraction(0), *(rounded(middle, digits) for digits in range(1, 12))]
        return next((value for value in candidates if self.has(value)), middle)


def region(trial: Trial, finding: Finding) -> dict[str, Any]:
    """The boundary in words, with the points that were tried, for a picture."""
    search = _Search(trial, finding)
    text, axes = search.boundary()
    samples = [{"point": o.point.shown(), "holds": o.kind is Kind.AGREE} for o in search.outcomes[:160]]
    return {"text": text, "axes": list(dict.fromkeys([*axes, *search.names]))[:2], "samples": samples}


class _Search:
    def __init__(self, trial: Trial, finding: Finding) -> None:
        assert finding.shown
        self.trial, self.witness, self.work = trial, finding.shown, 0.0
        self.tried: dict[Hashable, Outcome] = {}
        self.outcomes = [o for o in finding.outcomes if o.kind is not Kind.UNDECIDED and not o.void]
        inner = [o for o in self.outcomes if not o.point.end]
        self.good = [o.point for o in inner if o.kind is Kind.AGREE]
        self.bad = [
            o.point for o in sorted([self.witness, *inner], key=oddness) if o.kind.failed and not o.point.end
        ]
        self.usual_work = sorted(o.work for o in inner)[len(inner) // 2]
        ranges = self.witness.point.setting.ranges
        names = [
            n
            for n, span in ranges.items()
            if span.kind != "value" and all(n in o.point.values for o in inner)
        ]
        self.names = sorted(names, key=lambda name: -abs(self.leaning(name)))

    def leaning(self, name: str) -> float:
        """Towards 1 if failures lie above the points that hold, towards -1 if below."""
        pairs = [(b.values[name], g.values[name]) for b in self.bad[:40] for g in self.good[:40]]
        return sum((b > g) - (b < g) for b, g in pairs) / max(len(pairs), 1)

    def holds(self, point: Point, name: str, value: Fraction) -> bool | None:
        moved = point.moved({name: value})
        if moved is None or self.work > _BUDGET:
            return None
        label = id(moved.setting), *moved.values.values(), *moved.sample
        if label not in self.tried:
            self.tried[label] = self.trial.once(moved, SLOW, 2e4 + 4 * self.usual_work)
            self.work += self.tried[label].work + 200
        outcome = self.tried[label]
        return None if outcome.kind is Kind.UNDECIDED or outcome.void else outcome.kind is Kind.AGREE

    def boundary(self) -> tuple[str, list[str]]:
        if not self.bad:
            ends = {
                f"{o.point.end} = {o.point.shown()[o.point.end]}": o.point.end
                for o in self.outcomes
                if o.kind.failed and o.point.end
            }
            return f"holds everywhere except at {' and at '.join(ends)}", list(ends.values())
        if self.trial.at_mle:
            return "", []
        radius = self.radius() if len(self.outcomes) >= ENOUGH else None
        fallback: tuple[str, list[str]] = "", []
        for name in self.names[:3]:
            side = 1 if self.leaning(name) > 0 else -1
            if self.witness.point.setting.ranges[name].kind == "integers":
                good, bad = ({point.values[name] for point in points} for points in (self.good, self.bad))
                if not good & bad:
                    return f"holds for {name} = {', '.join(map(str, sorted(good)))}", [name]
                continue
            if 2 * len(self.outcomes) < ENOUGH:
                continue  # the survey could decide so few points that a bisection would not get far
            brackets = [b for point in self.bad[:5] if (b := self.bracket(point, name, side))][:3]
            if brackets and (
                found := self.exact_rule(name, side, brackets)
                or radius
                or self.safe_side(name, side, brackets)
            ):
                return found
            if brackets and not fallback[0] and brackets[0].is_within(0.1):
                others = {n: v for n, v in relevant(brackets[0].point).items() if n != name}
                edge = number_text(rounded(brackets[0].simplest(), 3))
                limit = f"{name} {'below' if side > 0 else 'above'} about {edge}"
                if len(others) <= _MOST_OTHERS:
                    fallback = f"holds for {limit}" + f" when {point_text(others)}" * bool(others), [name]
        return radius or fallback

    def radius(self) -> tuple[str, list[str]] | None:
        """The condition for a series in the claim to converge, if that parts all the points."""
        for ratio in limiting_ratios(self.witness.point.setting.core):
            with suppress(NoValue):
                if all(
                    (-1 < end_value(ratio, point.values)[0] < 1) == holds
                    for holds, points in ((True, self.good), (False, self.bad))
                    for point in points
                ):
                    return f"holds where |{printed(ratio)}| < 1", [n for n in self.names if n in ratio.free]
        return None

    def bracket(self, point: Point, name: str, side: int) -> _Bracket | None:
        beyond = sorted(
            (g.values[name] for g in self.good if side * g.values[name] < side * point.values[name]),
            reverse=side > 0,
        )
        for value in dict.fromkeys([beyond[len(beyond) // 2], beyond[-1]] if beyond else []):
            if self.holds(point, name, value):
                return self.narrowed(_Bracket(point, value, point.values[name]), name)
        return None

    def narrowed(self, bracket: _Bracket, name: str) -> _Bracket:
        """Close in from both sides. Right at a boundary a series is too slow to judge, and that ends it."""
        holds, fails, unknown = bracket.holds, bracket.fails, list[Fraction]()
        for _ in range(30):
            edges = sorted([holds, fails, *unknown], reverse=holds > fails)
            a, b = max((edges[0], edges[1]), (edges[-2], edges[-1]), key=lambda pair: abs(pair[0] - pair[1]))
            if abs(a - b) < max(abs(a), abs(b), Fraction(1, 1000)) / 2000 or len(unknown) > 2:
                break
            wide = a * b > 0 and 1e-100 < abs(a) < 1e100 and 4 < max(a / b, b / a) < 1e100
            middle = rounded(math.copysign(math.sqrt(a * b), a) if wide else (a + b) / 2, 7, generic=True)
            match self.holds(bracket.point, name, middle):
                case True:
                    holds = middle
                case False:
                    fails = middle
                case None:
                    unknown.append(middle)
            unknown = [value for value in unknown if min(holds, fails) < value < max(holds, fails)]
        return _Bracket(bracket.point, holds, fails)

    def rules(self, name: str, first: _Bracket) -> Iterator[tuple[str, Rule, list[str]]]:
        constant = first.simplest()
        yield number_text(constant), lambda _: constant, []
        shapes: dict[str, Callable[[Fraction], Fraction]] = {
            "{}": lambda v: v,
            "1/{}": lambda v: 1 / v if v else v,
            "-{}": lambda v: -v,
            "1 - {}": lambda v: 1 - v,
            "{} + 1": lambda v: v + 1,
            "{} - 1": lambda v: v - 1,
            "{}/2": lambda v: v / 2,
            "2*{}": lambda v: 2 * v,
        }
        for shape, rule in shapes.items():
            for other in self.names:
                if other != name:
                    yield shape.format(other), _of_variable(rule, other), [other]

    def exact_rule(self, name: str, side: int, brackets: list[_Bracket]) -> tuple[str, list[str]] | None:
        """A boundary that passes through every bracket and parts all the points."""
        if not any(bracket.is_within(0.25) for bracket in brackets):
            return None
        if len(self.names) > 1 and (len(brackets) < 2 or len(self.outcomes) < ENOUGH):
            return None  # too little to tell whether it moves with the other variables
        for text, rule, others in self.rules(name, brackets[0]):
            through = all(bracket.has(rule(bracket.point.values)) for bracket in brackets)
            parts = all(side * p.values[name] <= side * rule(p.values) for p in self.good)
            if through and parts and all(side * p.values[name] >= side * rule(p.values) for p in self.bad):
                return self.inequality(name, side, text, rule, brackets), [name, *others]
        return None

    def inequality(self, name: str, side: int, text: str, rule: Rule, brackets: list[_Bracket]) -> str:
        points = [bracket.point for bracket in brackets] + self.good[:8]
        closed = all(self.holds(point, name, rule(point.values)) for point in points)
        return f"holds for {name} {('<≤' if side > 0 else '>≥')[closed]} {text}"

    def safe_side(self, name: str, side: int, brackets: list[_Bracket]) -> tuple[str, list[str]] | None:
        """A threshold on whose one side the claim holds whatever the other variables are."""
        contexts = sorted(self.bad + self.good, key=lambda point: -max(map(abs, point.values.values())))[:60]
        contexts += sorted(self.bad, key=lambda point: side * point.values[name])[:3]
        worst = min(brackets, key=lambda bracket: side * bracket.holds)
        for point in reversed(contexts):
            if self.holds(point, name, worst.holds) is False:
                moved = point.moved({name: worst.holds})
                if not moved or not (found := self.bracket(moved, name, side)):
                    return None
                worst = found
        safe = sum(side * point.values[name] < side * worst.holds for point in self.good)
        if self.work > _BUDGET or 3 * safe < len(self.good) or safe < 4:
            return None
        edge = rounded(worst.simplest(), 2)
        if side * edge > side * worst.fails or abs(edge - worst.holds) > abs(edge) / 200:
            return None  # it moves with the other variables, so the points drawn have set it
        return self.inequality(name, side, number_text(edge), lambda _: edge, [worst]), [name]
