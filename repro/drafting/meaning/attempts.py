"""Every way to read one step of a statement as a claim about one law."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import combinations_with_replacement

from repro.drafting.meaning.abbreviating import Manuscript, Use
from repro.drafting.meaning.bench import Ground
from repro.drafting.meaning.context import Context
from repro.drafting.meaning.expressions import LOGLIK, Abbreviations, Expression
from repro.drafting.meaning.interpreter import Interpreter
from repro.drafting.meaning.laws import Law
from repro.drafting.meaning.lexicon import CURVES, QUANTITIES, VARIABLES, VARIATES, says
from repro.drafting.meaning.quantities import Support, guesses
from repro.drafting.meaning.ranges import usual_ranges
from repro.drafting.meaning.variates import is_operator, stress_strength
from repro.drafting.notation.atoms import flattened, spelling
from repro.drafting.notation.calculus import OBSERVATION
from repro.drafting.notation.choices import Choices, readings
from repro.drafting.notation.conditions import Conditions
from repro.drafting.notation.symbols import Head, lone_symbol
from repro.drafting.sections import Table
from repro.drafting.sources.document import Unreadable
from repro.language.parser import parse
from repro.language.printer import text
from repro.language.tree import (
    TWO,
    ZERO,
    Bin,
    Diff,
    Integral,
    Limit,
    Name,
    Neg,
    Node,
    Num,
    Product,
    Sum,
    call,
    has_series,
    substitute,
)

_MOST_READINGS, _MOST_COSTLY_READINGS = 16, 3
_VARIABLE = re.compile(r"[A-Za-z]+(?:_\d)?|[xtyzwuXTY]_[ijk]")  # unlike w_j, which is a coefficient
_LEVELS = ("u", "p", "q", "U", "y", "v", "P", "R")


@dataclass(frozen=True)
class Left:
    """What a chain is about. `role` names a quantity; it is empty where the formula spells that out."""

    side: Expression
    support: Support
    role: str = ""

    @property
    def is_loose(self) -> bool:
        return self.role not in ("", "score") and (self.role not in QUANTITIES or QUANTITIES[self.role].loose)


@dataclass(frozen=True, eq=False)
class Attempt:
    context: Context
    law: Law | None
    left: Left
    right: Expression
    ranges: tuple[tuple[str, str], ...]
    note: str = ""

    @cached_property
    def ground(self) -> Ground:
        sampled = self.left.side.has_sample or self.right.has_sample
        return Ground(self.law.model if self.law else None, self.ranges, sampled)

    @property
    def tables(self) -> dict[str, Table]:
        return self.law.tables if self.law else {}

    @property
    def names(self) -> frozenset[str]:
        return self.left.side.names | self.right.names

    @property
    def is_about_law(self) -> bool:
        return self.left.side.is_about_law or self.right.is_about_law

    @property
    def guess(self) -> str:
        """The first thing that was assumed in reading it, beyond the usual notation."""
        return next(iter((*self.left.side.guesses, *self.right.guesses)), "")

    @cached_property
    def unknown(self) -> frozenset[str]:
        """The names that are neither parameters nor variables of the left side."""
        parameters = self.law.parameters if self.law else frozenset()
        variables = {name for name in self.left.side.names if _VARIABLE.fullmatch(name)}
        return self.names - parameters - variables - {"I", "n" if self.ground.has_sample else ""}

    @cached_property
    def fixed(self) -> frozenset[str]:
        return frozenset(name for name, span in self.ranges if is_one_value(span))

    @cached_property
    def missing(self) -> frozenset[str]:
        """The law's free parameters that the formula does not mention."""
        if not self.law or self.right.is_about_law or not self.left.side.is_about_law:
            return frozenset()
        return self.law.parameters - self.names - self.fixed

    @property
    def is_special_case(self) -> bool:
        return bool(self.fixed)

    def narrowed(self, ranges: dict[str, str], note: str) -> Attempt:
        return replace(self, ranges=tuple((dict(self.ranges) | ranges).items()), note=note)

    @cached_property
    def claim(self) -> Table:
        lets = dict.fromkeys([*self.left.side.let_lines(), *self.right.let_lines()])
        printed = f"{text(self.left.side.tree)} {self.context.statement.relation} {text(self.right.tree)}"
        ranges = dict(self.ranges)
        if self.law and ranges.get("x") == self.law.model.support.text:
            del ranges["x"]
        at = {"at": "mle"} if self.left.role == "estimate" else {}
        return {
            "model": self.law.name if self.law else "",
            **at,
            "for": ranges,
            "let": [*lets],
            "printed": printed,
        }


