"""The Arb back end, which the judge works with.

A value is an exact rational for as long as it can be, and then a ball. A `machine` uses the
methods in `estimates` where those in `rigorous` do not reach; a `prover` has the rigorous ones alone.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from flint import arb

from repro.evaluation.arb.estimates import ESTIMATORS
from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import exact_values
from repro.evaluation.arb.rigorous import OPERATIONS
from repro.evaluation.arb.rigorous.proof import Prover
from repro.evaluation.outcomes import NoValue
from repro.language.tree import Node

__all__ = ["enclose", "evaluate", "machine", "prover"]

GUARD_BITS = 48


def machine(budget: float = 2e7, second_method: bool = False) -> Machine:
    """An evaluator with its own budget of work, whose unit is very roughly a microsecond."""
    return Machine(OPERATIONS, ESTIMATORS, budget, second_method)


def prover(budget: float = 2e7, bits: int = 14) -> Prover:
    """An evaluator that gives only enclosures. Those of integrals aim at `bits`."""
    return Prover(budget, bits, guide=machine(budget))


def evaluate(tree: Node, values: Mapping[str, Any], digits: int = 30, budget: float = 2e7) -> arb:
    """A core tree's value, to `digits` where they can be had; the radius tells. Raises `NoValue`."""
    runner, goal, env = machine(budget), math.ceil(digits * math.log2(10)), exact_values(values)
    with runner.precision(goal + GUARD_BITS, goal + 4):
        return arb(runner.accurately(lambda: runner.value(tree, env), goal))


def enclose(tree: Node, values: Mapping[str, Any], bits: int = 128) -> arb | None:
    """A rigorous enclosure of a core tree over the given numbers or balls, or None if there is none."""
    runner = prover()
    with runner.precision(bits, bits):
        try:
            return arb(runner.value(tree, exact_values(values)))
        except NoValue:
            return None
