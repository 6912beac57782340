"""Is a model a distribution? Its density is nowhere negative, has mass 1, and integrates to its cdf."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from repro.checks import Check, Verdict
from repro.claims.compare import Kind, Outcome, compare, prepared, side_value
from repro.claims.describe import as_check, points_text, sentence
from repro.claims.placing import Bound, at_level, near_ends, span_ends
from repro.claims.points import Point
from repro.claims.region import region
from repro.claims.second_opinion import bounded
from repro.claims.survey import Survey, Trial
from repro.claims.verdict import conclude
from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import exact
from repro.evaluation.outcomes import NoValue, Undefined
from repro.language.expand import Scope
from repro.language.tree import ONE, ZERO, Integral, Relation, X
from repro.paper.claims import Setting
from repro.paper.models import Model

_DISTANCES = sorted(
    (Fraction(10 ** (k / 4)) for k in (-60, -40, -28, *range(-20, 21), 28, 40)),
    key=lambda d: abs(math.log(d)),
)


def check_model(name: str, variants: Sequence[Model], seed: int) -> Check:
    settings = [
        Setting(model, Scope(), model.parameters, {}, Relation("=", model.law.mean_of(ONE), ONE))
        for model in variants
    ]
    trial = Trial(_probe, settings, seed)
    finding = conclude(Survey(trial).run())
    evidence = {"region": region(trial, finding)} if finding.verdict is Verdict.PARTIAL else {}
    message = sentence(finding, evidence.get("region", {}).get("text", ""))
    if finding.verdict is Verdict.HOLDS:
        count = points_text(len(finding.of(Kind.AGREE)))
        message = f"A distribution at {count}: the density is nowhere negative and has mass 1."
    return as_check(f"model/{name}", finding, message, evidence)


def _places(lo: Bound, hi: Bound) -> Iterator[Fraction]:
    for distance in _DISTANCES:
        if isinstance(lo, Fraction) and isinstance(hi, Fraction):
            places = [lo + (hi - lo) * distance / (1 + distance)]
        elif isinstance(lo, Fraction) or isinstance(hi, Fraction):
            places = [lo + distance if isinstance(lo, Fraction) else Fraction(hi) - distance]
        else:
            places = [distance, -distance]
        yield from (near_ends(place, lo, hi, 2, generic=True) for place in places)


def _probe(machine: Machine, point: Point, digits: int) -> Outcome:
    model = point.setting.model
    assert model
    law = model.law
    point = replace(point, values={name: point.values[name] for name in model.parameters})

    def tried(relation: Relation, x: Fraction | None, complaint: str) -> Outcome:
        at = point if x is None else replace(point, values={**point.values, "x": x})
        found = compare(machine, relation, at, digits)
        if machine.second_method:
            found = bounded(relation, found)
        if found.kind is Kind.DIFFER:
            found = replace(found, reason=complaint)
        elif found.kind.failed:
            found = replace(
                found, right=None, reason=f"the density has no value or no finite mass ({found.reason})"
            )
        return replace(found, work=machine.work)

    try:
        lo, hi = span_ends(model.support, point.values)
    except NoValue as failure:
        kind = Kind.UNDEFINED if isinstance(failure, Undefined) else Kind.UNDECIDED
        return Outcome(kind, point, failure, reason=f"an end of the support has no value ({failure})")
    if not lo < hi:
        return Outcome(Kind.UNDEFINED, point, Undefined(), reason="the support is empty")
    density, env = prepared(point.pinned(law.pdf)), point.env()
    for x in _places(lo, hi):
        with machine.precision(96, 48):
            value = side_value(machine, density, {**env, "x": exact(x)})
        if isinstance(value, Undefined) or (not isinstance(value, NoValue) and value < 0):
            found = tried(Relation(">=", law.pdf, ZERO), x, "the density is negative: {left}")
            if found.kind.failed:
                return found
    mass = tried(point.setting.core, None, "the density has mass {left}")
    if mass.kind is Kind.AGREE and law.given != "pdf":
        below = Integral(ONE, "x", law.lo, X, law.pdf)
        complaint = "the cdf is {right}, but the density's mass below is {left}"
        offset = tried(Relation("=", below, law.cdf), at_level(model, point.values, 0.4), complaint)
        if offset.kind.failed:
            return offset
    return replace(mass, work=machine.work)
