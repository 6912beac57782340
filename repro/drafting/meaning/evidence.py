"""A formula with no true reading: is there evidence that it was read rightly, or is it only a query?"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product

from repro.checks import Diagnosis, Verdict
from repro.claims.compare import Kind
from repro.drafting.meaning.attempts import Attempt
from repro.drafting.meaning.bench import Bench
from repro.drafting.meaning.context import Context
from repro.drafting.meaning.expressions import USUAL_SENSE
from repro.drafting.meaning.laws import Law, in_scope
from repro.drafting.meaning.lexicon import DEFINING, says
from repro.drafting.meaning.matching import Glance, Search, glance, narrowed
from repro.drafting.meaning.quantities import Support
from repro.drafting.notation.atoms import spelling
from repro.drafting.sections import PRECAUTION
from repro.drafting.sources.document import Unreadable
from repro.evaluation.outcomes import NoValue
from repro.language.tree import Diff, Num

_MOST_REPAIRED = 3
_COSTLY = "it was too costly to compare with other readings"
_MANY_SECTIONS = 4  # a manuscript with laws in more is a catalogue


@dataclass(frozen=True)
class Ruling:
    """A claim, with the reason for a `query` if its reading is not established; or only why there is none."""

    attempt: Attempt | None
    query: str = ""
    reason: str = ""
    holds: bool = False


def _is_equation(context: Context) -> bool:
    """Whether its chain ends in "= 0"."""
    return spelling(context.statement.members[-1].atoms) == "0"


@dataclass(frozen=True)
class Court:
    """`strays` are the statements that look like the definition of a law, and are no law that was found.

    `failing` counts the statements that differ from each law.
    """

    bench: Bench
    laws: Sequence[Law]
    strays: Sequence[Context]
    failing: Counter[Law | None] = field(default_factory=Counter)

    def rule(self, found: Search) -> Ruling:
        if (true := found.true or found.unsure) and USUAL_SENSE in true.right.guesses:
            return Ruling(replace(true, note=f"True if {USUAL_SENSE}."), PRECAUTION, holds=True)
        if found.true:
            return Ruling(found.true, holds=True)
        if found.unsure:
            return Ruling(found.unsure, PRECAUTION, holds=True)
        if found.partly:
            return self.rule_on_range(found.partly[0])
        if found.aside:
            return Ruling(
                self.likeliest(found.differing)[0] if self.likeliest(found.differing) else None,
                f"it is the {found.aside.left.role} instead",
                f"it is the {found.aside.left.role}, and not what its symbol suggests",
            )
        likely = self.likeliest(found.differing)
        if not likely:
            costly = [
                a
                for a in self.likeliest(found.undecided)
                if not a.unknown and a.left.support is Support.PLAIN
            ]
            if costly:
                return Ruling(costly[0], _COSTLY)
            return Ruling(None)
        return self.rule_on_failure(likely)

    def likeliest(self, attempts: Sequence[Attempt]) -> list[Attempt]:
        """One for each law and quantity. An equation that is to be solved, such as F(x) = 1/2, has none."""
        found: dict[object, Attempt] = {}
        scope = in_scope(self.laws, attempts[0].context) if attempts else []
        usable = [
            a
            for a in attempts
            if a.left.support
            >= (Support.SOME if a.context.statement.display or a.context.cell else Support.PLAIN)
            and a.context.statement.relation == "="
            and not (isinstance(a.right.tree, Num) and a.left.side.names)
        ]
        for attempt in sorted(
            usable,
            key=lambda a: (
                len(a.unknown) - self.is_tied(a),
                -a.left.support,
                bool(a.missing) and not self.is_tied(a),
                scope.index(a.law) if a.law in scope else len(scope),
            ),
        ):
            found.setdefault((attempt.law, attempt.left.side.tree), attempt)
        return list(found.values())

    def is_tied(self, attempt: Attempt) -> bool:
        """Whether the text gives it and the law's own definition as two curves of one law."""
        law, role = attempt.law, attempt.left.role
        if not law or role not in (*DEFINING, "hazard") or attempt.right.is_about_law:
            return False
        variables = attempt.left.side.names
        return law.context is attempt.context or law.is_given_with(
            attempt.context, role, attempt.right.names - variables
        )

    def other_subject(self, attempt: Attempt) -> str:
        """Why a failure may not be the formula's own."""
        if attempt.law and attempt.law.is_disputed and not attempt.law.agreeing:
            return "two formulas of the model differ, and nothing shows which is meant"
        return attempt.context.statement.doubt or self.is_elsewhere(attempt)

    def is_elsewhere(self, attempt: Attempt) -> str:
        """Why the formula may be about something other than the law that it was compared with."""
        context, law = attempt.context, attempt.law
        if not law or not (attempt.left.side.is_about_law or attempt.right.is_about_law):
            return ""
        if law.doubt:
            return "the model itself is in doubt"
        if (
            context.foreign
            and context.foreign
            not in f"{law.context.lead} {law.context.topic} {law.title.lower()} {context.document.title.lower()}"
        ):
            return f"the word '{context.foreign}' suggests that it is about something else"
        if self.is_tied(attempt):
            return ""
        if context.head and attempt.left.role in DEFINING and not law.owns(context.head.symbol):
            return "its label is not that of the model"
        anchors = [c.start for c in (law.context, *law.agreeing) if c.start <= context.start]
        since = max([*anchors, context.section])
        if any(
            since < other.start < context.start and not other.cell and other.statement.display
            for other in self.strays
            if other is not context and not law.is_given_with(other, "", law.parameters)
        ):
            return "another law may have been defined just before it"
        if any(
            c.section == context.section and c is not context and bool(c.cell) <= bool(context.cell)
            for c in (law.context, *law.agreeing)
        ) or law.is_named_in(f"{context.lead} {context.topic}"):
            return ""
        own = [other for other in self.laws if not other.context.cell]
        if len({other.context.section for other in own}) > _MANY_SECTIONS and not any(
            c.section != law.context.section for c in law.agreeing
        ):
            return "the manuscript has many laws, and nothing ties it to this one"
        return "" if law.context.start < context.start else "it stands before the model"

    def special_case(self, attempt: Attempt) -> Attempt | None:
        """The claim with the names that only one side has set to simple values, if it is then true."""
        names = sorted(attempt.missing | attempt.unknown)
        others = sorted(attempt.law.parameters - {*names}) if attempt.law and len(names) == 1 else []
        for values in islice(product(["1", "0", "2", *others], repeat=len(names)), 27 if names else 0):
            listed = ", ".join(f"{name} = {value}" for name, value in zip(names, values, strict=True))
            trial = attempt.narrowed(dict(zip(names, values, strict=True)), f"True for {listed}.")
            if glance(self.bench, trial) is Glance.AGREES:
                return trial
        return None

    def rule_on_range(self, attempt: Attempt) -> Ruling:
        """It is true somewhere, which proves the reading. The range is at fault: the paper's, or our guess."""
        bench, law, context = self.bench, attempt.law, attempt.context
        failures = [
            o for o in bench.judge(attempt.claim, attempt.tables).outcomes if o.kind.failed and not o.void
        ]
        if all(
            isinstance(o.left, NoValue) for o in failures
        ):  # as a moment that exists only for large shapes
            if trial := narrowed(bench, attempt, True):
                return Ruling(trial, PRECAUTION, holds=True)
        elif trial := narrowed(bench, attempt, False):
            return Ruling(trial, PRECAUTION, holds=True)
        only_stated = law and attempt.right.names & law.parameters <= law.stated and not attempt.right.guesses
        hedged = (
            says("converges", context.paragraph)
            or any(
                c.less or c.unread
                for c in context.supposed[:4]
                if law and law.context.section != context.section
            )
            or context.stated.unread
        )
        diverges = all(o.kind is Kind.DIVERGES and not isinstance(o.left, NoValue) for o in failures)
        if only_stated and diverges and not hedged and not self.other_subject(attempt):
            return Ruling(attempt)
        if not any(o.kind is Kind.DIFFER for o in failures) and (trial := narrowed(bench, attempt, True)):
            return Ruling(trial, PRECAUTION, holds=True)
        repair = bench.repair(attempt.claim, attempt.tables)
        if (
            repair
            and repair.edits == 1
            and only_stated
            and not self.other_subject(attempt)
            and not re.search(r"abs|cases|max|sign|sqrt", attempt.claim["printed"])
        ):
            return Ruling(attempt)
        if self.is_elsewhere(attempt) or not attempt.left.support or (law and law.is_in_pieces):
            return Ruling(None, reason="it is true only for some values, which the text may mean")
        return Ruling(attempt, "it holds in part of the range, and the text may mean only that part")

    def rule_on_failure(self, likely: Sequence[Attempt]) -> Ruling:
        first = likely[0]
        context = first.context
        likely = [attempt for attempt in likely if len(attempt.unknown) <= len(first.unknown)]
        for attempt in likely[:2]:
            if not self.is_tied(attempt) and (special := self.special_case(attempt)):
                if attempt.unknown:
                    return Ruling(None, reason=f"it has {min(attempt.unknown)}, which the model lacks")
                if (
                    says("special", context.lead)
                    and not self.bench.judge(special.claim, special.tables).verdict.failed
                ):
                    return Ruling(special, PRECAUTION, holds=True)
                return Ruling(
                    attempt, f"it may be meant for a special case, as it is {special.note[:-1].lower()}"
                )
        if (
            first.unknown
            and not self.is_tied(first)
            and not (
                first.law
                and first.law.parameters <= first.right.names | first.left.side.names
                or not first.law
            )
        ):
            return Ruling(None, reason=f"it has {min(first.unknown)}, which has no known meaning")
        if all(map(self.is_elsewhere, likely[:_MOST_REPAIRED])):
            return Ruling(
                None,
                reason=f"it does not hold of {first.law.title or 'the model' if first.law else 'it'}, but {self.is_elsewhere(first)}",
            )
        if first.left.role == "estimate":
            return Ruling(first, "it may be another estimator, or be for other parameters")
        doubts, alike = [], [a for a in likely[:_MOST_REPAIRED] if self.is_as_likely(a, first)]
        for attempt in alike:
            if doubt := self.other_subject(attempt):
                doubts.append((attempt, doubt))
                continue
            try:
                verdict = self.bench.judge(attempt.claim, attempt.tables).verdict
            except Unreadable:
                continue
            if verdict is Verdict.HOLDS:
                return Ruling(attempt, holds=True)
            if verdict is Verdict.PARTIAL:
                return self.rule_on_range(attempt)
            doubt = self.weakness(attempt, None, verdict) if verdict.failed else _COSTLY
            if verdict.failed and (doubt or len(alike) > 1 or _is_equation(attempt.context)):
                repair = self.bench.repair(attempt.claim, attempt.tables)
                if not (doubt := self.weakness(attempt, repair, verdict)) and repair:
                    return Ruling(attempt)
            doubts.append((attempt, doubt))
        attempt, doubt = doubts[0] if doubts else (None, "")
        if attempt and not doubt:
            return Ruling(attempt)
        if not attempt or attempt.unknown:
            return Ruling(
                None, reason=f"it has {min(attempt.unknown)}, which has no known meaning" if attempt else ""
            )
        is_plain = (
            attempt.left.support is Support.PLAIN
            or attempt.left.role in ("", "step", "information")
            or not attempt.missing
            and not attempt.left.is_loose
        )
        if (
            is_plain
            and not self.is_elsewhere(attempt)
            and not context.foreign
            and (context.statement.display or context.cell)
        ):
            return Ruling(attempt, doubt)
        return Ruling(
            None,
            reason=f"it is not the {attempt.left.role or 'same'} of any law that was found"
            if attempt.left.role not in ("", "step", "definition")
            else f"it does not hold as read, and {doubt}",
        )

    def is_as_likely(self, attempt: Attempt, first: Attempt) -> bool:
        """Another law with the same letters is not, although it may be a small edit away."""
        if attempt.law and first.law and attempt.law is not first.law and not self.is_elsewhere(first):
            return attempt.law.parameters != first.law.parameters and len(attempt.missing) < len(
                first.missing
            )
        return attempt.left.support >= first.left.support

    def weakness(self, attempt: Attempt, repair: Diagnosis | None, verdict: Verdict) -> str:
        """What is lacking for an accusation; empty if nothing is."""
        law, left, context = attempt.law, attempt.left, attempt.context
        tied = self.is_tied(attempt)
        about_law = left.side.is_about_law or attempt.right.is_about_law
        confirmed = law and (
            any(c is not context for c in law.agreeing) or (law.family and law.family.agreeing)
        )
        if law and about_law and not (confirmed or tied) and self.failing[law] > 1:
            return "no other formula agrees with the model either"
        if (
            repair
            and _is_equation(context)
            and repair.kind in ("factor", "sign")
            and repair.message.startswith("The right side")
        ):
            return "an equation may be multiplied through"
        if repair and 0 < repair.edits <= (
            2 if attempt.right.tree.count > 12 and left.support is Support.PLAIN else 1
        ):
            if about_law and not tied and len(attempt.missing) > 1 and not isinstance(left.side.tree, Diff):
                return "it lacks several of the model's parameters"
            return ""
        if not (
            law
            and about_law
            and left.support is Support.PLAIN
            and not left.is_loose
            and (context.statement.display or context.cell)
        ):
            return "no small repair was found"
        if guess := next(iter((*left.side.guesses, *attempt.right.guesses)), ""):
            return guess
        if attempt.unknown or (
            attempt.missing and not tied and not isinstance(left.side.tree, Diff) and not repair
        ):
            return "its parameters are not those of the model"
        if law.is_in_pieces:
            return "it may be meant for one piece of the law"
        if not (confirmed or tied):
            return "no other formula confirms the model"
        if (
            not tied
            and not repair
            and in_scope(self.laws, context)[0] is not law
            and law.parameters != attempt.right.names - left.side.names - {"n"}
        ):
            return "it may be about another of the laws"
        if verdict is not Verdict.WRONG and (
            says("converges", context.paragraph) or not law.parameters <= law.stated
        ):
            return "it has no value on the ranges that were assumed"
        return ""
