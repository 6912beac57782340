"""Finding the laws of a manuscript by their numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from repro.checks import Verdict
from repro.drafting.meaning.attempts import Attempt, Chain
from repro.drafting.meaning.context import Context
from repro.drafting.meaning.expressions import Abbreviations, Expression
from repro.drafting.meaning.interpreter import Interpreter, Manuscript
from repro.drafting.meaning.laws import Law, in_scope, label_of
from repro.drafting.meaning.lexicon import CURVES, DEFINING, VARIABLES, says
from repro.drafting.meaning.matching import first_agreeing
from repro.drafting.meaning.quantities import defining_roles
from repro.drafting.meaning.titles import name_for, title_of
from repro.drafting.meaning.validity import Curve, candidates, parameter_ranges, settled, table_of
from repro.drafting.notation.atoms import pieces
from repro.drafting.notation.choices import Choices, readings
from repro.drafting.notation.statements import Member
from repro.drafting.notation.symbols import lone_symbol
from repro.drafting.sections import Progress, Table
from repro.drafting.sources.document import Unreadable
from repro.language.printer import text
from repro.language.tree import Name, has_series

_MOST_READINGS, _MOST_PARAMETERS, _MOST_LAWS = 4, 8, 150


def _variable(context: Context) -> str:
    """The x of F(x), of F(X) and of P(X = x)."""
    assert context.head
    last = pieces(context.head.arguments[0], "=", "\\le", "<", ">")[-1]
    name = symbol.name if (symbol := lone_symbol(last)) else ""
    return name.lower() if name.lower() in VARIABLES else name


class Discovery:
    """Reads the manuscript from first to last. `strays` look like definitions of laws, but are not."""

    def __init__(self, manuscript: Manuscript) -> None:
        self.manuscript, self.bench = manuscript, manuscript.bench
        self.laws: list[Law] = []
        self.strays: list[Context] = []
        self.disputes: list[tuple[Law, Law]] = []

    def run(self, progress: Progress) -> Discovery:
        contexts = [context for context in self.manuscript.contexts if context.statement.relation == "="]
        for done, context in enumerate(contexts):
            progress("Finding the laws", done, len(contexts))
            roles = defining_roles(context)
            if (roles or context.head and context.head.arguments and context.head.symbol.letter in "hHQ") and not self.agrees(context):
                if roles and _variable(context) and len(self.laws) < _MOST_LAWS:
                    self.define(context, roles)
        for first, second in self.disputes:
            if first in self.laws and second in self.laws:
                self.resolve(first, second)
        for context in list(self.strays):
            if self.agrees(context):
                self.strays.remove(context)
            elif context.statement.display:
                self.normalise(context)
        return self

    def agreement(self, context: Context, laws: list[Law]) -> Attempt | None:
        chains = [Chain(self.manuscript, context, law) for law in laws]
        indices = range(len(context.statement.members) - 1, 0, -1)
        last = next((at for at in indices if any(chain.sides(at) for chain in chains)), 0)
        return first_agreeing(self.bench, chains, last) if last else None

    def agrees(self, context: Context) -> bool:
        """Whether it is a curve of a law that is known, which then learns its symbol."""
        found = self.agreement(context, in_scope(self.laws, context))
        if not (found and found.law and context.head and found.left.role in (*CURVES, "quantile")):
            return False
        if not found.right.is_about_law:
            found.law.agreeing.append(context)
            found.law.symbols.setdefault(context.head.symbol.name, found.left.role)
        return True

    def curves(self, context: Context, roles: list[str]) -> Iterator[tuple[Curve, Member, dict[str, str]]]:
        """Each reading of the last members that stands on its own, with the letters of its baseline."""
        assert context.head
        variable, lets = _variable(context), Abbreviations()
        ranged = {node.id for pair in context.stated.less for node in pair if isinstance(node, Name)}
        kept = frozenset({variable, *context.head.names, *ranged} - {""})
        for member in context.statement.members[:0:-1][:3]:

            def once(choices: Choices, member: Member = member) -> tuple[Expression, dict[str, str]]:
                words = Interpreter(self.manuscript, context, None, lets, choices, kept)
                return words.expression(words.read(member.atoms)), words.baseline

            with suppress(Unreadable):
                for side, baseline in islice(readings(once), _MOST_READINGS):
                    own = variable if variable in side.names else next((v for v in VARIABLES[:3] if v in side.names), "")
                    if own and len(side.names) <= _MOST_PARAMETERS + 1 and not side.has_sample and context.head.symbol.name not in baseline:
                        yield from ((Curve(side.in_x(own), role, variable, context, bool(baseline)), member, baseline) for role in roles)

    def inherited(self) -> dict[str, str]:
        """The ranges that earlier laws give to their parameters."""
        spans = (item for law in self.laws for item in law.model.parameters.items())
        return {name: span.text for name, span in spans if not span.free and span.kind == "interval"}

    def define(self, context: Context, roles: list[str]) -> None:
        for curve, member, baseline in self.curves(context, roles):
            if any(map(has_series, curve.side.nodes[:1])) and any(law.parameters >= curve.parameters for law in self.laws):
                continue
            ranges, stated = parameter_ranges(curve, self.inherited())
            for table, mass in candidates(self.bench, curve, ranges):
                if math.isclose(mass, 1, rel_tol=1e-7):
                    narrow, verdict = settled(self.bench, table, stated)
                    if verdict in (Verdict.WRONG, Verdict.UNDEFINED, Verdict.DIVERGES):
                        continue
                    law = self.law(curve, member, baseline, narrow, stated)
                    if verdict.failed:
                        law.doubt = "it is a distribution only on part of the ranges that were read"
                    return self.add(law, curve)
        self.strays.append(context)
        return None

    def law(self, curve: Curve, member: Member | None, baseline: dict[str, str], table: Table, stated: frozenset[str]) -> Law:
        context = curve.context
        assert context.head
        symbol = context.head.symbol
        title = title_of(context, label_of(symbol))
        name = name_for(title, (law.name for law in self.laws))
        return Law(
            name,
            title,
            {name: table},
            self.bench.variants({name: table})[0],
            context,
            member,
            variable=curve.variable,
            label=label_of(symbol),
            letter=symbol.letter.upper() if symbol.letter.upper() in "GH" else "F",
            symbols={symbol.name: curve.role} if symbol.letter != "P" else {},
            baseline=baseline,
            declared=tuple(context.head.names[1:]),
            stated=stated,
        )

    def add(self, law: Law, curve: Curve) -> None:
        rivals = [other for other in self.laws[-3:] if other.is_generic == law.is_generic and other.is_given_with(law.context, curve.role, law.parameters)]
        self.disputes += [(rival, law) for rival in rivals[-1:]]
        self.laws.append(law)
        families = [other for other in self.laws if other.is_generic]
        if law.is_generic:
            for base in [other for other in self.laws if not other.baseline][-2:]:
                self.add_member(law, base)
        elif families and not rivals:
            self.add_member(families[-1], law)

    def add_member(self, family: Law, base: Law) -> None:
        """The family on a baseline that the manuscript writes out."""
        is_baseline = base.letter in {name[0].upper() for name in family.baseline} or says("baseline", base.context.lead)
        if not is_baseline or base.is_discrete or not base.parameters.isdisjoint(family.parameters):
            return
        name = name_for(f"{family.name} {base.name}", (law.name for law in self.laws))
        tables = {**base.tables, **family.tables, name: {"extends": family.name, "baselines": [base.name]}}
        with suppress(Unreadable):
            model = self.bench.variants(tables)[0]
            context = max(base.context, family.context, key=lambda c: c.start)
            member = replace(family, name=name, title=base.title, tables=tables, model=model, context=context, member=None, family=family, agreeing=[], declared=(), variable=base.variable, stated=family.stated | base.stated, symbols=dict(family.symbols))
            self.laws.append(member)

    def resolve(self, first: Law, second: Law) -> None:
        """Two formulas of one law are each valid, and differ. The one that more formulas agree with is the law."""
        if first.family or len(first.agreeing) != len(second.agreeing):
            loser = second if first.family or len(first.agreeing) > len(second.agreeing) else first
        else:
            scores = [(self.votes(law), -self.distance(other, law)) for law, other in ((first, second), (second, first))]
            loser = first if scores[0] < scores[1] else second
            if scores[0] == scores[1]:
                first.doubt = "two of its formulas differ, and nothing shows which is meant"
        winner = first if loser is second else second
        self.laws = [law for law in self.laws if law is not loser and law.family is not loser and loser.name not in law.tables]
        if not winner.baseline:
            for family in [law for law in self.laws if law.is_generic][-1:]:
                if not any(law.family and winner.name in law.tables for law in self.laws):
                    self.add_member(family, winner)

    def votes(self, law: Law) -> int:
        later = [c for c in self.manuscript.contexts if c.start > law.context.start and c.statement.display and c.statement.members]
        found = (self.agreement(context, [law]) for context in later[:15] if not defining_roles(context))
        return sum(bool(a and a.left.side.is_about_law and not a.right.is_about_law) for a in found)

    def distance(self, printed: Law, law: Law) -> int:
        """How many edits make the definition of one law true of the other."""
        chain = Chain(self.manuscript, printed.context, law)
        index = printed.context.statement.members.index(printed.member) if printed.member else 1
        for attempt in islice(chain.attempts(index), 1):
            with suppress(Unreadable):
                if repair := self.bench.repair(attempt.claim, attempt.tables):
                    return repair.edits or 3
        return 4

    def normalise(self, context: Context) -> None:
        """A density whose mass is not 1, and which belongs to no law, defines one after division by its mass."""
        if defining_roles(context)[:1] != ["pdf"] or context.foreign or not says("density", context.lead):
            return
        for curve, _, baseline in islice(self.curves(context, ["pdf"]), 1):
            if any(law.parameters >= curve.parameters and law.context.section == context.section or law.parameters == curve.parameters and law.is_named_in(context.lead) or law.family and law.parameters == curve.parameters for law in self.laws):
                return
            ranges, stated = parameter_ranges(curve, {})
            for table, _ in islice(candidates(self.bench, curve, ranges), 1):
                if "support" not in table or "pdf" not in table:
                    return
                lo, hi = self.bench.variants({"_": table})[0].law.lo, self.bench.variants({"_": table})[0].law.hi
                scaled = {**table, "let": [*table["let"], f"kernel(x) = {table['pdf']}"], "pdf": f"kernel(x)/integral(kernel(y), y = {text(lo)}..{text(hi)})", "note": "The printed density, divided by its mass."}
                with suppress(Unreadable):
                    law = self.law(curve, None, baseline, scaled, stated)
                    for attempt in islice(Chain(self.manuscript, context, law).attempts(len(context.statement.members) - 1), 1):
                        repair = self.bench.repair(attempt.claim, attempt.tables)
                        if not repair or not (repair.edits or context.stated.ends(curve.variable, ranges) != (None, None)):
                            law = self.law(curve, context.statement.members[-1], baseline, table, stated)
                            law.doubt = "its support or the ranges of its parameters may have been misread"
                    self.laws.append(law)
                    self.strays.remove(context)
