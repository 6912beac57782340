"""The HTML templates, and the words and links that they share. Every value is escaped unless it is ours."""

from __future__ import annotations

import base64
from collections import Counter
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from repro.checks import Check, Verdict
from repro.errors import printable
from repro.language.mathml import mathml, wrapping_mathml
from repro.report import sorting
from repro.report.formulas import coordinates
from repro.report.words import count, sentence, told

TEMPLATES = Path(__file__).with_name("templates")

#: A verdict is always told by its sign or its word, and colour only repeats it.
SIGNS = {
    Verdict.HOLDS: "✓",
    Verdict.WRONG: "✗",
    Verdict.PARTIAL: "◐",
    Verdict.DIVERGES: "∞",
    Verdict.UNDEFINED: "∅",
    Verdict.INCONCLUSIVE: "?",
}
MEANINGS = {
    Verdict.HOLDS: "true at every point tried, or reproduced within its rounding",
    Verdict.WRONG: "the two sides agree at no interior point, or a printed number is not reproduced",
    Verdict.PARTIAL: "true at some points and false at others",
    Verdict.DIVERGES: "a series or an integral in it has no finite value",
    Verdict.UNDEFINED: "as printed it has no real value",
    Verdict.INCONCLUSIVE: "not decided, which is neither a failure nor a pass",
}
BASES = {
    "proved": "rigorous enclosures of the two values do not overlap, so rounding cannot explain it",
    "arithmetic": "it follows from counting, or from other printed numbers within their rounding",
    "numerical evidence": "it rests on error estimates, as of an integral or a fit, and is not a proof",
    "OCR in doubt": "the text was read by OCR, which may explain it; a proof is of the formula as read",
}
QUERY = "it fails as we read it, but the reading is not established; it is no erratum"


def anchor(name: str, kind: str = "check") -> str:
    return f"{kind}-{quote(name, safe='/', errors='replace')}"


def tally(checks: Iterable[Check]) -> dict[Verdict, int]:
    """How many checks have each verdict that occurs."""
    counts = Counter(check.verdict for check in checks)
    return {verdict: counts[verdict] for verdict in Verdict if counts[verdict]}


def asset(name: str) -> Markup:
    return Markup((TEMPLATES / name).read_text(encoding="utf-8"))


@cache
def math_font() -> str:
    """Base64. Without a font that has a MATH table, a browser cannot make brackets and radicals grow."""
    return base64.b64encode((TEMPLATES / "math.woff").read_bytes()).decode()


def render(template: str, **values: Any) -> Markup:
    return Markup(_environment().get_template(f"{template}.html.j2").render(values))


def _as_text(value: Any) -> Any:
    return printable(value) if type(value) is str else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(SIGNS=SIGNS, MEANINGS=MEANINGS, BASES=BASES, QUERY=QUERY)
    environment.globals.update(asset=asset, math_font=math_font, count=count, told=told)
    environment.filters.update(
        anchor=anchor,
        tally=tally,
        by_id=lambda checks: [(check.id, check) for check in checks],
        counted=sorting.counted,
        basis=sorting.basis,
        is_doubtful=sorting.is_doubtful,
        by_cell=lambda checks: [(sorting.cell_name(check), check) for check in checks],
        cell_name=sorting.cell_name,
        common_causes=sorting.common_causes,
        sentence=sentence,
        coordinates=coordinates,
        math=lambda box: Markup(mathml(box)),
        wrapping=lambda box: Markup(wrapping_mathml(box)),
    )
    return environment
