"""Which distribution a formula is about."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from repro.drafting.atoms import flattened
from repro.drafting.definitions import Definitions
from repro.drafting.families import Family
from repro.drafting.quantities import CURVES
from repro.drafting.ranges import conditions_of
from repro.drafting.readings import Reading

_VARIATES = "XYTZW"
_OF_VARIATE = re.compile(rf"\b(?:of|variable) (?:\$|\\\(|\*)?([{_VARIATES}])\b(?![-_(])")


def curve_letters(*readings: Reading) -> set[str]:
    return {reading.head.symbol.letter.upper() for reading in readings if reading.head}


def shares_tag(family: Family, reading: Reading) -> bool:
    """Whether a subscript names the distribution, as in f_{EW}."""
    tags = [r.head.symbol.tag if r.head else "" for r in (family.definition, reading)]
    return (len(tags[0]) > 1 or tags[0].isdigit()) and tags[0] == tags[1]


def _related(definitions: Definitions) -> Iterator[tuple[int, set[str]]]:
    """The place and the letters of each equation between two random variables, such as Y = 1/X."""
    for statement, head in definitions.heads.items():
        if head.symbol.name in [*_VARIATES] and not head.arguments:
            right = {atom.text for atom in flattened(statement.members[-1].atoms)} & {*_VARIATES}
            if right - {head.symbol.name}:
                yield statement.start, {head.symbol.name, *right}


class Context:
    def __init__(self, definitions: Definitions, families: Sequence[Family]) -> None:
        self.definitions, self.families, self.manuscript = definitions, families, definitions.manuscript
        self.related = list(_related(definitions))

    def owner(self, reading: Reading) -> tuple[Family, list[str]]:
        """The distribution that a reading is about, and the doubts on that."""
        main, start = self.families[0], reading.statement.start
        fixed = conditions_of(self.definitions, reading.statement).fixed.keys()
        if fixed & main.signature and start > main.start and reading.signature | fixed == main.signature:
            return main, []
        for family in self.families:
            if family.has(reading) and self.in_scope(family, reading):
                return family, []
        alike = [f for f in self.families if f.signature == reading.signature]
        near = [family for family in alike if self.beside(family, reading)]
        if near and not reading.uses(reading.right):
            family = min(near, key=lambda f: abs(f.definition.statement.start - start))
            taken = any(r.role == reading.role for r in family.members)
            early = start < family.start and (taken or reading.variable != family.definition.variable)
            if not taken or family is main:
                return family, ["it may be about another distribution"] if early else []
        if tagged := [family for family in alike if shares_tag(family, reading)]:
            return tagged[0], []
        if (earlier := [f for f in alike if f.start <= start]) and not reading.signature <= main.signature:
            return earlier[-1], ["it may be about another distribution"] if len(earlier) > 1 else []
        latest = max(self.families, key=lambda family: family.last_before(start))
        if (
            latest is not main
            and latest.signature == reading.signature
            and self.goes_on_with(latest, reading)
        ):
            return latest, []
        if start < main.start:
            return main, ["it comes before the model is defined"]
        if latest is not main and reading.signature <= latest.signature and self.in_scope(latest, reading):
            return main, [f"it may be about the distribution of {self.place(latest)}"]
        return main, []

    def goes_on_with(self, family: Family, reading: Reading) -> bool:
        """Whether it gives another property of a distribution that the same section has just defined."""
        start, main = reading.statement.start, self.families[0]
        if self.manuscript.section(family.start) != self.manuscript.section(start) or reading.role in CURVES:
            return False
        ahead = self.manuscript.section(start) < self.manuscript.section(main.start)
        return ahead or (bool(self.strangers(reading, main)) and not self.strangers(reading, family))

    def place(self, family: Family) -> str:
        return self.manuscript.where(family.definition.statement.start)

    def in_scope(self, family: Family, reading: Reading) -> bool:
        """Whether the text may still be about that distribution. Far from it, its formula is a slip."""
        main, start, section = self.families[0], reading.statement.start, self.manuscript.section
        if family is main or start < main.start or not reading.signature <= main.signature:
            return True
        return family.start > main.start and section(family.start) == section(start)

    def beside(self, family: Family, reading: Reading) -> bool:
        """Whether a curve stands next to one of a distribution's, and shares its letter."""
        places, own = self.definitions.places, [r for r in family.members if r.role in CURVES]
        if reading.role not in CURVES or curve_letters(family.definition, reading) == {"F", "G"}:
            return False
        anchor = family.definition.statement
        if reading.statement.start < family.start:
            anchor = min((r.statement for r in own), key=places.__getitem__)
        first, last = sorted((places[anchor], places[reading.statement]))
        between = [s for s in self.definitions.statements[first + 1 : last] if s.display and s.members]
        heads = (self.definitions.heads.get(s) for s in between if not any(s is r.statement for r in own))
        same = all(head and reading.head and head.arguments == reading.head.arguments for head in heads)
        section = self.manuscript.section
        return len(between) < 3 and same and section(anchor.start) == section(reading.statement.start)

    def strangers(self, reading: Reading, family: Family) -> list[str]:
        """The random variables of a statement that are not the model's."""
        statement = reading.statement
        seen = {atom.text for member in statement.members[:-1] for atom in flattened(member.atoms)}
        seen = {letter for letter in seen if letter in _VARIATES and letter not in reading.lets}
        start = self.manuscript.sentence(statement.start)[0]
        seen |= {
            *_OF_VARIATE.findall(self.manuscript.prose[max(start, statement.start - 200) : statement.start])
        }
        seen |= {reading.variable.upper()} if reading.variable in "yzw" else set()
        own = {family.definition.variable.upper()}
        own |= {r.head.symbol.tag for r in (family.definition,) if r.head}
        derived = {
            letter for start, letters in self.related if start <= statement.start for letter in letters
        }
        usual = {"X", "T"} - derived if len(seen) == 1 else set()
        return sorted(seen - own - usual - {"W"})
