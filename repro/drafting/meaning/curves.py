"""A statement read as the definition of a law: a formula in x that stands on its own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

from repro.drafting.meaning.abbreviating import Manuscript
from repro.drafting.meaning.context import Context
from repro.drafting.meaning.expressions import Abbreviations, Expression
from repro.drafting.meaning.interpreter import Interpreter
from repro.drafting.meaning.lexicon import VARIABLES
from repro.drafting.notation.atoms import pieces
from repro.drafting.notation.choices import Choices, readings
from repro.drafting.notation.statements import Member
from repro.drafting.notation.symbols import Head, lone_symbol
from repro.drafting.sources.document import Unreadable
from repro.language.tree import Name

_MOST_MEMBERS, _MOST_READINGS, _MOST_PARAMETERS = 3, 4, 8


@dataclass(frozen=True)
class Curve:
    """`variable` is the manuscript's letter for x. `baseline` has the symbols of any baseline in it."""

    side: Expression
    role: str
    variable: str
    context: Context
    head: Head
    member: Member
    baseline: Mapping[str, str]

    @property
    def parameters(self) -> frozenset[str]:
        return self.side.names - {"x"}


def _variable(head: Head) -> str:
    """The x of F(x), of F(X) and of P(X = x)."""
    symbol = lone_symbol(pieces(head.arguments[0], "=", "\\le", "<", ">")[-1])
    name = symbol.name if symbol else ""
    return name.lower() if name.lower() in VARIABLES else name


def read_curves(manuscript: Manuscript, context: Context, roles: Sequence[str]) -> Iterator[Curve]:
    """Each reading of the last members in each role, the likeliest first."""
    if not (head := context.head) or not (variable := _variable(head)):
        return
    ranged = {node.id for pair in context.stated.less for node in pair if isinstance(node, Name)}
    kept, lets = frozenset({variable, *head.names, *ranged} - {""}), Abbreviations()

    def once(member: Member, choices: Choices) -> tuple[Expression, dict[str, str]]:
        words = Interpreter(manuscript, context, None, lets, choices, kept)
        return words.expression(words.read(member.atoms)), words.baseline

    for member in context.statement.members[:0:-1][:_MOST_MEMBERS]:
        with suppress(Unreadable):
            for side, baseline in islice(readings(partial(once, member)), _MOST_READINGS):
                own = next((name for name in (variable, *VARIABLES[:3]) if name in side.names), "")
                is_small = len(side.names) <= _MOST_PARAMETERS + 1
                if own and is_small and not side.has_sample and head.symbol.name not in baseline:
                    yield from (
                        Curve(side.in_x(own), r, variable, context, head, member, baseline) for r in roles
                    )
