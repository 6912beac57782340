"""For a failing claim, a few lines of plain mpmath that reproduce its witness."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from repro.checks import Check
from repro.evaluation.script import witness_script
from repro.language.tree import SAMPLE
from repro.paper.claims import Statement


def snippet(statement: Statement, check: Check) -> str:
    baseline = check.evidence.get("baseline")
    settings = statement.settings
    setting = next((s for s in settings if s.model and s.model.baseline == baseline), settings[0])
    values: dict[str, Any] = {name: Fraction(value) for name, value in check.point.items()}
    if SAMPLE in check.evidence:
        values[SAMPLE] = tuple(map(Fraction, check.evidence[SAMPLE]))
    return witness_script(setting.core.left, setting.core.right, values, (check.computed, check.printed))
