"""A finding as a `Check`: one plain sentence, and the numbers behind it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from repro.checks import Check, Verdict
from repro.claims.compare import BITS_PER_DIGIT, FULL, Kind, Outcome, Side
from repro.claims.placing import rounded
from repro.claims.points import Point
from repro.claims.verdict import Finding
from repro.evaluation.arb.numbers import decimal, exact
from repro.evaluation.outcomes import NoValue
from repro.language.printer import number_text

SHOWN_DIGITS = 15


def value_text(side: Side, digits: int = SHOWN_DIGITS) -> str | None:
    return None if side is None or isinstance(side, NoValue) else decimal(side, digits)


def point_text(point: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {f'{float(v):.6g}' if len(v) > 28 else v}" for name, v in point.items())


def relevant(point: Point) -> dict[str, str]:
    """The point without the parameters that the claim does not contain."""
    core = point.setting.core
    return {name: value for name, value in point.shown().items() if name in core.free or name == "x"}


def place(outcome: Outcome) -> str:
    """'at a = 2, x = 0.5', with the baseline where there is one."""
    point, model = outcome.point, outcome.point.setting.model
    words = [f"at {point_text(values)}"] if (values := relevant(point) or point.shown()) else []
    if point.estimates:
        words.append(f"(the estimates for a sample of {len(point.sample)})")
    if model and model.baseline:
        words.append(f"with the baseline {model.baseline}")
    return " ".join(words) or "as it stands"


def _digits_to_part(outcome: Outcome, least: int) -> int:
    if outcome.kind is not Kind.DIFFER or math.isinf(outcome.gap):  # equal sides fail a strict inequality
        return least
    return max(least, min(200, int(-outcome.gap / BITS_PER_DIGIT) + 4))


def failure_text(outcome: Outcome) -> str:
    if outcome.kind is Kind.DIFFER:
        left, right = (
            value_text(side, _digits_to_part(outcome, 7)) for side in (outcome.left, outcome.right)
        )
        if outcome.part:
            return f"the {outcome.part} part of the left side is {left} and that of the right side is {right}"
        wording = outcome.reason or "the left side is {left} and the right side is {right}"
        return wording.format(left=left, right=right)
    if outcome.void:
        return f"neither side has a value ({outcome.reason})"
    lacking, other, value = ("right", "left", outcome.left)
    if isinstance(outcome.left, NoValue):
        lacking, other, value = ("left", "right", outcome.right)
    if value is None:
        return outcome.reason
    return f"the {lacking} side has no value ({outcome.reason}), while the {other} is {value_text(value, 7)}"


def points_text(number: int) -> str:
    return f"{number} point{'s' * (number != 1)}"


def tried(outcomes: Sequence[Outcome]) -> dict[str, tuple[Fraction, Fraction]]:
    """The least and the greatest value of each variable that the statement depends on."""
    values: dict[str, list[Fraction]] = {}
    for point in (outcome.point for outcome in outcomes):
        for name, span in point.setting.ranges.items():
            if name in point.values and span.kind != "value" and name in point.setting.core.free:
                values.setdefault(name, []).append(point.values[name])
    return {name: (min(found), max(found)) for name, found in values.items() if min(found) < max(found)}


def tried_text(outcomes: Sequence[Outcome]) -> str:
    spans = (
        (name, *(number_text(rounded(end, 7)) for end in ends)) for name, ends in tried(outcomes).items()
    )
    listed = ", ".join(f"{name} from {least} to {most}" for name, least, most in spans)
    return f", with {listed}" if listed else ""


def sentence(finding: Finding, region: str = "") -> str:
    agreed, shown = finding.of(Kind.AGREE), finding.shown
    if finding.verdict is Verdict.INCONCLUSIVE or shown is None:
        return f"Not decided: {finding.reason}."
    if finding.verdict is Verdict.HOLDS:
        digits = min(outcome.digits for outcome in agreed)
        text = f"Holds at {points_text(len(agreed))}"
        if shown.point.setting.core.op == "=":
            text += f", to {digits} digits or more" + (" (it converges slowly)" if digits < FULL else "")
        text += tried_text(agreed)
        if void := sum(outcome.void for outcome in finding.outcomes):
            text += f"; at {void} more neither side has a value"
        if undecided := len(finding.of(Kind.UNDECIDED)):
            text += f"; {undecided} more could not be computed"
        return text + "."
    if finding.holds_at:
        holds = region or f"holds {place(finding.holds_at)}"
        joint = ";" if region and shown.point.end else ", but fails"
        return f"It {holds}{joint} {place(shown)}: {failure_text(shown)}."
    failed = sum(outcome.kind.failed and not outcome.point.end for outcome in finding.outcomes)
    extent = f"Fails at all {failed} interior points decided" if failed > 1 else "Fails"
    return f"{extent}; {place(shown)}, {failure_text(shown)}."


def as_check(name: str, finding: Finding, message: str, evidence: Mapping[str, Any]) -> Check:
    shown, agreed = finding.shown, finding.of(Kind.AGREE)
    decided = [outcome for outcome in finding.outcomes if outcome.kind is not Kind.UNDECIDED]
    if shown is None:
        return Check(name, finding.verdict, message, points=len(decided), evidence=evidence)
    facts: dict[str, Any] = {}
    if (model := shown.point.setting.model) and model.baseline:
        facts["baseline"] = model.baseline
    if shown.point.sample:
        facts["sample"] = [number_text(value) for value in shown.point.sample]
    if finding.holds_at:
        facts["holds_at"] = finding.holds_at.point.shown()
    digits = _digits_to_part(shown, SHOWN_DIGITS)
    holds = finding.verdict is Verdict.HOLDS
    if holds:
        facts["tried"] = {name: [decimal(exact(end)) for end in ends] for name, ends in tried(agreed).items()}
    if shown.part:
        facts["part"] = shown.part
    return Check(
        name,
        finding.verdict,
        message,
        point=shown.point.shown(),
        printed=value_text(shown.right, digits),
        computed=value_text(shown.left, digits),
        points=len(agreed if holds else decided),
        digits=min((outcome.digits for outcome in agreed), default=shown.digits) or None,
        certified=finding.verdict.failed and shown.proof is not None,
        evidence={**facts, **evidence},
    )
