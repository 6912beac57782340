"""Tables of summary statistics, each tied to the listing that it describes by the numbers that agree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from repro.drafting.grids.data.listings import Listing
from repro.drafting.grids.reading import PrintedTable
from repro.drafting.grids.reading.cells import is_exact
from repro.drafting.grids.reading.layout import Fact
from repro.paper.data import SUMMARIES
from repro.paper.printed import number
from repro.tables.listings.summaries import definitions

_OTHER_SHAPES = r"bowley|moors|galton|l-(?:skew|moment)|pearson"


@dataclass(frozen=True)
class Summary:
    """`cells` are by their key in a paper file, with "n" for the size. `doubts` are by the same keys."""

    listing: Listing
    cells: dict[str, Fact]
    doubts: dict[str, str]


def is_summary(table: PrintedTable) -> bool:
    described = table.measures & {*SUMMARIES}
    return len(described) > 1 and not any(f.title.parameter and not f.title.measure for f in table.facts)


def read_summaries(table: PrintedTable, listings: Sequence[Listing]) -> Iterator[Summary]:
    groups: dict[tuple[str, ...], dict[str, Fact]] = {}
    for fact in table.facts:
        if fact.title.measure in (*SUMMARIES, "n") and is_exact(fact.entry.value):
            names = (fact.title.parameter, *(title.name for _, title in fact.names))
            groups.setdefault(names, {}).setdefault(fact.title.measure, fact)
    for cells in groups.values():
        if not cells.get("n", next(iter(cells.values()))).entry.value.isdecimal():
            cells.pop("n", None)
        agreeing = {listing: _agreeing(cells, listing) for listing in listings}
        listing = max(agreeing, key=lambda each: len(agreeing[each]), default=None)
        if listing and len(agreed := agreeing[listing]) >= (len(cells) if listing.doubt else 2):
            yield Summary(listing, cells, _doubts(table, cells, listing, agreed))


def _agreeing(cells: dict[str, Fact], listing: Listing) -> set[str]:
    x = np.array([float(value.rstrip("+")) for value in listing.values])
    found = set()
    for key, fact in cells.items():
        if key == "n":
            found |= {key} if fact.entry.value == str(len(x)) else set()
        elif printed := number(fact.entry.value):
            lo, hi = printed.ends
            found |= {key} if any(lo <= value <= hi for value in definitions(key, x).values()) else set()
    return found


def _decimals(value: str) -> int:
    return len(value.rstrip("+").partition(".")[2].rstrip("0"))


def _doubts(
    table: PrintedTable, cells: dict[str, Fact], listing: Listing, agreed: set[str]
) -> dict[str, str]:
    listed = max(map(_decimals, listing.values))
    if table.grid.doubt:
        return dict.fromkeys(cells, table.grid.doubt)
    if 2 * len(agreed) < len(cells):
        return dict.fromkeys(cells, "most of these statistics differ, so they may describe other data")
    if any(
        _decimals(cells[key].entry.value) > listed for key in ("min", "max") if key in cells.keys() - agreed
    ):
        return dict.fromkeys(cells, "the statistics seem to be of the values before they were rounded")
    shapes = cells.keys() & {"skewness", "kurtosis"}
    if shapes and not shapes & agreed and table.mentions(_OTHER_SHAPES):
        return dict.fromkeys(sorted(shapes), "the text mentions another definition than that by moments")
    return {}
