"""Values at a few points, recognised as a constant times a product of a few atoms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from repro.evaluation.numpy.functions import Array
from repro.language.algebra import neg, power, product
from repro.language.parser import parse
from repro.language.tree import ONE, Node, call, num

_CONSTANTS = {
    "1": 1,
    "pi": math.pi,
    "sqrt(pi)": math.pi**0.5,
    "sqrt(2)": 2**0.5,
    "sqrt(2*pi)": math.tau**0.5,
    "pi^2": math.pi**2,
    "log(2)": math.log(2),
    "euler": np.euler_gamma,
}
_POWERS = (1, -1, 2, -2, 0.5, -0.5)
_TOLERANCE = 1e-6  # of log2
_MOST_TRIED = 30

Factors = list[tuple[Node, int]]


def _factor(atom: Node, exponent: float) -> tuple[Node, int]:
    raised = call("sqrt", atom) if abs(exponent) == 0.5 else power(atom, num(int(abs(exponent))))
    return raised, 1 if exponent > 0 else -1


def _constants(height: float) -> Iterator[Factors]:
    """The simple constants whose log2 this is."""
    for formula, value in _CONSTANTS.items() if abs(height) < 20 else ():
        for exponent in (1, -1):
            rational = Fraction(2**height / value**exponent).limit_denominator(24)
            if (
                0 < rational.numerator < 400
                and abs(math.log2(rational * value**exponent) - height) < _TOLERANCE
            ):
                yield [
                    (num(rational.numerator), 1),
                    (num(rational.denominator), -1),
                    (parse(formula), exponent),
                ]


class Products:
    """The products of up to three powers of `atoms`, whose `values` have a row for each point."""

    def __init__(self, atoms: Sequence[Node], values: Array) -> None:
        self.entries: list[tuple[Node, float]] = [(ONE, 1)]
        rows = [np.ones(len(values))]
        seen = {(0.0,) * (len(values) - 1)}
        with np.errstate(all="ignore"):
            for exponent in _POWERS:
                for atom, row in zip(atoms, values.T**exponent, strict=True):
                    steps = np.diff(np.log2(abs(row)))
                    if np.isfinite(steps).all() and (label := tuple(steps.round(6))) not in seen:
                        seen.add(label)
                        self.entries.append((atom, exponent))
                        rows.append(row)
        self.values = np.array(rows)
        self.heights = np.log2(abs(self.values))

    def matching(self, target: Array) -> Iterator[Node]:
        """Formulas that have these values, those with the fewest factors first."""
        if not (np.isfinite(target).all() and target.all()):
            return
        heights = np.log2(abs(target))
        # Differences between points leave out the constant, which is recognised afterwards.
        for rows in islice(self._combinations(np.diff(self.heights), np.diff(heights)), _MOST_TRIED):
            signs = np.sign(target) * np.sign(self.values[rows]).prod(axis=0)
            for constant in islice(_constants(float(heights[0] - self.heights[rows, 0].sum())), 1):
                if (signs == signs[0]).all():
                    found = product([*constant, *(_factor(*self.entries[row]) for row in rows)])
                    yield found if signs[0] > 0 else neg(found)

    @staticmethod
    def _combinations(vectors: Array, target: Array) -> Iterator[list[int]]:
        """Up to three rows that add up to the target, by meeting in the middle. Row 0 is zero."""
        weights = np.cos(np.arange(1, len(target) + 1))
        order = np.argsort(vectors @ weights, kind="stable")
        keys = (vectors @ weights)[order]
        first, second = np.triu_indices(len(keys))
        wanted = target @ weights - keys[first] - keys[second]
        third = np.searchsorted(keys, wanted - _TOLERANCE).clip(max=len(keys) - 1)
        hits = np.flatnonzero(abs(keys[third] - wanted) < _TOLERANCE)[:5000]
        triples = order[np.array([first[hits], second[hits], third[hits]]).T]
        close = abs(vectors[triples].sum(axis=1) - target).max(axis=1, initial=0) < _TOLERANCE
        found = {tuple(sorted(int(row) for row in triple if row)) for triple in triples[close]}
        yield from map(list, sorted(found, key=lambda rows: (len(rows), sum(rows), rows)))
