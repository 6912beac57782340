"""What the stages hand to the writer: sections of a paper file, as the tables that TOML would give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from repro.checks import Unchecked

__all__ = ["PRECAUTION", "Progress", "Sections", "Table", "Unchecked"]

#: One section. It may have `source`, a `Source.to_dict()`, and `query`, why its reading is not established.
Table = dict[str, Any]
#: The `query` of a formula that seems true. It shows only if the audit, which goes further, finds a failure.
PRECAUTION = "it holds at ordinary points, so the ranges that were read may be too wide"
#: Told what is being done, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]


@dataclass
class Sections:
    """`models` has the manuscript's main law first. A model's `title` is the name that the text gives it."""

    models: dict[str, Table] = field(default_factory=dict)
    claims: list[Table] = field(default_factory=list)
    data: dict[str, Table] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    simulations: list[Table] = field(default_factory=list)
    values: list[Table] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)
