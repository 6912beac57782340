"""Finding the manuscript's distribution, with its parameters and their ranges, among all that it defines.

A paper prints its model several times over: as a cdf, a density, a hazard. The definition is the one that
most of the others agree with, so that a slip in the cdf is one finding and not a dozen.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

from repro.checks import Verdict
from repro.drafting.atoms import Atom
from repro.drafting.baselines import special_models
from repro.drafting.conditions import Conditions, read_conditions
from repro.drafting.definitions import Definitions
from repro.drafting.families import DEFINING, VOTING, Family
from repro.drafting.names import name_for
from repro.drafting.old_writing import bare_claim, interval, let_lines
from repro.drafting.ranges import conditions_of
from repro.drafting.readings import Reading
from repro.drafting.sources.document import Unreadable
from repro.drafting.trials import Bench, Table
from repro.language.printer import text
from repro.language.tree import Integral, Sum
from repro.paper.models import catalogue

_BASELINES = ["exponential", "weibull"]
_POSITIVE, _UNIT = "(0, inf)", "(0, 1)"
_MOST_CANDIDATES, _MOST_VOTERS, _MOST_PARAMETERS, _MOST_FAMILIES = 10, 16, 10, 14


def stated(definitions: Definitions, readings: Sequence[Reading]) -> Conditions:
    """The conditions that stand with these statements, or in the sentences around them."""
    rows = []
    for statement in dict.fromkeys(reading.statement for reading in readings):
        end = definitions.manuscript.sentence(statement.start, later=1)[1]
        place = definitions.places[statement]
        following = [s for s in definitions.statements[place + 1 : place + 13] if s.start < end]
        for near in (statement, *definitions.after(statement), *definitions.before(statement), *following):
            rows += [*near.conditions, ()]
    return read_conditions(rows)


def _is_closed(reading: Reading) -> bool:
    return not any({Sum, Integral} & part.kinds for part in reading.parts(reading.right))


def _has_series(reading: Reading) -> bool:
    return any(Sum in part.kinds for part in reading.parts(reading.right))


def _parameters(reading: Reading) -> list[str]:
    listed = reading.head.names if reading.head else []
    return sorted(
        reading.signature - {"G"}, key=lambda p: (listed.index(p) if p in listed else len(listed), p)
    )


def _table(reading: Reading, support: str, ranges: dict[str, str]) -> Table:
    where = {"baselines": _BASELINES} if "G" in reading.signature else {"support": support}
    return {
        **where,
        "parameters": ranges,
        "let": let_lines(reading, reading.right),
        reading.role: text(reading.right),
    }


class _Finder:
    def __init__(self, definitions: Definitions, readings: Sequence[Reading], bench: Bench) -> None:
        self.definitions, self.bench = definitions, bench
        readings = [r for r in readings if r.statement.start < definitions.discrete_from]
        self.readings = [r for r in readings if r.role and not r.uses(r.right) and r.signature]
        self.anywhere = read_conditions(
            [row for s in definitions.statements[:400] for row in (*s.conditions, ())]
        )

    def is_recalled(self, reading: Reading) -> bool:
        return "introduction" in self.definitions.manuscript.topic(reading.statement.start)

    def weight(self, reading: Reading) -> float:
        """How much a formula says that its distribution is the paper's subject. Only that one is fitted."""
        if reading.role in ("loglik", "likelihood"):
            return 3
        return 0.4 if self.is_recalled(reading) or not reading.statement.display else 1

    def can_define(self, reading: Reading) -> bool:
        if reading.head and any(Atom("=") in argument for argument in reading.head.arguments):
            return False
        if reading.role not in DEFINING or len(reading.signature) > _MOST_PARAMETERS:
            return False
        if any(re.search(r"_\D", name) for name in reading.signature) or reading.signature == {"G"}:
            return False
        varies = "x" in reading.names(reading.right) and reading.names(reading.lefts[0]) == {"x"}
        return varies and reading.variable not in stated(self.definitions, [reading]).whole

    def options(self, readings: Sequence[Reading]) -> tuple[dict[str, list[str]], list[str]]:
        """The ranges to try for x and for each parameter, and the names whose range is not stated."""
        near, names = stated(self.definitions, readings), _parameters(readings[0])
        options, guessed = {}, []
        for name in (readings[0].variable, *names):
            key, known = (name, names[: names.index(name)]) if name in names else ("x", names)
            own, other = near.ends(name, known), self.anywhere.ends(name, known * (key == "x"))
            usual = [_UNIT, _POSITIVE] if name in ("p", "q") else [_POSITIVE, _UNIT]
            if key == "x":
                usual += ["(-inf, inf)", *(span for p in names for span in (f"({p}, inf)", f"(0, {p})"))]
            options[key] = [interval(*own)] if any(own) else [interval(*other)] * any(other) + usual
            if not any(own):
                guessed.append(key)
        return {key: list(dict.fromkeys(spans)) for key, spans in options.items()}, guessed

    def tables(self, readings: Sequence[Reading]) -> Iterator[Table]:
        options = self.options(readings)[0]
        choices = islice(product(*map(enumerate, options.values())), 500)
        for choice in sorted(choices, key=lambda choice: sum(rank for rank, _ in choice)):
            support, *spans = (span for _, span in choice)
            yield _table(readings[0], support, dict(zip(list(options)[1:], spans, strict=True)))

    def mild(self, reading: Reading) -> Table:
        """The model where any guess at a range is safe."""
        options, guessed = self.options([reading])
        supports = options.pop("x")
        ranges = {name: _UNIT if name in guessed else spans[0] for name, spans in options.items()}
        ranges = {name: re.sub(r"\(-[\w.]+, (?=[1-9i])", "(0, ", span) for name, span in ranges.items()}
        tables = [
            _table(reading, support, ranges) for support in supports[: 1 if "G" in reading.signature else 9]
        ]
        return next((t for t in tables if self.bench.is_distribution(t) is Verdict.HOLDS), tables[0])

    def agrees(self, reading: Reading, table: Table) -> bool:
        with suppress(Unreadable):
            return bool(self.bench.at_a_glance(bare_claim(reading, reading.lefts[0], table), table))
        return False

    def families(self, signature: frozenset[str], main: bool) -> list[Family]:
        """The distributions with these parameters, the best attested first."""
        alike = [r for r in self.readings if r.signature == signature]
        candidates = sorted(filter(self.can_define, alike), key=lambda r: not _is_closed(r))[
            :_MOST_CANDIDATES
        ]
        voters = [r for r in alike if r.role in VOTING and (_is_closed(r) or r.role == "loglik")][
            :_MOST_VOTERS
        ]
        ranked: list[tuple[tuple[float, ...], Family]] = []
        for reading in candidates:
            if _has_series(reading) and (ranked or not main):
                break
            with suppress(Unreadable):
                table = self.mild(reading)
                members = [reading, *(r for r in voters if r is not reading and self.agrees(r, table))]
                proper = self.bench.is_distribution(table) is Verdict.HOLDS
                roles = len({r.role for r in members}) - 1.5 * all(map(self.is_recalled, members[:2]))
                merit = (proper, roles, not reading.doubts, reading.role != "pdf")
                ranked.append((merit, Family(reading, members, proper)))
        found: list[Family] = []
        for _, family in sorted(ranked, key=lambda entry: entry[0], reverse=True):
            if not any(o.has(family.definition) or family.has(o.definition) for o in found):
                found.append(family)
        return found

    def settle(self, family: Family, main: bool) -> bool:
        """Choose ranges on which it is a distribution. A failure stands only on what the paper states."""
        readings = [r for r in family.members if r.role in DEFINING]
        tables = list(islice(self.tables(readings), 12 if main else 4))
        family.guessed = self.options(readings)[1]
        with suppress(Unreadable):
            for table in [*tables, self.mild(family.definition)] if family.guessed else tables:
                if not self.bench.is_distribution(table).failed:
                    family.table = table
                    return True
            if (main or family.proper) and not family.guessed and not family.definition.doubts:
                family.table = tables[0]
        return bool(family.table)

    def is_apart(self, family: Family, found: Sequence[Family]) -> bool:
        """Whether it is a distribution of its own, and not a slip in another's curves or a special case."""
        section, definition = self.definitions.manuscript.section, family.definition
        fixed = conditions_of(self.definitions, definition.statement).fixed.keys()
        if (
            found
            and fixed
            and family.start > found[0].start
            and family.signature | fixed == found[0].signature
        ):
            return False
        for other in (other for other in found if other.signature == family.signature):
            repeats = {r.role for r in family.members} & {r.role for r in other.members}
            marks = [(r.variable, r.head and r.head.symbol.tag) for r in (definition, other.definition)]
            letters = {r.head.symbol.letter.upper() for r in (definition, other.definition) if r.head}
            differs = (
                marks[0] != marks[1] or letters == {"F", "G"} or section(family.start) < section(other.start)
            )
            marked = marks[0][1] != marks[1][1] or letters == {"F", "G"}
            attested = len(family.members) > 1 or (marked and repeats and family.start < other.start)
            if not (attested and (repeats or differs)):
                return False
        return True

    def special_models(self, found: Sequence[Family]) -> Iterator[Family]:
        main, manuscript = found[0], self.definitions.manuscript
        bases = [family for family in found[1:] if family.start > main.start]
        for base, reading in special_models(
            manuscript, main.definition, [f.definition for f in bases], self.readings
        ):
            table = next(family.table for family in bases if family.definition is base)
            table = _table(reading, table["support"], main.table["parameters"] | table["parameters"])
            alike = [r for r in self.readings if r.signature == reading.signature and r.role in VOTING]
            members = [reading, *(r for r in alike[:_MOST_VOTERS] if _is_closed(r) and self.agrees(r, table))]
            with suppress(Unreadable):
                if not self.bench.is_distribution(table).failed:
                    yield Family(reading, members, True, table, composed=True)


