"""Which statement defines a symbol: the "where" that follows its use, or else the last one before it."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from repro.drafting.atoms import Atoms, pieces, spelling
from repro.drafting.conditions import read_conditions
from repro.drafting.sources.document import Document
from repro.drafting.statements import Statement
from repro.drafting.symbols import Head, Symbol, is_letter, lone_symbol, read_head

_WHERE = re.compile(r"\b(where|with|in which|here)\b")
_LET = re.compile(
    r"\bwhere\b[^$]*$|\b(with|let|letting|set|setting|put|putting|writing|defin(e|ing)|substitut\w+)( us)?:?$"
)
_CUE_REACH, _WHERE_REACH = 45, 400
_MOST_FOLLOWERS = 12


@dataclass(frozen=True)
class Definition:
    """`local` is for one that the text ties to the formula that uses it, `sure` for one without a rival."""

    head: Head
    statement: Statement
    local: bool
    sure: bool


def indices(symbol: Symbol) -> list[Atoms]:
    """The parts of a subscript: those of w_{j,k} and of w_{jk} are j and k."""
    parts = pieces(symbol.sub, ",", ":") if symbol.sub else []
    if len(parts) == 1 and all(is_letter(atom) and not atom.word for atom in symbol.sub):
        return [(atom,) for atom in symbol.sub]
    return parts


def _fits(head: Head, symbol: Symbol, applied: bool) -> bool:
    if bool(head.arguments) != applied:
        return False
    own = [lone_symbol(part) for part in indices(head.symbol)]
    general = all(index and re.fullmatch("[a-z]|ell", index.name) for index in own)
    return head.symbol.tag == symbol.tag or (general and len(own) == len(indices(symbol)))


class Definitions:
    def __init__(self, manuscript: Document, statements: Sequence[Statement]) -> None:
        self.manuscript, self.statements = manuscript, statements
        self.places = {statement: place for place, statement in enumerate(statements)}
        self.heads: dict[Statement, Head] = {}
        self._by_stem: dict[str, list[Statement]] = defaultdict(list)
        self._fitting = cache(self._defining)
        for statement in statements:
            if statement.members and (head := read_head(statement.members[0].atoms)):
                self.heads[statement] = head
                if not head.power:
                    self._by_stem[head.symbol.stem].append(statement)

    @cached_property
    def primed(self) -> bool:
        """Whether raw moments carry a prime, which leaves the plain mu_r for the central ones."""
        return any(self.heads[s].symbol.sub for s in self._by_stem.get("mup", ()))

    @cached_property
    def discrete_from(self) -> float:
        """Where the manuscript turns to a discrete distribution, whose curves no model here describes."""
        for statement, head in self.heads.items():
            if statement.display and head.symbol.letter in "fpPg" and (argument := head.arguments[:1]):
                variable = spelling(argument[0])[-1:]
                counted = variable in read_conditions(statement.conditions).whole
                massed = re.search(r"mass function|\bp\.?m\.?f", self.manuscript.just_before(statement.start))
                about_count = spelling(argument[0])[:1] in "NZ"  # such as the size of a compounded sample
                if variable in ("x", "t", "y") and (counted or massed) and not about_count:
                    return statement.start
        return math.inf

    def after(self, statement: Statement) -> list[Statement]:
        """What follows in the same sentence, or in a next one that opens with "where"."""
        manuscript, place = self.manuscript, self.places[statement]
        end = manuscript.sentence(statement.start)[1]
        if re.match(r"[\s}$*]*(Where|Here|where)\b", manuscript.prose[end : end + 200].lstrip()):
            end = manuscript.sentence(end)[1]
        end = max(end, statement.end)
        return [s for s in self.statements[place + 1 : place + 1 + _MOST_FOLLOWERS] if s.start < end]

    def before(self, statement: Statement) -> list[Statement]:
        """What comes earlier in the same sentence."""
        start, place = self.manuscript.sentence(statement.start)[0], self.places[statement]
        return [s for s in self.statements[max(0, place - _MOST_FOLLOWERS) : place] if s.start >= start]

    def is_aside(self, statement: Statement) -> bool:
        """Whether the text brings it in to explain a symbol, and not as a result."""
        if statement.cue or _LET.search(
            self.manuscript.just_before(statement.start)[-_CUE_REACH:].split(",")[-1]
        ):
            return True
        earlier = [s for s in self.before(statement) if s.members]
        between = self.manuscript.prose[earlier[-1].end : statement.start] if earlier else ""
        listed = bool(earlier) and re.fullmatch(r"[\s,;]*(and)?\s*", between) is not None
        return listed and self.is_aside(earlier[-1])

    def _defining(self, symbol: Symbol, applied: bool) -> list[Statement]:
        fitting = [s for s in self._by_stem.get(symbol.stem, ()) if _fits(self.heads[s], symbol, applied)]
        exact = [s for s in fitting if self.heads[s].symbol.tag == symbol.tag]
        own_name = symbol.stem in ("x", "t", "y") and symbol.tag.isdigit()  # x_0 is no case of x_q
        return exact if exact or own_name else fitting

    def find(self, symbol: Symbol, applied: bool, user: Statement) -> Definition | None:
        found = [s for s in self._fitting(symbol, applied) if s is not user]
        if not found:
            return None
        for follower in self.after(user):
            between = self.manuscript.prose[user.end : follower.start].lower()
            tied = follower.cue or _WHERE.search(between) or follower.start < user.end or self.is_aside(user)
            if follower in found and tied:
                return Definition(self.heads[follower], follower, True, True)
        earlier = [s for s in found if self.places[s] < self.places[user]]
        if not earlier:
            first, section = found[0], self.manuscript.section
            tied = len(found) == 1 and self.is_aside(first) and 0 < first.start - user.end < _WHERE_REACH
            tied = tied and section(first.start) == section(user.start) and bool(symbol.sub)
            return Definition(self.heads[first], first, tied, tied)
        last, section = earlier[-1], self.manuscript.section
        near = section(last.start) == section(user.start)
        return Definition(self.heads[last], last, near and self.is_aside(last), near or len(earlier) == 1)
