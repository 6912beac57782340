"""Repairs computed from the gap between the two sides: a factor, a term, or the coefficients of a sum."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from repro.claims.compare import Kind, Outcome, side_value
from repro.claims.repairs.choices import choice, width
from repro.claims.repairs.edits import negated
from repro.claims.repairs.floats import Floats, as_float
from repro.claims.repairs.form import prefixed
from repro.claims.repairs.proposals import Candidate, Proposals, Put, quoted
from repro.claims.repairs.ratio import Products
from repro.claims.repairs.screen import Screen
from repro.evaluation.numpy.functions import Array
from repro.language.algebra import add, factors, product, terms, total
from repro.language.tree import ONE, ZERO, Neg, Node, Num, Relation, num

_POINTS = 6  # for a product
_LARGEST = 20  # nodes in a lost factor or term; a larger one is another formula, not a slip
_MOST_TERMS = 8
_MATCH_COST = 8e3


class Fits:
    """Fits the right side to the left, at the `known` points where both have values and differ."""

    def __init__(self, proposals: Proposals, screen: Screen, known: Sequence[Outcome]) -> None:
        self.proposals, self.form, self.screen = proposals, proposals.form, screen
        usable = [o for o in known if o.kind is Kind.DIFFER and o.digits > 8]
        usable = [
            o for o in usable if 1e-200 < abs(as_float(o.right)) < 1e200 and np.isfinite(as_float(o.left))
        ]
        self.outcomes = usable if len(usable) >= min(3, len(known)) else []
        self.left = np.array([as_float(o.left) for o in self.outcomes])
        self.right = np.array([as_float(o.right) for o in self.outcomes])
        self.gaps = np.array([as_float(o.left - o.right) for o in self.outcomes])
        self.floats = [Floats(o.point, screen.depth, screen.machine) for o in self.outcomes]

    def _values(self, tree: Node, points: int | None = None) -> Array:
        """A row for each point, with a value for each formula in the tree."""
        core = self.screen.expanded(tree)
        return np.array([np.resize(floats(core), width(tree)) for floats in self.floats[:points]])

    def _precise(self, tree: Node) -> Array:
        core, runner = self.screen.expanded(tree), self.screen.machine
        with runner.precision(96, 44):
            return np.array(
                [as_float(side_value(runner, core, o.point.env())) for o in self.outcomes[:_POINTS]]
            )

    @cached_property
    def _products(self) -> Products:
        atoms = self.proposals.atoms.parts(())
        values = self._values(choice(atoms), _POINTS)
        # A factor made of the whole left side would only say that it equals itself.
        with np.errstate(all="ignore"):
            is_left = np.ptp(np.log(abs(values.T / self.left[:_POINTS])), axis=1) < 1e-6
        keep = [index for index, atom in enumerate(atoms) if atom.count <= 3 or not is_left[index]]
        return Products([atoms[index] for index in keep], values[:, keep])

    def _matching(self, target: Array) -> Iterator[Node]:
        self.screen.machine.charge(_MATCH_COST)
        found = map(self.form.folded, self._products.matching(target[:_POINTS]))
        return (formula for formula in found if formula.count <= _LARGEST and formula is not ONE)

    def _candidate(self, kind: str, message: str, right: Node, edits: int = 0) -> Candidate:
        return Candidate(kind, message, Relation("=", self.form.printed.left, right), edits, rank=2)

    def factor(self) -> Iterator[Candidate]:
        right = self.form.printed.right
        for lost in self._matching(self.left / self.right) if self.outcomes else ():
            if lost is Neg(ONE):
                yield self._candidate("sign", "The right side has the opposite sign.", negated(right), 1)
            elif undone := Counter(factors(right)) & Counter((part, -sign) for part, sign in factors(lost)):
                yield from self._exchanged(undone, lost)
            else:
                atoms = sum(part is not ONE for part, _ in factors(lost))
                message = f"The right side lacks the factor {quoted(lost)}."
                yield self._candidate("factor", message, prefixed(lost, right), atoms if atoms <= 2 else 0)

    def _exchanged(self, undone: Counter[tuple[Node, int]], lost: Node) -> Iterator[Candidate]:
        """A factor that cancels some printed ones stands in their place. If none is kept, it is no repair."""
        kept = product((Counter(factors(self.form.printed.right)) - undone).elements())
        inverse = Counter((part, -sign) for part, sign in undone.elements())
        new = product((Counter(factors(lost)) - inverse).elements())
        if kept.free:
            message = f"The factor {quoted(product(undone.elements()))} should be {quoted(new)}."
            yield self._candidate("factor", message, prefixed(new, kept))

    def term(self) -> Iterator[Candidate]:
        for lost in self._matching(self.gaps) if self.outcomes else ():
            message = f"The right side lacks the term {quoted(lost)}."
            yield self._candidate("term", message, add(self.form.printed.right, lost))

    def factor_of_a_term(self) -> Iterator[Candidate]:
        parts = terms(self.form.printed.right)
        for at, (part, sign) in enumerate(parts if self.outcomes and 1 < len(parts) <= _MOST_TERMS else ()):
            with np.errstate(all="ignore"):
                target = 1 + sign * self.gaps[:_POINTS] / self._precise(part)
            for lost in self._matching(target):
                mended = total([*parts[:at], (prefixed(lost, part), sign), *parts[at + 1 :]])
                yield self._candidate("factor", f"{quoted(part)} lacks the factor {quoted(lost)}.", mended)

    def coefficients(self) -> Iterator[Candidate]:
        """For each sum on the right, the rational coefficients of its terms that give the left side."""
        for spot, put in self.proposals.places if self.outcomes else ():
            parts = [(_without_number(part), sign) for part, sign in terms(spot.node)]
            if not spot.is_under("+-") and 1 < len(parts) <= min(_MOST_TERMS, len(self.outcomes) - 2):
                for numbers in self._relations([part for part, _ in parts], put):
                    mended = total(_times(n, part) for n, (part, _) in zip(numbers, parts, strict=True) if n)
                    old, new = (quoted(self.form.folded(tree)) for tree in (spot.node, mended))
                    right = self.form.folded(put(mended).children()[1])
                    yield self._candidate(
                        "coefficient", f"The coefficients are off: {old} should be {new}.", right
                    )

    def _relations(self, parts: Sequence[Node], put: Put) -> Iterator[list[Fraction]]:
        """The side is taken to be linear in the sum, or else its reciprocal is."""
        left, right = put(choice([ZERO, *parts])).children()
        if left is not self.form.tree.left:
            return
        values = self._values(right)
        for sides, target in ((values, self.left), (1 / values, 1 / self.left)):
            columns, rest = sides[:, 1:] - sides[:, :1], target - sides[:, 0]
            scales = abs(columns).max(axis=1) + abs(rest)
            usable = np.isfinite(scales) & (scales > 0)
            if usable.sum() >= len(parts) + 2:
                columns, rest = (columns.T / scales).T[usable], (rest / scales)[usable]
                numbers = [Fraction(x).limit_denominator(24) for x in np.linalg.lstsq(columns, rest)[0]]
                if any(numbers) and abs(columns @ np.array(numbers, float) - rest).max() < 1e-7:
                    yield numbers


def _without_number(term: Node) -> Node:
    return product(factor for factor in factors(term) if not isinstance(factor[0], Num))


def _times(number: Fraction, term: Node) -> tuple[Node, int]:
    scaled = product([(num(abs(number.numerator)), 1), (num(number.denominator), -1), *factors(term)])
    return scaled, 1 if number > 0 else -1
