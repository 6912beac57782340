"""A distribution of the manuscript, and the notation that the text uses for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from repro.drafting.definitions import Definitions
from repro.drafting.meanings import Notation
from repro.drafting.quantities import CURVES, VARIATES
from repro.drafting.readings import Reading
from repro.drafting.trials import Table

DEFINING = ("cdf", "sf", "pdf")
VOTING = (*CURVES, "quantile", "loglik", "moment", "mean", "median")
_USUAL = {"S": "sf", "R": "sf", "Q": "quantile"}


@dataclass
class Family:
    """A distribution of the manuscript. `members` are the readings that agree with its `definition`."""

    definition: Reading
    members: list[Reading]
    proper: bool
    table: Table = field(default_factory=dict)
    name: str = ""
    guessed: list[str] = field(default_factory=list)
    composed: bool = False  # the generator on a baseline, and printed nowhere as such

    @property
    def signature(self) -> frozenset[str]:
        return self.definition.signature

    @property
    def start(self) -> int:
        return min(reading.statement.start for reading in self.members)

    def has(self, reading: Reading) -> bool:
        return any((r.statement, r.member) == (reading.statement, reading.member) for r in self.members)

    def last_before(self, offset: int) -> int:
        return max((r.statement.start for r in self.members if r.statement.start < offset), default=-1)


def notation_of(definitions: Definitions, family: Family, readings: Sequence[Reading]) -> Notation:
    """The symbols that the manuscript uses for its own distribution."""
    heads = [(r.head, r.role) for r in family.members if r.head]
    letter = next(head.symbol.letter.upper() for head, role in heads if role in DEFINING)
    letter = letter if letter in "GH" else "F"
    roles = {letter: "cdf", letter.lower(): "pdf", f"{letter}bar": "sf"}
    tags = frozenset({"", *VARIATES, *(head.symbol.tag for head, role in heads if role in CURVES)})
    parameters = tuple(family.table["parameters"])
    for r in readings:
        whole = r.signature == family.signature or r.role not in CURVES or not r.signature
        slipped = r.signature == family.signature and r.head and r.head.symbol.letter not in "fFgG"
        own = whole and r.signature <= family.signature and (r.statement.start >= family.start or slipped)
        if (
            r.head
            and own
            and not r.head.power
            and r.head.symbol.tag in tags
            and (not r.doubts or "lik" in r.role)
            and (family.has(r) or not definitions.is_aside(r.statement))
        ):
            roles.setdefault(r.head.symbol.stem, r.role)
    printed = {head.symbol.stem for head in definitions.heads.values() if head.arguments}
    roles = {name: role for name, role in _USUAL.items() if name not in printed} | roles
    roles = {
        name: role
        for name, role in roles.items()
        if role in (*VOTING, "likelihood", "mgf") and role != "moment"
    }
    raw = any(role == "moment" and head.symbol.stem == "mu" for head, role in heads)
    listed = next((head.names[1:] for head, _ in heads if {*head.names[1:]} == {*parameters}), [])
    return Notation(parameters, roles, tuple(listed), tags, "G" in family.signature, raw)
