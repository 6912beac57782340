"""Grids and lists of a `Document` to data, tables of fits, simulations and values."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import replace

from repro.drafting.grids.fits import read_fits
from repro.drafting.grids.listings import Listing, read_listings
from repro.drafting.sections import Progress, Sections, Unchecked
from repro.drafting.sources.document import Document
from repro.drafting.trials import Bench


def read_grids(
    document: Document, formulas: Sections, cited: Sequence[Listing], progress: Progress
) -> Sections:
    progress("Reading tables", 0, 1)
    bench, listings = Bench(), [*read_listings(document), *cited]
    marks = ("source", "query")
    bench.models = {n: {k: v for k, v in m.items() if k not in marks} for n, m in formulas.models.items()}
    fits = read_fits(document, listings, bench)
    rivals = {name: model for name, model in bench.models.items() if name not in formulas.models}
    found = replace(formulas, models=formulas.models | rivals)
    for listing in listings:
        source = document.origin(listing.start)
        if listing.reason:
            found.unchecked.append(Unchecked(listing.name, source, listing.reason))
        else:
            values = "\n".join(textwrap.wrap(", ".join(listing.values), 108))
            found.data[listing.name] = {"source": source.to_dict(), "n": listing.stated, "values": values}
    for fit in fits:
        source = replace(document.origin(fit.start), number=fit.number)
        if fit.reason:
            found.unchecked.append(Unchecked(f"table-{fit.number}", source, fit.reason))
        else:
            rows = [row for row, _ in fit.rows if "model" in row or "k" in row]
            found.tables.append({**fit.table, "source": source.to_dict(), "rows": rows})
    return found
