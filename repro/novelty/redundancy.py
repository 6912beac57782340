"""Whether fewer parameters give the same family, and which combinations of them matter."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repro.evaluation.numpy import Array
from repro.language.tree import Node
from repro.novelty import precise, search
from repro.novelty.family import Family
from repro.novelty.formulas import invariants

_POINTS = 3


@dataclass(frozen=True)
class Redundancy:
    """`needed` of the continuous parameters are enough.

    The law does not depend on the `idle` ones, and on the `tied` ones only through fewer `combinations`,
    which are left empty where no short formulas give them.
    """

    needed: int
    idle: tuple[str, ...]
    tied: tuple[str, ...]
    combinations: tuple[Node, ...]


def find_redundancy(family: Family) -> Redundancy | None:
    """None if the parameters are independent at any point that is tried. Raises `NoValue`."""
    moving, z = family.continuous, np.vstack([family.typical(_POINTS), family.typical(2 * _POINTS, 3)])
    theta = family.members(z)
    if search.rank(family, theta[0], family.places(theta[:1])[0], moving) == moving.sum():
        return None
    # A parameter may matter on only a part of the space, so the point of highest rank has its say too.
    x = family.places(theta)
    highest = int(np.argmax([search.rank(family, *law, moving) for law in zip(theta, x, strict=True)]))
    slopes = max((precise.cdf_slopes(family, theta[at], x[at]) for at in {0, highest}), key=precise.rank)
    if (needed := precise.rank(slopes)) == moving.sum():
        return None
    idle, tied = [], []
    for row, at in enumerate(np.flatnonzero(moving).tolist()):
        if not slopes[row].any():
            idle.append(at)
        elif precise.rank(np.delete(slopes, row, axis=0)) == needed:
            tied.append(at)
    others = [at for at in range(len(moving)) if at not in idle + tied]
    count = needed - moving[others].sum()
    combinations = _combinations(family, z[:_POINTS], tied, others, count) if tied else ()
    names = family.names
    return Redundancy(needed, tuple(names[at] for at in idle), tuple(names[at] for at in tied), combinations)


def _combinations(
    family: Family, z: Array, tied: list[int], others: list[int], count: int
) -> tuple[Node, ...]:
    """`count` formulas, independent in the tied parameters, that are equal wherever the laws are.

    They may need one of the `others` too, as a*b^c does.
    """
    theta = family.members(z)
    x = family.places(theta)
    starts = (z + family.typical(3 * len(z), 0.5)[::-1].reshape(3, *z.shape)).transpose(1, 0, 2)
    twins, reached = search.descend(family, starts, x, family.goals(theta, x))
    if not reached.all():
        return ()
    pairs = np.stack([theta, family.parameters(twins)], axis=1).reshape(-1, theta.shape[1])
    points = np.vstack([pairs, theta[0] * (1 + 1e-6 * np.eye(theta.shape[1])[tied])])
    chosen: list[Node] = []
    gradients: list[Array] = []
    for used in [tied, *([*tied, other] for other in others)]:
        for tree, values in invariants({family.names[at]: points[:, at] for at in used}, len(z)):
            gradient = values[len(pairs) :] / values[0] - 1
            if np.linalg.matrix_rank([*gradients, gradient], tol=1e-10) > len(chosen):
                chosen.append(tree)
                gradients.append(gradient)
            if len(chosen) == count:
                return tuple(chosen)
    return ()
