"""Which readings become claims. A sure one does, true or false. A doubtful one must prove true."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from repro.drafting.atoms import Atom
from repro.drafting.conditions import Conditions, read_conditions
from repro.drafting.definitions import Definitions
from repro.drafting.manuscript import Unreadable
from repro.drafting.meanings import parsed
from repro.drafting.models import Family
from repro.drafting.quantities import CURVES
from repro.drafting.readings import SIGN_DOUBT, Reading
from repro.drafting.trials import Bench, Table
from repro.drafting.writing import bare_claim, ends_of, interval
from repro.language.printer import text
from repro.language.tree import Call, Diff, Integral, Name, Node, Sum

_OTHER_LAW = re.compile(
    r"(?<!un)conditional|truncat|biased|weighted|record|residual|stress|posterior|prior\b|joint|bivariate|marginal"
    r"|order statistic|transform|equilibrium|incomplete|inverse moment|negative moment|factorial|l-moment"
    r"|censor|regression|baseline|parent|asymptot|approximat|limiting|reparamet|discrete|mixing|constant"
)
_OTHER_TOPIC = re.compile(
    r"application|data|special|sub.?model|regression|related|compet|characteri[sz]ation"
)
_SPECIAL_CASE = re.compile(r"reduces|special case|sub.?model|particular case")
_RESTATED = re.compile(r"writ|express|expan|simplif|equivalent")
_OWN_WORDS = {
    "order pdf": "order statistic",
    "order cdf": "order statistic",
    "mean residual life": "residual",
    "incomplete moment": "incomplete",
}


@dataclass(frozen=True)
class Outcome:
    """A claim for the paper file. With a `reason` it is only a stub, and `claim` is how it might read."""

    claim: Table
    reason: str = ""


def _has_series(reading: Reading) -> bool:
    return any(isinstance(node, Sum) and node.hi is Name("inf") for node in reading.nodes(reading.right))


class Claims:
    def __init__(self, definitions: Definitions, families: Sequence[Family], bench: Bench) -> None:
        self.definitions, self.families, self.bench = definitions, families, bench
        self.manuscript = definitions.manuscript
        self.signs: dict[str, int] = {}  # for entries such as I_{ab}: which left side proved true, by letter

    def owner(self, reading: Reading) -> tuple[Family, list[str]]:
        """The distribution that a reading is about, and the doubts on that."""
        main, start = self.families[0], reading.statement.start
        for family in self.families:
            if any((r.statement, r.member) == (reading.statement, reading.member) for r in family.members):
                return family, []
        alike = [f for f in self.families if f.signature == reading.signature and self.beside(f, reading)]
        if alike and not reading.uses(reading.right):
            family = min(alike, key=lambda f: abs(f.definition.statement.start - start))
            taken = any(r.role == reading.role for r in family.members)
            if not taken or family is main:
                return family, ["it may be about another distribution"] * (taken and start < main.start)
        return main, ["it comes before the model is defined"] * (start < main.start)

    def beside(self, family: Family, reading: Reading) -> bool:
        """Whether a curve stands next to the definition of a distribution, and shares its letter."""
        definition, places = family.definition, self.definitions.places
        first, last = sorted((places[definition.statement], places[reading.statement]))
        between = sum(bool(s.display and s.members) for s in self.definitions.statements[first + 1 : last])
        letters = {r.head.symbol.letter.upper() for r in (definition, reading) if r.head}
        return reading.role in CURVES and not between and letters != {"F", "G"}

    def conditions(self, reading: Reading) -> Conditions:
        """Those of the statement and of its sentence. "For r = 1" before it counts, but not one after it."""
        statement = reading.statement
        before = [
            row for s in self.definitions.before(statement) if not s.display for row in (*s.conditions, ())
        ]
        after = [
            row for s in self.definitions.after(statement) if not s.members for row in (*s.conditions, ())
        ]
        found = read_conditions([*before, *statement.conditions, (), *after])
        found.fixed = read_conditions([*before, *statement.conditions]).fixed
        found.unread = read_conditions(statement.conditions).unread
        for earlier in self.definitions.before(statement):
            if earlier.members and not earlier.display and len(earlier.members) == 2:
                sides = (*earlier.members[0].atoms, Atom("="), *earlier.members[1].atoms)
                found.fixed |= read_conditions([sides]).fixed
        return found

    def context(self, reading: Reading, family: Family, fixed: set[str]) -> Iterator[str]:
        """Doubts that the words around a formula raise about which distribution it describes."""
        statement, head = reading.statement, reading.head
        lead, topic = self.manuscript.lead(statement.start), self.manuscript.topic(statement.start)
        own = f"{self.manuscript.title.lower()} {_OWN_WORDS.get(reading.role, '')}"
        stated_left = not reading.role or reading.role == "score" or not head
        for found in _OTHER_LAW.finditer(f"{lead} {topic}"):
            general = stated_left and found[0] not in (
                "censor",
                "regression",
                "approximat",
                "asymptot",
                "reparamet",
            )
            if found[0] not in own and not general and not self.beside(family, reading):
                yield f"the words before it ('{found[0]}') suggest another quantity"
        absent = {*family.table["parameters"]} - reading.names(reading.right)
        explicit = not reading.uses(reading.right) and not isinstance(reading.lefts[0], Diff)
        listed = {*head.names} if head else set()
        if explicit and absent - fixed - listed and reading.role not in ("score", "mle"):
            yield f"it lacks {', '.join(sorted(absent - fixed))}, and may be about a special case"
        if fixed - absent or (_SPECIAL_CASE.search(lead) and not fixed):
            yield "it may be about a special case"
        if "G" in family.signature and explicit and "G" not in reading.signature:
            yield "it may be about one particular baseline"
        if (
            reading.role in CURVES
            and head
            and family is self.families[0]
            and not self.beside(family, reading)
        ):
            yield from self._another_curve(reading, family, bool(fixed), lead, topic)
        if self.definitions.is_aside(statement) and head and not self.beside(family, reading):
            yield "it may only define a symbol"

    def _another_curve(
        self, reading: Reading, family: Family, special: bool, lead: str, topic: str
    ) -> Iterator[str]:
        assert reading.head
        symbols = [r.head.symbol for r in family.members if r.head and r.role in CURVES]
        symbol, closed = reading.head.symbol, not reading.uses(reading.right) and not _has_series(reading)
        if symbol.tag not in {"", "X", "x", *(s.tag for s in symbols)} and not symbol.tag.isupper():
            yield f"the subscript of {symbol.name} may mark another distribution"
        if {symbol.letter.upper(), *(s.letter.upper() for s in symbols)} >= {"F", "G"}:
            yield f"{symbol.name} may be another distribution"
        again = closed and any(r.role == reading.role for r in family.members) and not _RESTATED.search(lead)
        if not special and (
            again
            or (
                _OTHER_TOPIC.search(topic) and family.start < self.manuscript.section(reading.statement.start)
            )
        ):
            yield "it may be about another distribution"

    def by_precedent(self, reading: Reading) -> Reading | None:
        """An entry of the information matrix, with the sign that its neighbours have proved."""
        if SIGN_DOUBT not in reading.doubts or not reading.head or len(reading.lefts) < 2:
            return None
        if (index := self.signs.get(reading.head.symbol.stem)) is None:
            return None
        doubts = tuple(doubt for doubt in reading.doubts if doubt != SIGN_DOUBT)
        return replace(reading, lefts=(reading.lefts[index],), doubts=doubts)

    def decide(self, reading: Reading) -> Outcome:
        family, doubts = self.owner(reading)
        conditions, model = self.conditions(reading), family.table
        own = {name for name in conditions.fixed if name in model["parameters"]}
        doubts = [*reading.doubts, *doubts, *self.context(reading, family, own)]
        doubts += [f"the condition {row} was not read" for row in conditions.unread]
        first: Outcome | None = None
        for left in reading.lefts:
            claim = bare_claim(reading, left, model)
            try:
                claim, guesses = self.ranged(reading, left, claim, conditions, model)
                self.bench.statement(claim, model)
                reasons = [*guesses, *doubts]
                alone = len(reading.lefts) == 1 and not reasons
                if alone or self.bench.holds(claim, model):
                    if SIGN_DOUBT in reading.doubts and reading.head and len(reading.lefts) > 1:
                        self.signs[reading.head.symbol.stem] = reading.lefts.index(left)
                    return Outcome({"model": family.name, **claim})
            except Unreadable as error:
                reasons = [str(error)]
            first = first or Outcome({"model": family.name, **claim}, next(iter(reasons), ""))
        assert first
        return first

    def ranged(
        self, reading: Reading, left: Node, claim: Table, conditions: Conditions, model: Table
    ) -> tuple[Table, list[str]]:
        """The claim with a range for each name, and the doubts that guessed ranges raise."""
        parameters, ranges, doubts = model["parameters"], dict(claim["for"]), []
        names = reading.names(left) | reading.names(reading.right)
        sampled = "sample" in " ".join([claim["printed"], *claim["let"]]) or "loglik" in claim["printed"]
        rates = {
            n.args[0].id
            for n in reading.nodes(left)
            if isinstance(n, Call) and n.name == "mgf" and isinstance(n.args[0], Name)
        }
        for name in sorted(names - {*parameters, "x", "n" * sampled}):
            ends = conditions.ends(name, parameters)
            if name in conditions.fixed and not conditions.fixed[name].free:
                ranges[name] = text(conditions.fixed[name])
            elif name in rates and any(ends):
                ranges[name] = interval(*ends)
            elif name in rates:
                ranges[name] = "(-1/50, 0)" if _has_series(reading) else ranges[name]
                doubts += [f"the range of {name} is not stated"] * _has_series(reading)
            elif name in ranges:
                doubts += [f"{name} is on its right side only"] * (name not in reading.names(left))
            else:
                counted = name in conditions.whole or name in "ijklmnrs"
                ranges[name] = "1..3" if counted else interval(*ends) if any(ends) else "(0, 1)"
                doubts.append(f"the symbol {name} has no known meaning")
        for name in parameters:
            orders = [n for n in ranges if n not in rates and n not in parameters]
            ends = conditions.ends(name, orders)
            if name in conditions.fixed and conditions.fixed[name].free <= {*parameters} - {name}:
                ranges[name] = text(conditions.fixed[name])
            elif span := _narrowed(parameters[name], *ends):
                ranges[name] = span
        doubts += ["x is on its right side only"] * ("x" in names - reading.names(left))
        doubts += [
            f"the conditions on {n} were not understood" for n in parameters if _is_empty(ranges.get(n, ""))
        ]
        ranges |= _tied(conditions, parameters, ranges, rates)
        if "x" in names and any(ends := conditions.ends(reading.variable, parameters)) and "support" in model:
            doubts += ["it is stated for part of the support"] * bool(_narrowed(model["support"], *ends))
        claim = {**claim, "for": ranges}
        if len(doubts) > 2:
            raise Unreadable(doubts[0])
        return self.where_it_exists(reading, left, claim, model, bool(rates), doubts)

    def where_it_exists(
        self, reading: Reading, left: Node, claim: Table, model: Table, guessed: bool, doubts: list[str]
    ) -> tuple[Table, list[str]]:
        """Moments and the like need conditions that papers leave unsaid. Their absence is no finding."""
        integrals = ("moment", "central_moment", "mgf", "order_moment", "E")
        if not any(
            isinstance(n, Integral) or getattr(n, "name", "") in integrals for n in reading.nodes(left)
        ):
            return claim, doubts
        side, right = map(text, parsed(claim["printed"]).children())
        order = next((name for name, span in claim["for"].items() if span in ("1..3", "2..4", "1..2")), "")
        constants = [text(n.args[0]) for n in reading.nodes(left) if getattr(n, "name", "") in integrals[:2]]
        least = order or max((c for c in constants if c.isdigit()), default="2" if constants else "1")
        wide = [p for p, span in model["parameters"].items() if span == "(0, inf)" and p not in claim["for"]]
        for group in ([], *([p] for p in wide), *[wide] * (len(wide) > 1)):
            tried = {**claim, "for": claim["for"] | dict.fromkeys(group, f"({least}, inf)")}
            if self.bench.has_value(side, {"for": tried["for"], "let": tried["let"]}, model):
                if guessed and not self.bench.has_value(right, tried, model):
                    doubts = [*doubts, "it has no value on part of the range that was guessed for it"]
                note = f"Judged for {' and '.join(group)} > {least}, where the left side exists."
                return {"note": note, **tried} if group else tried, doubts
        raise Unreadable("its left side does not exist for all parameters, and no condition was read")


def _narrowed(span: str, lo: Node | None, hi: Node | None) -> str:
    """The range with these ends, if they say something new."""
    old = ends_of(span)
    new = [
        text(end) if end and text(end) not in ("inf", "-inf") else was.strip()
        for end, was in zip((lo, hi), old, strict=True)
    ]
    return "" if f"({new[0]}, {new[1]})" == span else f"({new[0]}, {new[1]})"


def _is_empty(span: str) -> bool:
    found = re.fullmatch(r"\((-?[\d.]+), (-?[\d.]+)\)", span)
    return found is not None and float(found[1]) >= float(found[2])


def _tied(
    conditions: Conditions, parameters: dict[str, str], ranges: dict[str, str], rates: set[str]
) -> dict[str, str]:
    """The range that a condition such as r < a*b gives to one parameter in terms of the others."""
    for low, high in conditions.less:
        both = (low.free | high.free) & parameters.keys()
        if len(both) > 1 and rates.isdisjoint(low.free | high.free):
            name = max(both, key=list(parameters).index)
            if span := _narrowed(parameters[name], *conditions.ends(name, [*parameters, *ranges])):
                return {name: span}
    return {}
