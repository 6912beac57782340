"""Data that a manuscript cites but does not print, from the files that the user names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from repro.drafting.grids.data.listings import Listing
from repro.errors import InputError, Place
from repro.files import read_bytes
from repro.paper.data import read_data

_MOST_COLUMNS = 20
_MOST_BYTES = 1_000_000  # the values go into the draft, which has a limit of its own
_GUESSED = "no table of the manuscript is reproduced from any of its columns"


def read_cited(paths: Sequence[Path]) -> tuple[Listing, ...]:
    """A file with several columns gives each as a listing, among which the manuscript's tables choose."""
    found: list[Listing] = []
    for path in paths:
        read_bytes(path, _MOST_BYTES)
        name = re.sub(r"\W+", "_", path.stem)
        while name in {listing.name for listing in found} or re.fullmatch(r"data\d+", name):
            name += "_"
        try:
            found.append(Listing(name, _values(path), title=path.name, cited=True))
        except InputError:
            if not (columns := list(_by_column(path, name))):
                raise
            found += columns
    return tuple(found)


def _values(path: Path, **roles: str) -> tuple[str, ...]:
    path = path.resolve()
    data = read_data(path.name, {"file": path.name, **roles}, path.parent, Place("--data"))
    return tuple(seen.value if seen.failed else f"{seen.value}+" for seen in data.observations)


def _by_column(path: Path, name: str) -> Iterator[Listing]:
    """Each column alone; beside each column of events; and, if there are only two, as values and counts."""
    columns = {}
    for at in map(str, range(1, _MOST_COLUMNS + 1)):
        with suppress(InputError):
            columns[at] = _values(path, column=at)
    for at in (at for at, values in columns.items() if len(set(values)) > 2):
        others = [other for other in map(str, range(1, int(max(columns, key=int)) + 2)) if other != at]
        readings = [{}, *({"event": other} for other in others if len(set(columns.get(other, ()))) < 3)]
        readings += [{"count": other} for other in columns if other != at and len(columns) == 2]
        for roles in readings:
            with suppress(InputError):
                values = _values(path, column=at, **roles)
                title = f"{path.name}, column {at}" + "".join(
                    f", with column {c} as {r}" for r, c in roles.items()
                )
                tallied = "count" in roles
                yield Listing(
                    f"{name}_{at}", values, doubt=_GUESSED, title=title, tallied=tallied, cited=True
                )
