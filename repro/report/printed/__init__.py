"""The manuscript as it was printed: pictures of its formulas, and a copy marked with the verdicts.

The two modules load when a PDF is reported on, because their libraries are slow to import.
"""

from __future__ import annotations

from pathlib import Path

from markupsafe import Markup

from repro.auditing.result import Audit
from repro.checks import Source


def _pdf_of(audit: Audit) -> Path | None:
    path = audit.paper.manuscript
    return path if path and path.suffix.lower() == ".pdf" else None


def pictures(audit: Audit) -> dict[Source, Markup]:
    """An <img> of the printed formula for each source that has a place in the PDF, if there is one."""
    if (path := _pdf_of(audit)) is None:
        return {}
    from repro.report.printed.clippings import clippings

    formulas = [check.source for check in audit if check.source and check.source.latex]
    sources = {*formulas, *(entry.source for entry in audit.unchecked)}
    return clippings(path, [source for source in sources if source.page and source.box])


def annotated(audit: Audit) -> bytes | None:
    """The PDF that was audited, if it was one, with its marks."""
    if (path := _pdf_of(audit)) is None:
        return None
    from repro.report.printed.annotations import marked_copy

    return marked_copy(path, audit)
