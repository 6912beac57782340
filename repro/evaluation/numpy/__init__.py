"""The NumPy back end: float64, vectorised, with nan where a formula has no value.

It is there to search. What it finds is confirmed in Arb before anything is held against a paper.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from repro.evaluation.numpy.functions import Array
from repro.evaluation.numpy.program import compiled
from repro.language.stability import stable
from repro.language.tree import Node

__all__ = ["Array", "evaluate"]


def evaluate(tree: Node, values: Mapping[str, ArrayLike]) -> Array:
    """A core tree over arrays that broadcast. Raises `Undecided` for a limit or a mode."""
    with np.errstate(all="ignore"):
        return np.asarray(compiled(stable(tree))({name: np.asarray(v, float) for name, v in values.items()}))
