"""A `Document` to its laws and the claims about them."""

from __future__ import annotations

from repro.checks import Source
from repro.drafting.entries import read_formulas as read_entries
from repro.drafting.sections import Progress, Sections, Unchecked
from repro.drafting.sources.document import Document
from repro.drafting.trials import Bench


def read_formulas(document: Document, progress: Progress) -> Sections:
    progress("Reading formulas", 0, 1)
    formulas = read_entries(document, Bench())
    found = Sections({family.name: family.table for family in formulas.families})
    for entry in formulas.entries:
        source = Source(document.origin(entry.statement.start).line, number=entry.number)
        if entry.reason:
            found.unchecked.append(Unchecked(entry.id, source, entry.reason))
        elif not entry.defines:
            claim = {key: value for key, value in entry.claim.items() if value}
            found.claims.append({"id": entry.id, "source": source.to_dict(), **claim})
    return found
