"""A statement as claims: each later member of a chain, against what its first member stands for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from repro.drafting.atoms import Atom, flattened, spelling
from repro.drafting.calculus import OBSERVATION
from repro.drafting.definitions import Definitions
from repro.drafting.meanings import HATS, Meanings, Notation
from repro.drafting.quantities import CURVES, ROLES, Quantity, named, quantities, rank
from repro.drafting.readings import SIGN_DOUBT, Headless, Reading
from repro.drafting.sources.document import Unreadable
from repro.drafting.statements import Member, Statement
from repro.drafting.symbols import Head, lone_symbol, read_head
from repro.language.parser import parse
from repro.language.tree import SAMPLE, ZERO, Bin, Diff, Name, Neg, Node, Num, OverSample, walk

LOGLIK = Name("loglik")
_LOG_LIKELIHOOD = re.compile(r"log[(\[]?(L|l|ell)(_\{n\})?(\([^()]*\))?[)\]]?")
_NEGATIVE = re.compile(r"(?i)(negative|minus)\s+(of\s+)?(the\s+)?log.{0,3}likelihood")
_MLE = re.compile(r"likelihood|\bml")
_OTHER_METHOD = re.compile(r"moment|squares|bayes|percentile|spacing|known|fixed|censor|initial|m-step")
_ROLE_OF_CALL = {"moment": "moment", "central_moment": "variance", "mgf": "mgf", "quantile": "quantile"}


def meant(definitions: Definitions, statement: Statement, head: Head) -> list[Quantity]:
    """What a left side stands for, by the nearest words: its sentence, the one before, the heading."""
    manuscript, symbol = definitions.manuscript, head.symbol
    found: list[Quantity] = []
    defined = definitions.find(variate, False, statement) if (variate := lone_symbol(symbol.sub)) else None
    if defined and defined.sure and rank(ranked := defined.statement.members[1].atoms):
        symbol = replace(symbol, sub=ranked)  # f_Y, where Y = X_{(k)}
    if head.power == "-1" and symbol.stem in ("F", "G") and head.arguments:
        return [Quantity("quantile", {"a": head.arguments[0]}, True)]
    if head.power:
        return [Quantity("variance", {}, True)] if (symbol.letter, head.power) == ("sigma", "2") else []
    start = statement.start
    wider = f"{manuscript.topic(start)} {manuscript.lead(start, 1)}"
    for words in (manuscript.just_before(start), manuscript.lead(start), wider):
        options = quantities(symbol, head.arguments, words, definitions.primed)
        if any(named(option.role, words) for option in options):
            usual = bool(found) and found[0].sure and found[0].role in CURVES and options[0].role in CURVES
            return found if words is wider and usual else options
        found = found or options
    return found


class _Reader:
    def __init__(self, definitions: Definitions, notation: Notation, statement: Statement) -> None:
        self.statement, self.notation = statement, notation
        self.words = Meanings(definitions, notation, statement)
        self.head = definitions.heads.get(statement)
        self.lead = definitions.manuscript.lead(statement.start, 1)
        manuscript = definitions.manuscript
        self.section = manuscript.prose[
            max(manuscript.section(statement.start), statement.start - 3000) : statement.start
        ]
        self.found = meant(definitions, statement, self.head) if self.head else []
        if self.head and self.head.symbol.name in notation.parameters and not self.head.arguments:
            self.found = []
        slots = (row for quantity in self.found[:1] for row in quantity.slots.values())
        if any((symbol := lone_symbol(row)) and symbol.name in notation.parameters for row in slots):
            self.found = []
        slots = (row for quantity in self.found[:1] for row in quantity.slots.values())
        self.words.kept |= {symbol.name for row in slots if (symbol := lone_symbol(row))}
        self.words.kept |= {name for name in (self.head.names if self.head else ()) if name}

    def side(self, member: Member) -> tuple[Node, list[str]]:
        self.words.doubts = []
        return self.words.read(member.atoms), self.words.doubts

    def spelled_out(self) -> Iterator[tuple[int, Node]]:
        """The members that say what the left side means, as E(X^r) does in m_r = E(X^r) = ..."""
        members, known = self.statement.members, self.words.kept - {*self.notation.parameters}
        for index, member in enumerate(members[1:-1], 1):
            with suppress(Unreadable):
                tree, doubts = self.side(member)
                reading = Reading(self.statement, member, (tree,), tree, self.words.lets)
                if reading.uses(tree) and reading.names(tree) <= known and not doubts:
                    yield index, tree

    def left(self) -> tuple[list[Node], str, list[str], Sequence[Member]]:
        """What the chain is about, its role, the doubts on that, and the members that remain."""
        members, head = self.statement.members, self.head
        if self.found:
            lefts = [self.words.quantity(quantity) for quantity in self.found]
            role = self.found[0].role
            doubts = [f"its left side is taken for the {role}"] if not self.found[0].sure else []
            for index, tree in self.spelled_out():
                if doubts and tree not in lefts:
                    return [tree], "", [], members[index + 1 :]
                lefts, doubts = list(dict.fromkeys([*[tree] * bool(doubts), *lefts, tree])), []
            return lefts, role, doubts, members[1:]
        if _LOG_LIKELIHOOD.fullmatch(spelling(members[0].atoms)):
            return [LOGLIK], "loglik", [], members[1:]
        if head and head.symbol.accent == "hat" and not head.power and not head.arguments:
            name = replace(
                head.symbol, accent="", sub=() if len(head.symbol.tag) > 1 else head.symbol.sub
            ).name
            if name in self.notation.parameters:
                sure = _MLE.search(self.section[-1200:].lower()) and not _OTHER_METHOD.search(self.lead)
                return (
                    [Name(name)],
                    "mle",
                    ["it is taken for the maximum likelihood estimate"] if not sure else [],
                    members[1:],
                )
        if head and (derivatives := self.derivatives(head)):
            sure = len(derivatives) == 1 and head.symbol.letter == "U"
            return derivatives, "score", [SIGN_DOUBT] if not sure else [], members[1:]
        if head and head.symbol.name in ("X", "x", "T", "t") and named("variate", self.lead):
            level = next((name for name in "uU" if Atom(name) in flattened(members[-1].atoms)), "u")
            return (
                [parse(f"quantile({level})"), parse(f"quantile(1 - {level})")],
                "variate",
                ["it is taken for the quantile function"],
                members[1:],
            )
        if (first := next(self.spelled_out(), None)) and not self.is_plain(members[0]):
            return [first[1]], "", [], members[first[0] + 1 :]
        reason = Unreadable("its left side has no known meaning")
        for index, member in enumerate(members[:-1]):
            try:
                tree, doubts = self.side(member)
            except Unreadable as error:
                reason = reason if index or head else error
                continue
            reading = Reading(self.statement, member, (tree,), tree, self.words.lets)
            if reading.uses(tree) or not (index or head):
                if not reading.uses(tree):
                    doubts.append("it is not plainly about the model")
                role = "score" if isinstance(tree, Diff) else "loglik" if tree is LOGLIK else ""
                return (
                    [tree],
                    role or _ROLE_OF_CALL.get(getattr(tree, "name", ""), ""),
                    doubts,
                    members[index + 1 :],
                )
        raise reason

    def is_plain(self, member: Member) -> bool:
        """Whether a left side is about the model, in known symbols."""
        with suppress(Unreadable):
            tree = self.side(member)[0]
            reading = Reading(self.statement, member, (tree,), tree, self.words.lets)
            return reading.uses(tree) and reading.names(tree) <= self.words.kept
        return False

    def derivatives(self, head: Head) -> list[Node]:
        """U_a and I_{ab}. Authors differ on the sign of the second kind."""
        names = [
            symbol.name if (symbol := lone_symbol((atom,))) else ""
            for atom in head.symbol.sub
            if atom.text != ","
        ]
        if not names or len(names) > 2 or not {*names} <= {*self.notation.parameters} or head.power:
            return []
        if head.symbol.stem not in ("U", "I", "J", "L", "ell", "l", "V", "H", "S", "K"):
            return []
        first = Diff(LOGLIK, names[0])
        if not names[1:]:
            return [first]
        expected = parse(f"-n*E(diff(log(pdf(X)), {names[0]}, {names[1]}))")
        return [Diff(first, names[1]), Neg(Diff(first, names[1])), *[expected] * ("expect" in self.lead)]

    def finished(self, reading: Reading) -> Reading:
        """With x for the variable of a curve, and a log-likelihood told from a likelihood by its form."""
        if reading.role in ("loglik", "likelihood") and self.head and self.head.symbol.stem == "L":
            nodes = walk(reading.right)
            has_product = any(isinstance(node, OverSample) and node.op == "*" for node in nodes)
            is_sum = isinstance(reading.right, Bin) and reading.right.op in "+-"
            role = "loglik" if is_sum and not has_product else "likelihood"
            reading = replace(reading, role=role, lefts=(parse(ROLES[role][0]),))
        if reading.role in ("loglik", "score") and _NEGATIVE.search(self.section):
            lefts = (side for left in reading.lefts for side in (Neg(left), left))
            reading = replace(reading, lefts=tuple(dict.fromkeys(lefts)))
        if reading.role in ("mle", "score"):
            reading = replace(reading, doubts=tuple(doubt for doubt in reading.doubts if doubt != HATS))
        if reading.role in (*CURVES, "order pdf", "order cdf") and self.head:
            variable, names = self.head.names[0], reading.names(reading.right)
            if variable and variable not in self.notation.parameters and not {variable, "x"} <= names:
                aside = ["it is written for one observation"] if OBSERVATION.fullmatch(variable) else []
                reading = replace(reading.renamed({variable: Name("x")}), variable=variable)
                reading = replace(reading, doubts=(*reading.doubts, *aside))
        return reading

    def readings(self) -> Iterator[tuple[Member, Reading | Unreadable]]:
        statement, words = self.statement, self.words
        try:
            lefts, role, doubts, members = self.left()
        except Unreadable as error:
            last = statement.members[-1]
            with suppress(Unreadable):
                right = self.side(last)[0]
                error = Headless(str(error), Reading(statement, last, (right,), right, dict(words.lets)))
            yield last, error
            return
        doubts = [*doubts, *[statement.doubt] * bool(statement.doubt)]
        while len(members) > 1 and not _is_formula(members[-1], words.kept):
            members = members[:-1]  # the mu of "= mu, say" only names the result
        for member in members:
            try:
                right, own = self.side(member)
            except Unreadable as error:
                if not (member is not members[-1] and read_head(member.atoms)):
                    yield member, error
                continue
            reading = Reading(statement, member, tuple(lefts), right, dict(words.lets), role, (*doubts, *own))
            reading = replace(reading, head=self.head, sources=tuple(words.sources))
            if right is ZERO and len(statement.members) == 2 and not role:
                scores = tuple(Diff(LOGLIK, name) for name in self.notation.parameters)
                if scores and SAMPLE in lefts[0].free:
                    doubt = "it is taken for a likelihood equation, which sets a derivative to zero"
                    yield (
                        member,
                        replace(reading, lefts=scores, right=lefts[0], role="score", doubts=(doubt,)),
                    )
                    continue
            if (
                not (isinstance(right, Num) and (role in ("score", "mle") or len(members) > 1))
                and right not in lefts
            ):
                yield member, self.finished(reading)


def _is_formula(member: Member, known: set[str]) -> bool:
    head = read_head(member.atoms)
    return head is None or head.symbol.name in (*known, "e") or not all(head.names)


def read_claims(
    definitions: Definitions, notation: Notation, statement: Statement
) -> list[tuple[Member, Reading | Unreadable]]:
    """Each member of a chain that says something, with its reading or the reason that it has none."""
    return list(_Reader(definitions, notation, statement).readings()) if statement.members else []
