"""Which readings become claims. A doubtful one must prove true; a sure one, only have no true rival."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from repro.claims.compare import Kind
from repro.drafting.conditions import Conditions
from repro.drafting.context import Context
from repro.drafting.definitions import Definitions
from repro.drafting.doubts import Doubts
from repro.drafting.families import Family
from repro.drafting.old_writing import bare_claim
from repro.drafting.quantities import CURVES, ROLES, named
from repro.drafting.ranges import assumed, conditions_of, ranged, sum_ends
from repro.drafting.readings import SIGN_DOUBT, Reading
from repro.drafting.sources.document import Unreadable
from repro.drafting.trials import Bench, Table
from repro.language.parser import parse
from repro.language.printer import text
from repro.language.tree import SAMPLE, ZERO, Bin, Node

_UP_TO_A_CONSTANT = re.compile(r"constant|proportional|kernel|ignoring|omitting|dropping")
_ROOT_NOTE = "It is not the derivative itself, but is judged as an equation for the estimates."
_CONSTANT_NOTE = "Given up to a constant, so its slope is compared."


@dataclass(frozen=True)
class Decision:
    """A claim for the paper file. With a `reason` it is only a stub, and `claim` is how it might read.

    `true` says whether it held at a glance, if that was decided.
    """

    claim: Table
    reason: str = ""
    true: bool | None = None


def _by_slope(claim: Table, model: Table) -> Table:
    """A log-likelihood up to a constant has the true one's slope along a line that moves every parameter."""
    left, right = claim["printed"].split(" = ", 1)
    slopes = [
        " + ".join(f"{weight}*diff({side}, {name})" for weight, name in enumerate(model["parameters"], 1))
        for side in (left, "printed_loglik")
    ]
    lets = [*claim["let"], f"printed_loglik = {right}"]
    return {"note": _CONSTANT_NOTE, **claim, "let": lets, "printed": " = ".join(slopes)}


def _cancels(reading: Reading) -> bool:
    """Whether it has an a/a or an a - a, as where a bar or a sign was lost."""
    pairs = (node for node in reading.nodes(reading.right) if isinstance(node, Bin) and node.op in "/-")
    return any(node.left is node.right for node in pairs)


