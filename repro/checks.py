"""What an audit is made of: one `Check` for each thing that was judged."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any


class Verdict(StrEnum):
    HOLDS = "holds"
    WRONG = "wrong"
    PARTIAL = "partial"
    DIVERGES = "diverges"
    UNDEFINED = "undefined"
    INCONCLUSIVE = "inconclusive"

    @property
    def failed(self) -> bool:
        """`inconclusive` is neither a failure nor a pass."""
        return self not in (Verdict.HOLDS, Verdict.INCONCLUSIVE)


@dataclass(frozen=True)
class Source:
    """Where something stands in a manuscript. A key that does not apply is 0 or empty.

    `file` is set for a file that the manuscript reads in. `box` is (left, top, right, bottom) in points from
    the top left of the page. `latex` is the formula as the manuscript has it.
    """

    line: int = 0
    page: int = 0
    number: str = ""
    file: str = ""
    box: tuple[float, ...] = ()
    latex: str = ""

    def __str__(self) -> str:
        """Such as "line 3 of model.tex", or "page 2"."""
        place = f"page {self.page}" if self.page else f"line {self.line}" if self.line else "the text"
        return f"{place} of {self.file}" if self.file else place

    def to_dict(self) -> dict[str, Any]:
        return {key: list(value) if key == "box" else value for key, value in vars(self).items() if value}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Source:
        known = {key: value for key, value in data.items() if key != "cells"}
        return cls(**{**known, "box": tuple(data.get("box", ()))})


@dataclass(frozen=True)
class Unchecked:
    """A formula or a table that no check covers."""

    id: str
    source: Source
    reason: str


@dataclass(frozen=True)
class Diagnosis:
    """What would explain a failure. A `repair` is a whole claim that has been checked and holds.

    `edits` counts the small edits that lead from the printed formula to it; 0 where a factor, a term or
    coefficients were fitted.
    """

    kind: str
    message: str
    repair: str | None = None
    edits: int = 0


@dataclass(frozen=True)
class Check:
    """A verdict with its evidence. Numbers are decimal strings, and `evidence` is plain JSON data.

    A `query` fails as it was read, but the reading is not established: its verdict is `inconclusive`.
    `cause` is the id of the failure that this one has been shown to follow from.
    """

    id: str
    verdict: Verdict
    message: str
    point: Mapping[str, str] = field(default_factory=dict)
    printed: str | None = None
    computed: str | None = None
    points: int = 0
    digits: int | None = None
    certified: bool = False
    diagnoses: tuple[Diagnosis, ...] = ()
    evidence: Mapping[str, Any] = field(default_factory=dict)
    source: Source | None = None
    query: bool = False
    cause: str | None = None

    def to_dict(self) -> dict[str, Any]:
        diagnoses = [asdict(diagnosis) for diagnosis in self.diagnoses]
        source = self.source.to_dict() if self.source else None
        return {**vars(self), "verdict": self.verdict.value, "diagnoses": diagnoses, "source": source}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Check:
        diagnoses = tuple(Diagnosis(**entry) for entry in data["diagnoses"])
        source = Source.from_dict(data["source"]) if data.get("source") else None
        return cls(**{**data, "verdict": Verdict(data["verdict"]), "diagnoses": diagnoses, "source": source})
