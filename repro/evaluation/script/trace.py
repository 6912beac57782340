"""Watch the mpmath back end evaluate a tree, to learn what a plain script must be told.

Plain `quad`, `nsum` and `findroot` are right only when given the place of the mass, the number of terms, or
a bracket. A trace holds those for each binder of the tree, and the place of the failure if there is one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from mpmath import mp

from reference import NumericalError
from repro.evaluation.mp import top_frame
from repro.evaluation.mp.binders import Work
from repro.evaluation.mp.evaluator import Frame, is_costly
from repro.evaluation.mp.numbers import Number, rounded
from repro.evaluation.outcomes import OverBudget
from repro.language.tree import Binder, Integral, Node, Product, Ranged, Sum

TRACE_BITS = 44
TRACE_BUDGET = 1_000_000
NEGLIGIBLE = 1e-13
_SKETCH_POINTS, _SKETCH_WORK = 130, 100_000


class _SeenEnough(Exception):
    """Stops an integral over a costly body, such as another integral, once its shape is known."""


class Sample(NamedTuple):
    value: Any
    lost_bits: int


@dataclass
class Run:
    """One computation of a binder. `caller` is the run, and the point of it, that asked for this one."""

    node: Binder
    caller: tuple[Run, Any] | None
    spent_before: int
    samples: dict[Any, Sample] = field(default_factory=dict)
    ends: tuple[Any, ...] = ()
    result: Any = None

    @cached_property
    def masses(self) -> dict[Any, Any]:
        """Roughly what each point adds to the absolute sum or integral, in the order of the points."""
        points = sorted(self.samples)
        if not isinstance(self.node, Integral) or len(points) < 2:
            return {x: abs(self.samples[x].value) for x in points}
        gaps = [b - a for a, b in pairwise(points)]
        widths = map(min, [gaps[0], *gaps], [*gaps, gaps[-1]])
        return {
            x: abs(self.samples[x].value) * min(width, *(abs(x - end) for end in self.ends), mp.inf)
            for x, width in zip(points, widths, strict=True)
        }

    @cached_property
    def live(self) -> list[Any]:
        """The points that matter to the result, in order."""
        if not isinstance(self.node, Integral | Sum | Product):
            return list(self.samples)[-1:]
        size = max(self.masses.values(), default=0)
        size = min(size, abs(self.result)) if self.result else size
        return [x for x, mass in self.masses.items() if mass > NEGLIGIBLE * size]

    @cached_property
    def matters(self) -> bool:
        if self.caller is None:
            return True
        run, x = self.caller
        return run.matters and bool(run.live) and run.live[0] <= x <= run.live[-1]

    def lost_bits(self) -> int:
        """The cancellation in the body where it matters, and in the sum of it."""
        inner = max((self.samples[x].lost_bits for x in self.live), default=0)
        if not self.result or not self.masses or not isinstance(self.node, Integral | Sum):
            return inner
        return inner + max(0, mp.mag(max(self.masses.values())) - mp.mag(self.result))


class Failure(NamedTuple):
    """The innermost part that had no value, and the values of the variables bound around it."""

    error: BaseException
    part: Node
    bound: dict[str, Number]
    run: Run | None


class Trace(Work):
    def __init__(self) -> None:
        super().__init__(TRACE_BUDGET)
        self.failure: Failure | None = None
        self.counts: dict[Node, int] = {}  # of terms, for series that were not followed
        self._runs: dict[Node, list[Run]] = defaultdict(list)
        self._open: list[Run] = []
        self._points: list[tuple[Run, Any, Frame]] = []

    def follow(self, tree: Node, values: Mapping[str, Any], budget: int = TRACE_BUDGET) -> Failure | None:
        """Evaluate the tree, and return its failure if it has one. Each call has the whole budget."""
        self.budget, self.spent, self.failure = budget, 0, None
        try:
            with mp.workprec(TRACE_BITS):
                top_frame(values, self).value(tree)
        except (NumericalError, OverflowError, ZeroDivisionError, OverBudget) as error:
            known = self.failure
            return known if known and known.error is error else Failure(error, tree, {}, None)
        return None

    def runs(self, node: Node) -> list[Run]:
        """The finished computations of a binder that bear on the value of the whole."""
        return [run for run in self._runs[node] if run.result is not None and run.matters]

    def all_runs(self) -> list[Run]:
        return [run for node in list(self._runs) for run in self.runs(node)]

    def run(self, node: Binder, frame: Frame) -> Number:
        if not is_costly(node):
            return super().run(node, frame)
        run = Run(node, self._caller(frame), self.spent)
        if isinstance(node, Ranged):
            run.ends = rounded(frame.value(node.lo)), rounded(frame.value(node.hi))
        self._runs[node].append(run)
        self._open.append(run)
        # An inner integral can do without the guard bits of the outer one, which will only be sketched.
        is_inner = isinstance(node, Integral) and run.caller and isinstance(run.caller[0].node, Integral)
        try:
            with mp.workprec(max(TRACE_BITS, mp.prec - 64) if is_inner else mp.prec):
                value = super().run(node, frame)
        except _SeenEnough:
            steps = pairwise(sorted(run.samples.items()))
            value = mp.fsum((b - a) * min(at_a.value, at_b.value, key=abs) for (a, at_a), (b, at_b) in steps)
        except NumericalError as error:
            self._note(Failure(error, node, _bound(frame), run))
            raise
        finally:
            self._open.pop()
        run.result = rounded(value)
        return value

    def probe(self, body: Node, frame: Frame) -> Number:
        run, (point,) = self._open[-1], frame.names.values()
        is_long = len(run.samples) >= _SKETCH_POINTS and self.spent - run.spent_before > _SKETCH_WORK
        if is_long and isinstance(run.node, Integral):
            raise _SeenEnough
        x, outer_loss, self.lost_bits = rounded(point), self.lost_bits, 0
        self._points.append((run, x, frame))
        try:
            value = frame.value(body)
            run.samples[x] = Sample(rounded(value), self.lost_bits)
        except NumericalError as error:
            self._note(Failure(error, body, _bound(frame), None))
            raise
        finally:
            self._points.pop()
            self.lost_bits = outer_loss
        return value

    def _caller(self, frame: Frame | None) -> tuple[Run, Any] | None:
        """The innermost point that a binder depends on; an invariant belongs to no point of its loop."""
        while frame:
            for run, x, owner in self._points:
                if owner is frame:
                    return run, x
            frame = frame.parent
        return None

    def _note(self, failure: Failure) -> None:
        if not self.failure or self.failure.error is not failure.error:
            self.failure = failure


def _bound(frame: Frame) -> dict[str, Number]:
    return {**_bound(frame.parent), **frame.names} if frame.parent else {}
