"""Frequency tables: the data in a column of observed counts."""

from __future__ import annotations

import re
from collections.abc import Iterator

from repro.drafting.grids.data.listings import Listing
from repro.drafting.grids.reading import PrintedTable
from repro.drafting.grids.reading.layout import Fact

_MOST = 200_000
_OPEN = "a class holds several values, so that the counts do not give the data"


def observed(table: PrintedTable) -> list[Fact]:
    """The first column of observed counts, by class."""
    facts = [
        f for f in table.facts if f.title.measure == "observed" and re.search(r"^\W*\d", f.title.parameter)
    ]
    return [fact for fact in facts if fact.column == facts[0].column]


def read_counts(table: PrintedTable) -> Iterator[Listing]:
    """A last class such as "4 or more" is taken for its least value, if a fit confirms that."""
    counts = [(fact.title.parameter, fact.entry.value) for fact in observed(table)]
    if len(counts) < 3 or not all(count.isdecimal() for _, count in counts):
        return
    if len(dict(counts)) == len(counts) and 0 < sum(int(count) for _, count in counts) <= _MOST:
        values = tuple(re.findall(r"\d+", label)[0] for label, count in counts for _ in range(int(count)))
        doubt = table.grid.doubt if all(label.isdecimal() for label, _ in counts) else _OPEN
        name = table.id.replace("table-", "counts")
        yield Listing(name, values, table.grid.start, table.source, doubt=doubt, tallied=True)
