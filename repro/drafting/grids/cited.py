"""Data that a manuscript cites but does not print, from the files that the user names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from repro.drafting.grids.listings import Listing
from repro.errors import Place
from repro.paper.data import read_data


def read_cited(paths: Sequence[Path]) -> tuple[Listing, ...]:
    found = []
    for path in paths:
        data = read_data("_", {"file": path.resolve().name}, path.resolve().parent, Place("--data"))
        values = tuple(seen.value + ("" if seen.failed else "+") for seen in data.observations)
        found.append(Listing(re.sub(r"\W+", "_", path.stem), values, 0, None, ""))
    return tuple(found)
