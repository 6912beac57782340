"""A model as a smooth map: from coordinates z to parameters, and from those to a law's fingerprint."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.numpy.budget import spend
from repro.evaluation.numpy.program import compiled
from repro.evaluation.outcomes import Undecided
from repro.language.algebra import sub
from repro.language.functions import ROUGH, WITHIN
from repro.language.stability import stable
from repro.language.tree import ZERO, Call, Node, call, walk
from repro.paper.models import Model

#: A parameter reaches a closed end of its range where its coordinate is this far from 0.
CLOSED = 3.0
#: And stops short of an open end here, so that a limit of the family is not taken for a member.
OPEN = 14.0
#: The law's mass below each of the places at which it is looked at.
_LEVELS = np.array([0.005, 0.02, 0.06, 0.13, 0.22, 0.33, 0.45, 0.57, 0.68, 0.78, 0.87, 0.94, 0.98, 0.995])
_GRID = np.sinh(np.linspace(-4.3, 4.3, 401)) + 0.0123  # off the round numbers, where poles and corners are
_MOST_COUNTS = 600


class Family:
    """Arrays of coordinates or parameters have a row for each law and a column for each of `names`.

    A law's fingerprint is its log density at some places, and then its `marks`: the ends of its support, and
    the places and masses of its atoms. Use it with NumPy's warnings off.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.names = model, tuple(model.parameters)
        self.spans = tuple(model.parameters.values())
        self.discrete = model.law.discrete
        self.continuous = np.array([span.kind == "interval" for span in self.spans], bool)
        self.whole = np.array([span.kind == "integers" for span in self.spans], bool)
        atoms = [tree for atom in model.law.atoms for tree in (atom.place, atom.mass)]
        self.marks: tuple[Node, ...] = (model.support.lo, model.support.hi, *atoms)
        self._density = stable(model.law.pdf)
        self._steps = sum(1 for _ in walk(self._density))

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The least and the greatest coordinates."""
        theta = self.parameters(np.zeros((1, len(self.names))))
        reach = np.full((2, len(self.names)), OPEN)
        for at, span in enumerate(self.spans):
            low, high = (np.isfinite(self._value(end, theta)).all() for end in (span.lo, span.hi))
            reach[0, at] = CLOSED if (span.lo_closed if low else high and span.hi_closed) else OPEN
            reach[1, at] = CLOSED if low and high and span.hi_closed else OPEN
        return -reach[0], reach[1]

    def _value(self, tree: Node, theta: Array, x: Array = None) -> Array:
        return compiled(tree)({name: theta[:, at, None] for at, name in enumerate(self.names)} | {"x": x})

    def parameters(self, z: Array) -> Array:
        """The parameters at these coordinates. One that should be a whole number is left unrounded."""
        theta = np.zeros(z.shape)
        for at, span in enumerate(self.spans):
            lo, hi, t = self._value(span.lo, theta), self._value(span.hi, theta), z[:, at, None]
            low, high = np.isfinite(lo).all(), np.isfinite(hi).all()
            if low and high:
                first, last = (np.tanh(CLOSED / 2) if end else 1 for end in (span.lo_closed, span.hi_closed))
                value = lo + (hi - lo) * (np.tanh(t / 2) + first) / (first + last)
            elif low or high:
                gap = np.exp(t) - (np.exp(-CLOSED) if (span.lo_closed if low else span.hi_closed) else 0)
                value = lo + gap if low else hi - gap
            else:
                value = np.sinh(t)
            theta[:, at, None] = value
        return theta

    def members(self, z: Array) -> Array:
        """Like `parameters`, with whole numbers that are large enough to leave the law room."""
        z = np.where(self.whole, np.minimum(z + 2.2, self.bounds[1]), z)
        theta = self.parameters(z)
        return np.where(self.whole, np.round(theta), theta)

    def typical(self, count: int, width: float = 0.7) -> Array:
        """The same generic coordinates on every call. Each column takes both signs in any two rows."""
        draws = np.random.default_rng(len(self.names)).uniform(0.2, 1, (count, len(self.names)))
        return width * draws * (-1.0) ** np.add.outer(range(count), range(len(self.names)))

    def ends(self, theta: Array) -> Array:
        return self._columns(self.marks[:2], theta)

    def _columns(self, trees: Sequence[Node], theta: Array) -> Array:
        columns = np.empty((len(theta), len(trees)))
        for at, tree in enumerate(trees):
            columns[:, at, None] = self._value(tree, theta)
        return columns

    def _densities(self, theta: Array, x: Array) -> Array:
        spend((self._steps + 8 * len(self.names)) * (x.size + 200))
        return np.broadcast_to(self._value(self._density, theta, x), x.shape)

    def fingerprints(self, theta: Array, x: Array) -> Array:
        """A row for each row of `theta` and of `x`. The marks are squeezed, so that infinity is a number."""
        return np.hstack([np.log(self._densities(theta, x)), np.arctan(self._columns(self.marks, theta))])

    def goals(self, theta: Array, x: Array) -> Array:
        """Like `fingerprints`, with nan wherever rounding leaves too few digits to match another law to."""
        prints = self.fingerprints(theta, x)
        noise = -2 * prints  # a second difference, which is about 1e-12 where the values are smooth
        for jolt in (1e-6, -1e-6):
            noise += self.fingerprints(theta * (1 + jolt * self.continuous), x)
        return np.where((np.abs(noise) < 3e-10) & (prints > -200), prints, np.nan)

    def shows_every_piece(self, theta: Array, x: Array) -> bool:
        """Whether these laws and places fall on two sides of each condition in the density.

        If not, a piece that was never looked at could belie whatever is found.
        """
        for node in walk(self.model.law.pdf):
            if isinstance(node, Call) and node.name in ROUGH - {WITHIN}:
                if not node.free <= {*self.names, "x"}:
                    return False
                first, second = (*node.args, ZERO)[:2]
                sides = node if node.name == "floor" else call("sign", sub(first, second))
                if node.free and len(np.unique(self._value(sides, theta, x))) < 2:
                    return False
        return True

    def places(self, theta: Array) -> Array:
        """For each law, values of x that span its mass. Raises `Undecided` if it shows none."""
        return np.array([self._places(row[None]) for row in theta])

    def _places(self, theta: Array) -> Array:
        lo, hi = self.ends(theta)[0]
        if self.discrete:
            first = lo if np.isfinite(lo) else min(hi - _MOST_COUNTS + 1, -_MOST_COUNTS // 2)
            grid = first + np.arange(np.nan_to_num(min(hi - first + 1, _MOST_COUNTS)))
        elif np.isfinite(lo) and np.isfinite(hi):
            grid = lo + (hi - lo) / (1 + np.exp(-_GRID / 2))
        elif np.isfinite(lo) or np.isfinite(hi):
            grid = lo + np.exp(_GRID) if np.isfinite(lo) else hi - np.exp(-_GRID)
        else:
            grid = np.sinh(_GRID)
        mass = self._densities(theta, grid[None])[0] * (1 if self.discrete else np.gradient(grid))
        below = np.cumsum(np.where(np.isfinite(mass) & (mass > 0), mass, 0))
        if not len(below) or not below[-1] > 0:
            raise Undecided("the model shows no mass")
        if not self.discrete:
            return np.interp(_LEVELS, below / below[-1], grid)
        # Most of the mass may lie on one value, so take neighbours where the quantiles coincide.
        steps = np.arange(len(_LEVELS))
        rising = np.maximum.accumulate(np.searchsorted(below / below[-1], _LEVELS) - steps) + steps
        return grid[rising % len(grid)]
