"""Both sides of one claim, at a point of the caller's choosing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from repro.auditing.opening import PaperName, prepare
from repro.auditing.run import audit
from repro.checks import Check
from repro.claims.compare import FULL, Kind, compare
from repro.claims.describe import value_text
from repro.claims.placing import NORMAL, end_value
from repro.claims.points import Point, Sampler
from repro.claims.survey import POINT_BUDGET
from repro.errors import InputError, Place, suggestion
from repro.evaluation.arb import machine
from repro.evaluation.outcomes import NoValue
from repro.language.expand import Scope, expand
from repro.language.spelling import find
from repro.language.tree import SAMPLE, Relation
from repro.paper.claims import Statement
from repro.paper.load import Paper
from repro.paper.models import expression
from repro.paper.schema import reading

Number = str | int | float | Fraction


@dataclass(frozen=True)
class Sides:
    """Each side is a decimal, or the reason it has no value.

    `outcome` is agree, differ, diverges, undefined or undecided.
    `in_range` says whether the claim covers the point.
    """

    left: str
    right: str
    outcome: str
    point: Mapping[str, str]
    in_range: bool = True


def statement_of(paper: Paper, check_id: str) -> Statement | None:
    statements = (s for claim in paper.claims for s in (claim.printed, claim.corrected) if s)
    return next((statement for statement in statements if statement.id == check_id), None)


def sides(
    paper: PaperName | Paper,
    check_id: str,
    point: Mapping[str, Number | Sequence[Number]] | None = None,
    *,
    seed: int = 0,
) -> Sides:
    """Evaluate a claim. What `point` leaves out keeps its value at the check's own point."""
    paper = paper if isinstance(paper, Paper) else prepare(paper).paper
    place = Place(str(paper.path))
    if (statement := statement_of(paper, check_id)) is None:
        ids = [claim.id for claim in paper.claims]
        raise place.error(f"no claim has the id '{check_id}' and a formula{suggestion(check_id, ids)}")
    place = place.at(f"claim '{check_id}'")
    at = _own_point(statement, audit(paper, only=check_id, seed=seed)[check_id], seed, place)
    changes = {}
    for key, value in (point or {}).items():
        if key == SAMPLE and at.sample:
            entries = (
                value.split(",")
                if isinstance(value, str)
                else value
                if isinstance(value, Sequence)
                else [value]
            )
            at = replace(at, sample=tuple(_number(entry, place.at(key)) for entry in entries))
        elif name := find(key, at.values):
            changes[name] = _number(value, place.at(key))
        else:
            raise place.error(f"the claim has no variable '{key}'{suggestion(key, at.values)}")
    moved = at.moved(changes, inside=False)
    if moved is None:
        raise place.error("a range of the claim has no value at this point")
    found = compare(machine(10 * POINT_BUDGET), moved.setting.core, moved, FULL)
    values = [found.left, found.right]
    if found.kind is Kind.UNDECIDED:  # show the side that can be had
        alone = (Relation("=", side, side) for side in moved.setting.core.children())
        values = [compare(machine(2 * POINT_BUDGET), relation, moved).left for relation in alone]
    texts = [value_text(side, FULL) or f"no value: {side}" for side in values]
    return Sides(texts[0], texts[1], found.kind.value, moved.shown(), moved.is_covered())


def _own_point(statement: Statement, check: Check, seed: int, place: Place) -> Point:
    baseline = check.evidence.get("baseline")
    setting = next(
        (s for s in statement.settings if s.model and s.model.baseline == baseline), statement.settings[0]
    )
    if check.point:
        sample = tuple(map(Fraction, check.evidence.get(SAMPLE, ())))
        values = {name: Fraction(value) for name, value in check.point.items()}
        return Point(setting, values, sample)
    if (drawn := next(Sampler(setting, seed).block(0, NORMAL), None)) is None:
        raise place.error("no point lies in the claim's ranges")
    return drawn


def _number(value: object, place: Place) -> Fraction:
    with reading(place):
        tree = expand(expression(str(value)), Scope())
    try:
        return Fraction(end_value(tree, {})[0])
    except (NoValue, OverflowError, KeyError):
        raise InputError(f"{place}: '{value}' is not a finite number") from None