def is_one_value(span: str) -> bool:
    return ".." not in span and not re.match(r"[(\[].*,", span)


class Chain:
    """A statement, as it reads if it is about one law, or about none."""

    def __init__(self, manuscript: Manuscript, context: Context, law: Law | None) -> None:
        self.manuscript, self.context, self.law = manuscript, context, law
        self.members = context.statement.members
        self.lets = Abbreviations()
        self.errors: dict[int, Unreadable] = {}
        self._sides: dict[int, list[Expression]] = {}
        self.kept = _variables(context, law)

    def _read(self, read: Callable[[Interpreter], Node], most: int = _MOST_READINGS) -> list[Expression]:
        def once(choices: Choices) -> Expression:
            words = Interpreter(self.manuscript, self.context, self.law, self.lets, choices, self.kept)
            side = words.expression(read(words))
            if words.baseline:
                raise Unreadable(f"the function {next(iter(words.baseline))} has no known meaning")
            return side

        found: dict[Node, Expression] = {}
        for side in readings(once, most):
            found.setdefault(side.tree, side)
        sides = list(found.values())
        return sides[:_MOST_COSTLY_READINGS] if any(map(has_series, sides[0].nodes[:1])) else sides

    def sides(self, index: int) -> list[Expression]:
        if index not in self._sides:
            try:
                self._sides[index] = self._read(
                    lambda words: words.read(self.members[index].atoms), _MOST_READINGS if index else 4
                )
            except Unreadable as error:
                self._sides[index], self.errors[index] = [], error
        return self._sides[index]

    @cached_property
    def _named(self) -> list[Left]:
        """What the first member may stand for."""
        head, law = self.context.head, self.law
        if not head or (
            head.arguments
            and (
                is_operator(head.symbol, list(head.arguments[:1]))
                or len(head.arguments[0]) > 3
                and "|" not in spelling(head.arguments[0])
                or head.symbol.name in self._parameters
                and not head.names[0]
            )
        ):
            return [Left(side, self._support_of(side)) for side in self.sides(0)[:4]]
        if law and law.family and head.symbol.letter.upper() in law.baseline_letters:
            return []
        found = list(self._quantities(head)) + list(self._of_likelihood(head)) if law else []
        for side in self.sides(0)[:3]:
            if side.tree not in [left.side.tree for left in found] and (
                side.used
                or side.is_about_law
                or not isinstance(side.tree, Name | Bin)
                or head.power
                and side.used
            ):
                is_special = not side.used and not any(side.true_values())
                suggested = side.is_about_law or is_special or isinstance(side.tree, Diff)
                found.append(
                    Left(
                        side,
                        Support.SOME if suggested else Support.NONE,
                        "" if side.is_about_law or is_special else "definition",
                    )
                )
        return sorted(found, key=lambda left: -left.support)

    def _support_of(self, side: Expression) -> Support:
        if side.is_about_law:
            return Support.PLAIN
        last = self.sides(len(self.members) - 1)[:1]
        nodes = (node for each in (side, *last) for node in each.nodes)
        has_operator = any(isinstance(node, Diff | Integral | Limit | Product | Sum) for node in nodes)
        alike = all(other.has_sample == side.has_sample for other in last)
        return Support.SOME if has_operator and alike else Support.NONE

    def _quantities(self, head: Head) -> Iterator[Left]:
        inverse, counts = spelling(head.power) == "-1", self.law and self.law.is_discrete
        for guess in guesses(head.symbol, list(head.arguments), self.context, self.law):
            if inverse and guess.role != "cdf":
                continue

            def read(words: Interpreter, guess=guess) -> Node:  # type: ignore[no-untyped-def]
                if guess.role in ("cdf", "sf", "pdf", "hazard") and head.arguments:
                    return words.curve(guess.role, Use(head.symbol, head.arguments, head.power))
                if guess.role == "standard deviation" and spelling(head.power) == "2":
                    return call("central_moment", TWO)
                return words.raised(words.quantity(guess), head.power)

            with suppress(Unreadable):
                role = "quantile" if inverse else guess.role
                yield from (Left(side, guess.support, role) for side in self._read(read, 2 if counts else 1))
        if (
            head.symbol.stem == "R"
            and not head.arguments
            and says("stress", f"{self.context.paragraph} {self.context.topic}")
        ):
            with suppress(Unreadable):
                sides = self._read(lambda words: stress_strength(words, self.law))
                yield from (Left(side, Support.SOME, "stress-strength reliability") for side in sides)
        if (
            head.symbol.name in (*VARIABLES, *VARIATES, "x_i", "X_i")
            and not head.arguments
            and not head.power
        ):
            level = next(
                (
                    name
                    for name in _LEVELS
                    if name in self.context.letters - {head.symbol.name} - self.law.parameters
                ),
                "",
            )  # type: ignore[union-attr]
            if level:
                named = (
                    QUANTITIES["quantile"].is_named(self.context.paragraph)
                    or "generat" in self.context.paragraph
                )
                for form in (f"quantile({level})", f"quantile(1 - {level})"):
                    yield Left(
                        Expression(parse(form), {}), Support.SOME if named else Support.NONE, "variate"
                    )

    def _of_likelihood(self, head: Head) -> Iterator[Left]:
        """Estimates, scores such as U_a, and entries of the information matrix such as I_ab and I_12."""
        assert self.law
        symbol, parameters, words = (
            head.symbol,
            self.law.parameters,
            f"{self.context.paragraph} {self.context.topic}",
        )
        name = replace(symbol, accent="", sub=() if len(symbol.tag) > 1 else symbol.sub).name
        if (
            symbol.accent == "hat"
            and name in parameters
            and not head.power
            and re.search("maximum.likelihood|mle", words)
        ):
            yield Left(
                Expression(Name(name), {}),
                Support.SOME if re.search("maximum.likelihood|mle", self.context.lead) else Support.NONE,
                "estimate",
            )
        if not re.fullmatch("[UIJLVHSKlu]|ell|kappa", symbol.stem) or head.power:
            return
        letters = [s.name for atom in symbol.sub if (s := lone_symbol((atom,)))]
        if len(letters) == 1 and letters[0] in parameters:
            yield Left(
                Expression(Diff(LOGLIK, letters[0]), {}),
                Support.PLAIN if symbol.stem == "U" or "score" in words else Support.SOME,
                "score",
            )
        order = [name for name in self.law.declared if name in parameters]
        numbers = (
            [int(digit) - 1 for digit in re.findall(r"\d", symbol.tag)]
            if re.fullmatch(r"\d(,?\d)?", symbol.tag)
            else []
        )
        numbered = bool(numbers and re.search("information|hessian|score|gradient|likelihood", words))
        usual = (
            sorted(order[n] for n in numbers if 0 <= n < len(order)) if len(order) == len(parameters) else []
        )
        if numbered and len(numbers) == 1:
            yield from (
                Left(Expression(Diff(LOGLIK, name), {}), Support.NONE, "score") for name in sorted(parameters)
            )
        pairs: Iterable[Sequence[str]] = [letters] if len(letters) == 2 and {*letters} <= parameters else []
        if numbered and len(numbers) == 2:
            pairs = combinations_with_replacement(sorted(parameters), 2)
        for first, second in pairs:
            observed, expected = Diff(Diff(LOGLIK, first), second), f"E(diff(log(pdf(X)), {first}, {second}))"
            forms = [
                observed,
                Neg(observed),
                *(parse(f"-{n}{expected}") for n in ("n*", "") if re.search("expected|fisher", words)),
            ]
            support = Support.NONE if numbered and [first, second] != usual else Support.SOME
            yield from (Left(Expression(form, {}), support, "information") for form in forms)

    def lefts(self, index: int) -> list[Left]:
        """What the member at `index` may be equal to: the first member, or an earlier one that spells it out."""
        found = list(self._named)
        earlier = [sides for at in range(1, index) if (sides := self.sides(at)) and not _is_name(sides[0])]
        if earlier and not any(left.support is Support.PLAIN for left in found):
            if about_law := [sides for sides in earlier if sides[0].is_about_law]:
                found += [Left(side, Support.PLAIN) for side in about_law[0][:3]]
            else:  # a slip shows where it is made, and not in each later line
                found = [
                    left if left.side.is_about_law else replace(left, support=Support.NONE) for left in found
                ]
                found += [Left(side, Support.SOME, "step") for side in earlier[-1][:3]]
        return sorted(found, key=lambda left: -left.support)

    def is_restatement(self, index: int) -> bool:
        """Whether the member only spells the left side in another way."""
        lefts = {left.side.tree for left in self.lefts(index) if left.support and left.role != "definition"}
        return any(right.tree in lefts for right in self.sides(index))

    def pairs(self, index: int) -> Iterator[tuple[Left, Expression]]:
        law, lefts = self.law, self.lefts(index)
        for right in self.sides(index) if lefts and not self.is_restatement(index) else ():
            if (
                law
                and right.tree is ZERO
                and index == 1
                and self.sides(0)
                and self.sides(0)[0].has_sample
                and not self.sides(0)[0].is_about_law
            ):
                for name in sorted(law.parameters):
                    score = Diff(LOGLIK, name)
                    for tree in (score, Neg(score), Bin("*", Name(name), score), Bin("/", score, Name("n"))):
                        yield (
                            Left(Expression(tree, {}), Support.NONE, "likelihood equation"),
                            self.sides(0)[0],
                        )
                return
            for left in lefts:
                if left.side.tree is not right.tree:
                    yield from self._adapted(left, right)

    def _adapted(self, left: Left, right: Expression) -> Iterator[tuple[Left, Expression]]:
        side = left.side
        if right.has_sample and side.is_about_law and not side.has_sample:
            return
        if left.role == "definition" and right.tree in (let.body for let in side.used.values()):
            return  # it only repeats an earlier formula
        is_sum = isinstance(right.tree, Bin) and right.tree.op in "+-" or getattr(right.tree, "op", "") == "+"
        if (
            left.role == ("likelihood" if is_sum else "loglik")
            and not right.is_about_law
            and any(
                other.role in ("loglik", "likelihood") and other.role != left.role for other in self._named
            )
        ):
            left = replace(left, support=Support.NONE)
        own, others = [
            [n for n in VARIABLES if n in a.names - b.names - self._parameters]
            for a, b in ((side, right), (right, side))
        ]
        if left.role in CURVES and len(own) == len(others) == 1:
            side = side.replaced({own[0]: Name(others[0])})
        if LOGLIK in side.nodes and self.law and not right.has_sample:
            observed = [
                n
                for n in sorted(right.names - self._parameters)
                if n in VARIABLES or OBSERVATION.fullmatch(n)
            ]
            if "n" not in right.names:
                one = call("log", call("pdf", Name(observed[0] if observed else "x")))
                single = side.with_tree(substitute(side.tree, {LOGLIK.id: one}))
                yield replace(left, side=single, support=left.support if observed else Support.NONE), right
                if observed:
                    return
        yield replace(left, side=side), right
        if side.tree is LOGLIK and self.law and right.has_sample:
            if "negative" in self.context.lead:
                yield replace(left, side=side.with_tree(Neg(LOGLIK))), right
            if says("constant", self.context.paragraph):
                slopes = (
                    [
                        reduce(
                            lambda a, b: Bin("+", a, b),
                            (
                                Bin("*", parse(str(k)), Diff(t, p))
                                for k, p in enumerate(sorted(self._parameters), 1)
                            ),
                        )
                        for t in (LOGLIK, right.tree)
                    ]
                    if self._parameters
                    else []
                )
                if slopes:
                    yield (
                        Left(side.with_tree(slopes[0]), Support.NONE, "log-likelihood up to a constant"),
                        right.with_tree(slopes[1]),
                    )
        if self.law and not side.is_about_law and not right.is_about_law and left.role in ("", "step"):
            names = (side.names | right.names) - self._parameters
            level = next((name for name in _LEVELS if name in names and name != self.law.variable), "")
            if level and names == {level, self.law.variable}:
                at = {self.law.variable: call("quantile", Name(level))}
                yield Left(side.replaced(at), Support.NONE, "equation of the quantile"), right.replaced(at)

    @property
    def _parameters(self) -> frozenset[str]:
        return self.law.parameters if self.law else frozenset()

    def _settings(self, right: Expression) -> Iterator[dict[str, str]]:
        """The values that the text gives to parameters which the formula no longer has. The likeliest first."""
        gone = self._parameters - right.names

        def fixed(conditions: Conditions) -> dict[str, str]:
            values = conditions.fixed.items()
            return {
                name: text(value)
                for name, value in values
                if name in gone and value.free <= right.names & self._parameters
            }

        stated, earlier = (
            fixed(self.context.stated),
            self.context.between(self.context.section, self.context.start),
        )
        found = [stated, {}]
        for other in earlier[:12] if gone else ():
            if other.own.fixed or not other.statement.members:
                found.append(fixed(other.own | other.stated) | stated)
        unique = {tuple(sorted(values.items())): values for values in found}
        return iter(list(unique.values())[:5])

    def drafts(self, index: int) -> Iterator[Attempt]:
        """Each pair of sides, still without ranges."""
        return (Attempt(self.context, self.law, left, right, ()) for left, right in self.pairs(index))

    def placed(self, draft: Attempt) -> Iterator[Attempt]:
        """With the usual ranges, and each set of special values that the text may mean."""
        left, right = draft.left.side, draft.right
        ranges = usual_ranges(left, right, self.law, self.context.stated)
        for fixed in self._settings(right) if left.is_about_law or left.used else [{}]:
            yield replace(draft, ranges=tuple((ranges | fixed).items()))

    def likeliest(self, index: int) -> Attempt | None:
        return next((attempt for draft in self.drafts(index) for attempt in self.placed(draft)), None)


def _is_name(side: Expression) -> bool:
    return isinstance(side.tree, Name | Num) and side.tree is not LOGLIK and not side.used


def _variables(context: Context, law: Law | None) -> frozenset[str]:
    """The letters that the left side shows to be variables: its first argument, and its subscripts."""
    if not context.statement.members:
        return frozenset()
    head, row = context.head, context.statement.members[0].atoms
    names = (
        {atom.text for atom in flattened(row) if re.fullmatch("[ijkmnrst]", atom.text)}
        if not head or head.symbol.letter in "EP"
        else set()
    )
    if head:
        names |= {
            *head.names[:1],
            *(s.name for atom in head.symbol.sub if (s := lone_symbol((atom,))) and s.name.islower()),
        }
        if not law:
            names |= {*head.names}
    return frozenset(name for name in names if name and name not in VARIATES)