def find_families(definitions: Definitions, readings: Sequence[Reading], bench: Bench) -> list[Family]:
    """The manuscript's own distribution, then the others that it defines. Empty if the first is not found."""
    finder = _Finder(definitions, readings, bench)
    counts: dict[frozenset[str], float] = defaultdict(float)
    for (signature, _), reading in {(r.signature, r.statement): r for r in finder.readings}.items():
        counts[signature] += finder.weight(reading)
    defined = dict.fromkeys(r.signature for r in finder.readings[:400] if finder.can_define(r))
    signatures = sorted(defined, key=lambda s: counts[s] + len(s) / 2, reverse=True)[:_MOST_FAMILIES]
    found: list[Family] = []
    for signature in signatures:
        for family in finder.families(signature, main=not found)[:3]:
            if finder.is_apart(family, found) and finder.settle(family, main=not found):
                found.append(family)
        if not found:
            return []
    if found and "G" in found[0].signature:
        composed = list(finder.special_models(found))
        found = [f for f in found if all(f.signature != other.signature for other in composed)] + composed
    for index, family in enumerate(found):
        statement = family.definition.statement
        number = re.sub(r"\W", "_", statement.number, flags=re.ASCII)
        is_baseline = any(
            f.composed and f.definition.statement is statement for f in found if f is not family
        )
        name = "" if is_baseline else name_for(definitions.manuscript, statement, not index)
        if not name or name in catalogue().own or name in bench.models:
            name = "proposed" if not index else f"eq_{number}" if number else f"other_{index}"
        family.name = name + f"_{index}" * (name in bench.models)
        bench.models[family.name] = family.table
    return found
