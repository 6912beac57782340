"""The statements that may define a symbol, and which of them a formula can mean."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from repro.drafting.meaning.context import Context
from repro.drafting.notation.atoms import Atoms, flattened, spelling
from repro.drafting.notation.symbols import Head, Symbol, lone_symbol, read_head

_MOST_TRIED = 4


@dataclass(frozen=True, eq=False)
class Definition:
    """`bodies` are the later members of its chain, the last first."""

    head: Head
    bodies: tuple[Atoms, ...]
    context: Context

    def is_attached_to(self, use: Context) -> bool:
        """Whether it stands in the "where ..." that follows a formula, or earlier in its sentence."""
        if self.context.sentence == use.sentence:
            return True
        follows = use.sentence[1] >= self.context.sentence[0] - 2 and self.context.start > use.start
        return follows and bool(re.match(r"\W*(?:where|here|with)\b", use.document.lead(self.context.start)))


class Definitions:
    def __init__(self, contexts: Sequence[Context]) -> None:
        self._by_stem: dict[str, list[Definition]] = defaultdict(list)
        for context in contexts:
            members = [member.atoms for member in context.statement.members]
            for index, row in enumerate(members[:-1] if context.statement.relation == "=" else ()):
                if not (head := read_head(row)):
                    break
                bodies = tuple(body for body in reversed(members[index + 1 :]) if _says_something(body, context))
                if bodies:
                    self._by_stem[head.symbol.stem].append(Definition(head, bodies, context))

    def of(self, symbol: Symbol, use: Context) -> list[Definition]:
        """Those with the symbol's letter: attached ones, then earlier ones, then later ones close by."""

        def remoteness(definition: Definition) -> tuple[bool, bool, bool, int]:
            gap = use.start - definition.context.start
            other_tag = definition.head.symbol.tag != symbol.tag
            return not definition.is_attached_to(use), gap < 0, other_tag, abs(gap)

        def is_visible(definition: Definition) -> bool:
            home = definition.context
            if home is use or (home.cell and home.sentence != use.sentence):
                return False
            return home.start <= use.start or home.section == use.section

        visible = sorted(filter(is_visible, self._by_stem.get(symbol.stem, ())), key=remoteness)
        same = [definition for definition in visible if definition.head.symbol.tag == symbol.tag]
        return [d for d in visible if d in same[:_MOST_TRIED] or d in visible[:_MOST_TRIED]]


def _says_something(body: Atoms, context: Context) -> bool:
    """A number or another letter is a special value, as in "when a = b", and defines nothing."""
    plain = lone_symbol(body) or re.fullmatch(r"-?[\d.]+|-?infty", spelling(body))
    if not context.statement.display and re.search(r"\b(?:if|when|for)\W*$", context.lead):
        return False
    return not plain and not any(atom.text == "\\dots" for atom in flattened(body))
