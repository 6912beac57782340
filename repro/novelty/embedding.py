"""Whether every law of one family, the inner, is a law of another, the outer; and with which parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.outcomes import NoValue
from repro.language.tree import Name, Node, num
from repro.novelty import precise, search
from repro.novelty.family import Family
from repro.novelty.formulas import identify

_LAWS = 4  # of the inner family, spread over its space


class Specimens:
    """Some laws of a family, with the places at which they are compared and their `goals` there."""

    def __init__(self, family: Family, z: Array = None) -> None:
        self.family = family
        self.z = family.typical(_LAWS) * np.array([[1], [1], [2], [2]]) if z is None else z
        self.theta = family.members(self.z)
        self.x = family.places(self.theta)
        self.goals = family.goals(self.theta, self.x)
        self.ends = family.ends(self.theta)

    def may_lie_in(self, outer: Specimens) -> bool:
        """Whether the supports allow it. An end of the outer family that moves can be any finite one."""
        a, b = self.family, outer.family
        if a.discrete != b.discrete or len(a.marks) != len(b.marks):
            return False
        moves = np.isfinite(outer.ends) & (outer.ends != outer.ends[0]).any(axis=0)
        same = (self.ends[:, None] == outer.ends) | (np.isfinite(self.ends[:, None]) & moves)
        return bool(same.all(axis=2).any(axis=1).all() and np.isfinite(self.goals[:2]).sum(axis=1).min() > 6)


@dataclass(frozen=True)
class Embedding:
    """`z` are the outer family's coordinates for each of the inner's specimens.

    `constants` are the outer parameters that have one simple value for all of them.
    """

    inner: Specimens
    outer: Family
    z: Array
    constants: dict[str, Fraction]

    def conditions(self, size: int) -> dict[str, Node]:
        """Equations that cut the outer family down to `size` parameters; none unless simple ones do."""
        names, theta = self.outer.names, self.outer.parameters(self.z)
        moving = np.array([name not in self.constants for name in names], bool)
        twins = {
            names[a]: Name(names[b])
            for a, b in combinations(np.flatnonzero(moving), 2)
            if np.allclose(theta[:, a], theta[:, b], rtol=1e-6, atol=0)
        }
        if search.rank(self.outer, theta[0], self.inner.x[0], moving) - len(twins) > size:
            return {}
        return {**{name: num(value) for name, value in self.constants.items()}, **twins}

    def mapping(self) -> dict[str, Node]:
        """Each outer parameter as a formula in the inner ones; empty unless all are short."""
        family = self.inner.family
        moved = Specimens(family, self.inner.z[0] + 0.21 * np.eye(len(family.names)))
        z, reached = _followed(moved, self.outer, self.z[0])
        if not reached.all():
            return {}
        given, found = (
            np.vstack([self.inner.theta, moved.theta]),
            self.outer.parameters(np.vstack([self.z, z])),
        )
        mapping: dict[str, Node] = {}
        for name, y in zip(self.outer.names, found.T, strict=True):
            felt = np.abs(y[_LAWS:] - y[0]) > 1e-7 * np.abs(y[0])
            columns = {family.names[at]: given[:, at] for at in np.flatnonzero(felt)}
            formula = num(self.constants[name]) if name in self.constants else identify(y, columns)
            if formula is None:
                return {}
            mapping[name] = formula
        return mapping


def embeddings(inners: Sequence[Specimens], outer: Specimens) -> Iterator[Embedding]:
    """For each of the inner families that lies in the outer one, how. One law of each is screened first."""
    inners = [inner for inner in inners if inner.may_lie_in(outer)]
    if not inners or not outer.family.names:
        return
    x, goals = np.array([i.x[0] for i in inners]), np.array([i.goals[0] for i in inners])
    for inner, z, reached in zip(inners, *search.find(outer.family, x, goals), strict=True):
        if reached and (found := _completed(inner, outer.family, z)):
            yield found


def _followed(inner: Specimens, outer: Family, start: Array) -> tuple[Array, Array]:
    """The outer coordinates of each specimen, from `start` if they can be had, and whether they reach it."""
    z, reached = search.descend(outer, np.tile(start, (len(inner.z), 1, 1)), inner.x, inner.goals)
    if (missed := ~reached).any():
        z[missed], reached[missed] = search.find(outer, inner.x[missed], inner.goals[missed])
    return z, reached


def _completed(inner: Specimens, outer: Family, first: Array) -> Embedding | None:
    """The embedding that puts the first specimen at `first`, if it takes in the others and is confirmed."""
    z, reached = _followed(inner, outer, first)
    theta = outer.parameters(z)
    if not reached.all() or not np.allclose(theta[:, outer.whole], theta[:, outer.whole].round()):
        return None
    simple = np.round(theta[0] * 6) / 6
    constant = (np.abs(theta - simple) < 2e-4).all(axis=0)
    near = np.where(constant, simple, np.where(outer.whole, theta[1].round(), theta[1]))
    x = inner.x[1][np.isfinite(inner.goals[1, : inner.x.shape[1]])]
    with suppress(NoValue):
        if precise.same_law(inner.family, inner.theta[1], outer, near, ~constant & ~outer.whole, x):
            values = {outer.names[at]: Fraction(round(6 * simple[at]), 6) for at in np.flatnonzero(constant)}
            return Embedding(inner, outer, z, values)
    return None
