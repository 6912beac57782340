"""Formulas as the manuscript has them, to set beside our readings."""

from __future__ import annotations

from dataclasses import dataclass

from markupsafe import Markup

from repro.auditing.result import Audit
from repro.checks import Source
from repro.report.pandoc import typeset_sources
from repro.report.printed import pictures


@dataclass(frozen=True)
class Original:
    """`html` is a picture of the printed formula, or else its LaTeX typeset. It may be neither."""

    latex: str
    html: Markup | None


def originals(audit: Audit) -> dict[Source | None, Original]:
    """One for each source that has something to show."""
    sources = [check.source for check in audit.checks if check.source]
    sources += [item.source for item in audit.unchecked if item.source]
    printed = pictures(audit)
    typeset = typeset_sources(source.latex for source in sources if source not in printed)
    return {
        source: Original(source.latex, printed.get(source) or typeset.get(source.latex))
        for source in sources
        if source.latex or source in printed
    }
