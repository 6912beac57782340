"""Short formulas in a few names, found from their values at some points by listing them all in order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise, product

import numpy as np

from repro.evaluation.numpy import Array
from repro.language import algebra
from repro.language.tree import ONE, TWO, ZERO, Bin, Call, Name, Neg, Node, call, num, walk

_OPERATORS = {"*": np.multiply, "/": np.divide, "+": np.add, "-": np.subtract, "^": np.power}
#: The b with a op b = y, from y and a.
_SOLVED: dict[str, Callable[[Array, Array], Array]] = {
    "*": lambda y, a: y / a,
    "/": lambda y, a: a / y,
    "+": lambda y, a: y - a,
    "-": lambda y, a: a - y,
    "^": lambda y, a: np.log(y) / np.log(a),
}
_MOST_NAMES = 5
_TOLERANCE = 2e-8


def _close(a: Array, b: Array) -> Array:
    return (np.abs(a - b) <= _TOLERANCE * np.abs(b)).all(axis=-1)


def _joined(operator: str, left: Node, right: Node) -> Node:
    """As one would write it: 2*a^2/(b*c), not a*a*2/b/c."""
    tree = Bin(operator, left, right)
    if operator not in "*/":
        return tree
    counts = Counter(algebra.factors(tree))
    parts = [
        (algebra.power(factor, num(count)), side)
        for (factor, side), count in counts.items()
        if factor is not ONE
    ]
    return algebra.product(sorted(parts, key=lambda part: (bool(part[0].free), part[0].count)))


class Formulas:
    """Every formula of up to `leaves` names and numbers, shortest first; `values` has a row for each."""

    def __init__(self, columns: Mapping[str, Array], points: int, leaves: int) -> None:
        first: dict[Node, Array] = {Name(name): column for name, column in columns.items()}
        first |= {ONE: np.ones(points), TWO: np.full(points, 2.0)}
        starts = [0, len(first)]
        for (name, column), function in product(columns.items(), (np.log, np.exp)):  # these count as two
            first[call(function.__name__, Name(name))] = function(column)
        self._leaves, self.values = list(first), np.array(list(first.values()))
        self._recipes = np.zeros((len(self.values), 3), int)  # the operator, and the rows of its operands
        for size in range(2, leaves + 1):
            groups = [np.arange(a, b) for a, b in pairwise(starts)]
            self._extend([(groups[left - 1], groups[size - left - 1]) for left in range(size - 1, 0, -1)])
            starts.append(len(self.values))

    def _extend(self, operands: list[tuple[Array, Array]]) -> None:
        """Add every formula with a left and a right operand from those rows, if its values are new."""
        known, values, recipes = len(self.values), [self.values], [self._recipes]
        for (number, operator), (lefts, rights) in product(enumerate(_OPERATORS.values()), operands):
            left, right = lefts.repeat(len(rights)), np.tile(rights, len(lefts))
            values.append(operator(self.values[left], self.values[right]))
            recipes.append(np.column_stack([np.full(len(left), number), left, right]))
        every = np.vstack(values)
        keys = np.round(np.arcsinh(every) @ np.sqrt(np.arange(2, every.shape[1] + 2)), 11)
        first = np.sort(np.unique(keys, return_index=True)[1])
        sizes = np.abs(every[first])
        fresh = first[(first >= known) & ((sizes > 1e-9) & (sizes < 1e9)).all(axis=1)]
        rows = np.concatenate([np.arange(known), fresh])
        self.values, self._recipes = every[rows], np.vstack(recipes)[rows]

    def tree(self, row: int) -> Node:
        if row < len(self._leaves):
            return self._leaves[row]
        operator, left, right = self._recipes[row]
        return _joined(list(_OPERATORS)[operator], self.tree(left), self.tree(right))

    def matching(self, y: Array) -> Iterator[Node]:
        """The formulas with these values, among those listed and those that join two of them."""
        yield from map(self.tree, np.flatnonzero(_close(self.values, y)).tolist())
        order = self.values[:, 0].argsort(kind="stable")
        firsts = self.values[order, 0]
        for operator, solve in _SOLVED.items():
            wanted = solve(y[0], self.values[:, 0])
            margin = _TOLERANCE * np.abs(wanted)
            lo, hi = firsts.searchsorted(wanted - margin), firsts.searchsorted(wanted + margin)
            counts = np.clip(hi - lo, 0, 8)
            left = np.arange(len(lo)).repeat(counts)
            right = order[lo[left] + np.arange(len(left)) - (counts.cumsum() - counts)[left]]
            good = np.flatnonzero(_close(_OPERATORS[operator](self.values[left], self.values[right]), y))
            yield from (_joined(operator, self.tree(left[at]), self.tree(right[at])) for at in good[:40])


def _unwrapped(y: Array, columns: Mapping[str, Array]) -> Iterator[tuple[Array, Callable[[Node], Node]]]:
    """Values that may have a shorter formula than y, each with the way from that formula to y's."""
    yield y, lambda tree: tree
    yield -y, Neg
    yield y * y, lambda tree: call("sqrt", tree) if y[0] > 0 else Neg(call("sqrt", tree))
    yield np.exp(y), lambda tree: call("log", tree)
    yield np.exp(-y), lambda tree: Neg(call("log", tree))
    yield np.log(y), lambda tree: call("exp", tree)
    yield -np.log(y), lambda tree: call("exp", Neg(tree))
    yield -np.expm1(-y), lambda tree: Neg(call("log", Bin("-", ONE, tree)))
    yield -np.log1p(-y), lambda tree: Bin("-", ONE, call("exp", Neg(tree)))
    yield 1 / y, lambda tree: Bin("/", ONE, tree)
    for name, column in columns.items():
        yield y / column, partial(_joined, "*", Name(name))
        yield y * column, partial(_joined, "/", right=Name(name))


def identify(y: Array, columns: Mapping[str, Array]) -> Node | None:
    """The shortest formula in the names of `columns` that takes the values y, if a short one does."""
    if np.abs(y).max() < 1e-12:
        return ZERO
    if not columns and _close(y, np.round(y)):
        return num(round(y[0]))
    if len(columns) > _MOST_NAMES:
        return None
    best = None
    for leaves in (1, 2, 3):
        formulas = Formulas(columns, len(y), leaves)
        found = [wrap(tree) for part, wrap in _unwrapped(y, columns) for tree in formulas.matching(part)]
        best = min(found, key=_length, default=best)
        if best and _length(best) <= 2 * leaves + 3:
            break
    return best


def _length(tree: Node) -> int:
    return tree.count + sum(isinstance(node, Call) for node in walk(tree))


def invariants(columns: Mapping[str, Array], pairs: int) -> Iterator[tuple[Node, Array]]:
    """Formulas, shortest first, that are the same at points 0 and 1, at 2 and 3, and so on for `pairs`.

    Each differs between point 0 and some further point, and comes with its values at all of them.
    """
    if len(columns) > _MOST_NAMES:
        return
    points = len(next(iter(columns.values())))
    for leaves in (3, 4) if len(columns) < _MOST_NAMES else (3,):
        formulas = Formulas(columns, points, leaves)
        first, second = formulas.values[:, 0 : 2 * pairs : 2], formulas.values[:, 1 : 2 * pairs : 2]
        varies = ~_close(formulas.values[:, 2 * pairs :], first[:, :1])
        for row in np.flatnonzero(_close(first, second) & varies)[:200]:
            yield formulas.tree(row), formulas.values[row]
