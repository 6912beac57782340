"""The NumPy back end: float64, vectorised, with nan where a formula has no value.

It is there to search. What it finds is confirmed in Arb before anything is held against a paper.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from repro.evaluation.numpy.functions import Array
from repro.evaluation.numpy.program import compiled
from repro.language.parts import real_part
from repro.language.stability import stable
from repro.language.tree import Node

__all__ = ["Array", "evaluate"]


def evaluate(tree: Node, values: Mapping[str, ArrayLike]) -> Array:
    """A core tree over arrays that broadcast. Raises `Undecided` for a limit, a mode or a recurrence.

    Of a complex tree it is the real part.
    """
    with np.errstate(all="ignore"):
        return np.asarray(
            compiled(stable(real_part(tree)))({name: np.asarray(v, float) for name, v in values.items()})
        )
