"""Is a model a distribution? Its density is nowhere negative, has mass 1, and integrates to its cdf."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from repro.checks import Check, Verdict
from repro.claims.compare import SLOW, Kind, Outcome, compare, prepared, side_value
from repro.claims.describe import as_check, points_text, sentence, tried_text
from repro.claims.placing import Bound, at_level, near_ends, span_ends
from repro.claims.points import Point
from repro.claims.region import region
from repro.claims.second_opinion import judged
from repro.claims.survey import POINT_BUDGET, Survey, Trial
from repro.claims.verdict import conclude
from repro.evaluation.arb import machine
from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import exact
from repro.evaluation.outcomes import NoValue, Undefined
from repro.language.algebra import add, sub
from repro.language.calculus import derivative
from repro.language.expand import Scope
from repro.language.law import Law, U
from repro.language.literal import without_rules
from repro.language.tree import (
    INF,
    ONE,
    ZERO,
    Integral,
    Limit,
    Neg,
    Node,
    Relation,
    Sum,
    X,
    call,
    num,
    substitute,
    walk,
)
from repro.paper.claims import Setting
from repro.paper.models import Model

_DISTANCES = sorted(
    (Fraction(10 ** (k / 4)) for k in (-60, -40, -28, *range(-20, 21), 28, 40)),
    key=lambda d: abs(math.log(d)),
)


def model_trial(variants: Sequence[Model], seed: int) -> Trial:
    settings = [
        Setting(model, Scope(), model.parameters, {}, Relation("=", model.law.mean_of(ONE), ONE))
        for model in variants
    ]
    return Trial(_probe, settings, seed)


def check_model(name: str, variants: Sequence[Model], seed: int) -> Check:
    trial = model_trial(variants, seed)
    finding = conclude(Survey(trial).run())
    evidence = {"region": region(trial, finding)} if finding.verdict is Verdict.PARTIAL else {}
    message = sentence(finding, evidence.get("region", {}).get("text", ""))
    if finding.verdict is Verdict.HOLDS:
        agreed = finding.of(Kind.AGREE)
        message = (
            f"A distribution at {points_text(len(agreed))}{tried_text(agreed)}: {_virtue(variants[0].law)}."
        )
    elif finding.verdict.failed and finding.shown:
        message += _advice(finding.shown)
    return as_check(f"model/{name}", finding, message, evidence)


def _noun(law: Law) -> str:
    return "mass function" if law.discrete else "density"


def _virtue(law: Law) -> str:
    if law.inverse:
        return "the quantile function rises, and keeps to the support"
    return f"the {_noun(law)} is nowhere negative and{', with the atoms,' if law.atoms else ''} has mass 1"


def _advice(witness: Outcome) -> str:
    """What to write instead, if the formula is a mass function or leaves a share that never fails."""
    point, model = witness.point, witness.point.setting.model
    assert model
    law = model.law
    if law.atoms or "has mass" not in witness.reason:
        return ""
    if law.given != "pdf":
        is_short = law.given in ("cdf", "sf") and law.hi is INF and 0 < witness.left < 1
        return " If the rest is a point mass or a cure fraction, give it under atoms." if is_short else ""
    first, last = Neg(call("floor", Neg(law.lo))), call("floor", law.hi)
    lo, hi = (end if INF in walk(end) else whole for end, whole in ((law.lo, first), (law.hi, last)))
    for start in dict.fromkeys([lo, lo if INF in walk(lo) else add(lo, ONE)]):
        total = Relation("=", Sum(law.pdf, "x", start, hi), ONE)
        if compare(machine(POINT_BUDGET / 4), total, point, SLOW).kind is Kind.AGREE:
            return (
                " Its sum over the whole numbers is 1, so it is a mass function:"
                ' give it as pmf, on a support such as "0..inf".'
            )
    return ""


def _places(lo: Bound, hi: Bound) -> Iterator[Fraction]:
    for distance in _DISTANCES:
        if isinstance(lo, Fraction) and isinstance(hi, Fraction):
            places = [lo + (hi - lo) * distance / (1 + distance)]
        elif isinstance(lo, Fraction) or isinstance(hi, Fraction):
            places = [lo + distance if isinstance(lo, Fraction) else Fraction(hi) - distance]
        else:
            places = [distance, -distance]
        yield from (near_ends(place, lo, hi, 2, generic=True) for place in places)


def _whole_places(lo: Bound, hi: Bound) -> Iterator[Fraction]:
    steps = [*range(24), 32, 50, 100, 300, 1000]
    origins = [end for end in (lo, hi) if isinstance(end, Fraction)] or [Fraction(0)]
    places = (origin + side * step for step in steps for origin in origins for side in (1, -1))
    return (place for place in dict.fromkeys(places) if lo <= place <= hi)


def _probe(machine: Machine, point: Point, digits: int) -> Outcome:
    model = point.setting.model
    assert model
    point = replace(point, values={name: point.values[name] for name in model.parameters})
    try:
        lo, hi = span_ends(model.support, point.values)
    except NoValue as failure:
        kind = Kind.UNDEFINED if isinstance(failure, Undefined) else Kind.UNDECIDED
        return Outcome(kind, point, failure, reason=f"an end of the support has no value ({failure})")
    if not (lo <= hi if model.law.discrete else lo < hi):
        return Outcome(Kind.UNDEFINED, point, Undefined(), reason="the support is empty")
    if model.law.discrete and any(isinstance(end, Fraction) and end.denominator > 1 for end in (lo, hi)):
        return Outcome(
            Kind.UNDEFINED, point, Undefined(), reason="an end of the support is not a whole number"
        )
    probe = _Probe(machine, model, point, digits)
    found = probe.of_quantile() if model.law.inverse else probe.of_mass(lo, hi)
    return replace(found, work=machine.work)


@dataclass(frozen=True)
class _Probe:
    """The conditions on one model at one point. Each method gives the first that fails, else the main one."""

    machine: Machine
    model: Model
    point: Point
    digits: int

    def tried(self, relation: Relation, complaint: str, **more: Fraction) -> Outcome:
        law = self.model.law
        at = replace(self.point, values={**self.point.values, **more})
        found = judged(self.machine, relation, at, self.digits, lambda side: without_rules(side, law))
        if found.kind is Kind.DIFFER:
            return replace(found, reason=complaint)
        if found.kind.failed:
            lack = (
                "quantile function has no value"
                if law.inverse
                else f"{_noun(law)} has no value or no finite mass"
            )
            return replace(found, right=None, reason=f"the {lack} ({found.reason})")
        return found

    def negative(self, tree: Node, var: str, places: Iterable[Fraction], complaint: str) -> Outcome | None:
        ready, env = prepared(self.point.pinned(tree)), self.point.env()
        for place in places:
            with self.machine.precision(96, 48):
                value = side_value(self.machine, ready, {**env, var: exact(place)})
            if isinstance(value, Undefined) or (not isinstance(value, NoValue) and value < 0):
                found = self.tried(Relation(">=", tree, ZERO), complaint, **{var: place})
                if found.kind.failed:
                    return found
        return None

    def of_mass(self, lo: Bound, hi: Bound) -> Outcome:
        law = self.model.law
        places = _whole_places(lo, hi) if law.discrete else _places(lo, hi)
        if found := self.negative(law.pdf, "x", places, f"the {_noun(law)} is negative: {{left}}"):
            return found
        for atom in law.atoms:
            if (
                found := self.tried(Relation(">=", atom.mass, ZERO), "an atom has the mass {left}")
            ).kind.failed:
                return found
        whole = "the atoms and the rest have" if law.atoms else f"the {_noun(law)} has"
        total = self.point.setting.core
        if law.discrete and law.given != "pmf":  # the sum telescopes
            left = Limit(law.sf, "x", INF, -1) if law.hi is INF else substitute(law.sf, {"x": law.hi})
            before = Limit(law.cdf, "x", law.lo, 1) if law.lo is Neg(INF) else ZERO
            total = Relation("=", add(sub(sub(ONE, left), before), law.mass_beyond(law.hi)), ONE)
        mass = self.tried(total, f"{whole} mass {{left}}")
        if mass.kind is Kind.AGREE and law.given in ("cdf", "sf") and not law.discrete:
            below = add(Integral(ONE, "x", law.lo, X, law.pdf), law.mass_up_to(X))
            complaint = "the cdf is {right}, but the density's mass below is {left}"
            offset = self.tried(
                Relation("=", below, law.cdf), complaint, x=at_level(self.model, self.point.values, 0.4)
            )
            if offset.kind.failed:
                return offset
        return mass

    def of_quantile(self) -> Outcome:
        law = self.model.law
        assert law.inverse
        levels = list(_places(Fraction(0), Fraction(1)))
        slope, falls = derivative(law.inverse, U.id), "the quantile function falls: its slope is {left}"
        inside = [
            sub(b, a)
            for a, b in ((law.lo, law.inverse), (law.inverse, law.hi))
            if {a, b}.isdisjoint({INF, Neg(INF)})
        ]
        conditions = [
            (slope, falls),
            *((gap, "the quantile function leaves the support, by {left}") for gap in inside),
        ]
        failures = (self.negative(tree, U.id, levels, complaint) for tree, complaint in conditions)
        quartiles = (substitute(law.inverse, {U.id: num(Fraction(k, 4))}) for k in (1, 3))
        return next(filter(None, failures), None) or self.tried(
            Relation("<", *quartiles), "the quartiles are {left} and {right}"
        )