class Claims:
    def __init__(self, definitions: Definitions, families: Sequence[Family], bench: Bench) -> None:
        self.definitions, self.families, self.bench = definitions, families, bench
        self.manuscript, self.context = definitions.manuscript, Context(definitions, families)
        self.doubts = Doubts(self.context)
        self.signs: dict[str, int] = {}  # for entries such as I_{ab}: which left side proved true, by letter
        self.limits: list[tuple[Node, Node]] = []  # on parameters: later series rest on the last that had any

    def by_precedent(self, reading: Reading) -> Reading | None:
        """An entry of the observed information, with the sign that its neighbours have proved."""
        if SIGN_DOUBT not in reading.doubts or not reading.head or len(reading.lefts) < 2:
            return None
        sampled = any(SAMPLE in part.free for part in reading.parts(reading.right))
        lead = self.manuscript.lead(reading.statement.start, 1)
        index = self.signs.get(reading.head.symbol.stem)
        if index is None or "expect" in lead or not (sampled or "observed" in lead):
            return None
        doubts = tuple(doubt for doubt in reading.doubts if doubt != SIGN_DOUBT)
        return replace(reading, lefts=(reading.lefts[index],), doubts=doubts)

    def is_false_step(self, reading: Reading) -> bool:
        """For a step on the way to a result, which is no claim of its own."""
        with suppress(Unreadable):
            model = self.families[0].table
            return self.bench.always(Kind.DIFFER, bare_claim(reading, reading.lefts[0], model), model)
        return False

    def decide(self, reading: Reading) -> Decision:
        family, doubts = self.context.owner(reading)
        conditions = conditions_of(self.definitions, reading.statement)
        if reading.has_series:
            limits = [pair for pair in conditions.less if ZERO not in pair]
            self.limits = [p for p in limits if p[0].free | p[1].free <= family.signature] or self.limits
            conditions.less += self.limits
        absent = family.signature - reading.names(reading.right) - reading.names(reading.lefts[0])
        supposed = assumed(self.definitions, reading.statement).fixed
        conditions.fixed |= {
            name: supposed[name] for name in absent & supposed.keys() - conditions.fixed.keys()
        }
        own = {name for name in conditions.fixed if name in family.table["parameters"]}
        doubts = [*reading.doubts, *doubts, *self.doubts.on(reading, family, own)]
        doubts += [f"the condition {row} was not read" for row in conditions.unread]
        doubts += self._about_integers(reading, family.table)
        outcomes = []
        for index, left in enumerate(reading.lefts):
            outcomes.append(outcome := self._tried(reading, left, family, conditions, doubts))
            if outcome.true and not outcome.reason:
                if SIGN_DOUBT in reading.doubts and reading.head and len(reading.lefts) > 1:
                    self.signs[reading.head.symbol.stem] = index
                self.doubts.true.add(reading.statement)
                return outcome
        first = outcomes[0]
        if first.true is None and not first.reason and len(outcomes) > 1:
            return replace(first, reason="its left side has more than one meaning")
        return next(self._rivals(reading, family, conditions, first), first) if not first.true else first

    def _tried(
        self, reading: Reading, left: Node, family: Family, conditions: Conditions, doubts: list[str]
    ) -> Decision:
        model, named_model = family.table, {"model": family.name}
        claim = bare_claim(reading, left, model)
        try:
            claim, guesses = ranged(reading, left, claim, conditions, model, self.bench)
            true = self.bench.at_a_glance(claim, model)
            lead = self.manuscript.lead(reading.statement.start)
            if true is False and reading.role == "loglik" and _UP_TO_A_CONSTANT.search(lead):
                true = self.bench.at_a_glance(claim := _by_slope(claim, model), model)
            if true is False and reading.is_set_to_zero and not guesses:
                root = {"note": _ROOT_NOTE, "at": "mle", **claim, "printed": f"{text(reading.right)} = 0"}
                if self.bench.holds(root, model):
                    return Decision(named_model | root, "", True)
            reasons = [*guesses, *doubts]
            if true is False and self.manuscript.converted:
                garbled = _cancels(reading) or self.bench.always(Kind.UNDEFINED, claim, model)
                if garbled:
                    reasons.append("it looks garbled by the conversion from print")
            if reasons and self.bench.holds(claim, model):
                return Decision(named_model | claim, "", True)
            return Decision(named_model | claim, next(iter(reasons), ""), None if guesses else true)
        except Unreadable as error:
            return Decision(named_model | claim, str(error))

    def _rivals(
        self, reading: Reading, family: Family, conditions: Conditions, first: Decision
    ) -> Iterator[Decision]:
        """What else a formula that has not proved true is true of: another distribution, or another curve."""
        for other in self.families:
            if other is not family and reading.signature and reading.signature <= other.signature:
                outcome = self._tried(reading, reading.lefts[0], other, conditions, ["unproved"])
                if not outcome.reason and self.context.in_scope(other, reading):
                    yield outcome
                elif not outcome.reason:
                    reason = f"it is true of the distribution of {self.context.place(other)} instead"
                    yield replace(first, reason=reason)
        words = self.manuscript.just_before(reading.statement.start)
        if reading.role in CURVES and not first.reason and not named(reading.role, words):
            for role in CURVES:
                left = parse(ROLES[role][0].replace("(a)", "(x)"))
                with suppress(Unreadable):
                    claim = bare_claim(replace(reading, lefts=(left,)), left, family.table)
                    if role != reading.role and self.bench.at_a_glance(claim, family.table):
                        yield replace(
                            first, reason=f"it is the {role}, where its letter means the {reading.role}"
                        )

    def _about_integers(self, reading: Reading, model: Table) -> list[str]:
        start, end = self.manuscript.sentence(reading.statement.start, earlier=1)
        words = " ".join(self.manuscript.prose[start:end].split())
        near = " ".join(re.findall(r".{0,40}(?<!non-)\binteger.{0,25}", words))
        whole = {name for name in model["parameters"] if re.search(rf"[$\\(]{name}\b", near)}
        return [
            f"it may hold only where {name} is a whole number" for name in sorted(whole - sum_ends(reading))
        ]
