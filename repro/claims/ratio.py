"""The ratio of the two sides as a product of a few simple factors."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from repro.claims.compare import Outcome, side_value
from repro.evaluation.arb import machine
from repro.evaluation.arb.numbers import sign, size
from repro.evaluation.arb.program import is_plain
from repro.evaluation.outcomes import NoValue
from repro.language.algebra import power, product
from repro.language.expand import Expander
from repro.language.parser import Formula, FormulaError, parse
from repro.language.tree import ONE, Bin, Call, Name, Neg, Node, call, num, substitute, walk

_SHAPES = ("v", "v + 1", "1 - v", "v - 1", "v + 2", "gamma(v)", "factorial(v)")
_CONSTANTS = (
    "1",
    "pi",
    "1/pi",
    "sqrt(pi)",
    "1/sqrt(pi)",
    "sqrt(2)",
    "sqrt(2*pi)",
    "1/sqrt(2*pi)",
    "pi^2",
    "log(2)",
)
_POWERS = (1, -1, 2, -2, 0.5, -0.5)
_MOST_ATOMS = 70
_TOLERANCE = 1e-5  # of log2; `size` is good to about 1e-8


def _atoms(trees: Sequence[Node], outcomes: Sequence[Outcome], expander: Expander) -> dict[Node, list[float]]:
    """Simple formulas of the variables, and parts of the printed one, with log2 of their sizes."""
    names = [*outcomes[0].point.values, *(["n"] if expander.scope.has_sample else [])]
    candidates = [substitute(parse(shape), {"v": Name(name)}) for shape in _SHAPES for name in names]
    ranges = outcomes[0].point.setting.ranges
    counts = [name for name in ranges if ranges[name].kind == "integers"]
    parts = [
        node for tree in trees for node in walk(tree) if node.count <= 15 and node.free and node is not tree
    ]
    parts += [
        Bin("^", Name(base), Name(count)) for count in counts[:2] for base in names if base not in counts
    ]
    candidates[4 * len(names) : 4 * len(names)] = sorted(parts, key=lambda node: node.count)
    atoms: dict[Node, list[float]] = {}
    runner, envs = machine(1e5), [outcome.point.env() for outcome in outcomes]
    for atom in dict.fromkeys(candidates):
        try:
            core = expander(Formula("", atom))
        except FormulaError:  # it uses the index of a sum
            continue
        if (is_plain(core) or atom is Name("n")) and core.free <= envs[0].keys() and len(atoms) < _MOST_ATOMS:
            with runner.precision(64, 40):
                values = [side_value(runner, core, env) for env in envs]
            if all(
                not isinstance(value, NoValue) and sign(value) and abs(size(value)) < 1e4 for value in values
            ):
                sizes = [size(value) for value in values]
                if core.count <= 3 or not _is_a_side(sizes, outcomes):
                    atoms[atom] = sizes
    return atoms


def _is_a_side(sizes: Sequence[float], outcomes: Sequence[Outcome]) -> bool:
    """A factor made of the whole left side would only say that it equals itself."""
    return bool(np.ptp([size(o.left) - own for o, own in zip(outcomes, sizes, strict=True)]) < _TOLERANCE)


def _factor(atom: Node, exponent: float) -> tuple[Node, int]:
    raised = call("sqrt", atom) if abs(exponent) == 0.5 else power(atom, num(int(abs(exponent))))
    return raised, 1 if exponent > 0 else -1


def _combinations(vectors: np.ndarray, target: np.ndarray) -> Iterator[tuple[int, ...]]:
    """Up to three rows that add up to the target, fewest first, by meeting in the middle. Row 0 is zero."""
    weights = np.cos(np.arange(1, len(target) + 1))
    keys = vectors @ weights
    order = np.argsort(keys, kind="stable")
    first, second = np.triu_indices(len(keys))
    wanted = target @ weights - keys[first] - keys[second]
    third = order[np.searchsorted(keys[order], wanted - _TOLERANCE).clip(max=len(keys) - 1)]
    hits = np.flatnonzero(abs(keys[third] - wanted) < _TOLERANCE)
    found = {tuple(sorted(int(i) for i in (first[hit], second[hit], third[hit]) if i)) for hit in hits[:5000]}
    for rows in sorted(found, key=lambda rows: (len(rows), sum(rows), rows)):
        if abs(vectors[list(rows)].sum(axis=0) - target).max(initial=0) < _TOLERANCE:
            yield rows


def _constants(height: float) -> Iterator[list[tuple[Node, int]]]:
    values = (
        1,
        math.pi,
        1 / math.pi,
        math.pi**0.5,
        math.pi**-0.5,
        2**0.5,
        math.tau**0.5,
        math.tau**-0.5,
        math.pi**2,
        math.log(2),
    )
    for formula, value in zip(_CONSTANTS, values, strict=True) if abs(height) < 20 else ():
        rational = Fraction(2**height / value).limit_denominator(24)
        if rational and rational.numerator < 400 and abs(math.log2(rational * value) - height) < _TOLERANCE:
            tree = parse(formula)
            part = (tree.right, -1) if isinstance(tree, Bin) and tree.op == "/" else (tree, 1)
            yield [(num(rational.numerator), 1), (num(rational.denominator), -1), part]


def lost_factors(trees: Sequence[Node], outcomes: Sequence[Outcome], expander: Expander) -> Iterator[Node]:
    """Candidates for left/right, up to sign, from points at which both sides are known and not zero."""
    atoms = _atoms(trees, outcomes, expander)
    entries = [(ONE, 1.0)] + [(atom, exponent) for exponent in _POWERS for atom in atoms]
    heights = np.array([[0.0] * len(outcomes)] + [np.multiply(atoms[atom], k) for atom, k in entries[1:]])
    target = np.array([size(outcome.left) - size(outcome.right) for outcome in outcomes])
    if not np.isfinite(target).all():
        return
    # Differences between points leave out the constant, which is recognised afterwards.
    for tried, rows in enumerate(_combinations(heights[:, 1:] - heights[:, :1], target[1:] - target[0])):
        if tried > 30:
            return
        for constant in _constants(float(target[0] - heights[list(rows), 0].sum())):
            factor = product([*constant, *(_factor(*entries[row]) for row in rows)])
            if not any(isinstance(node, Call) and node.model for node in walk(factor)):
                yield factor
                yield Neg(factor)
