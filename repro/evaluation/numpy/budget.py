"""A limit on the work in sums, integrals and slow functions. It counts, so it is the same on any machine."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from repro.evaluation.outcomes import OverBudget

_left = ContextVar("left", default=float("inf"))


@contextmanager
def allowance(operations: float = 1.5e10) -> Iterator[None]:
    """Within it, about so many operations on single floats may be spent, whatever was left outside."""
    token = _left.set(operations)
    try:
        yield
    finally:
        _left.reset(token)


def spend(operations: float) -> None:
    _left.set(left := _left.get() - operations)
    if left < 0:
        raise OverBudget("the sums, integrals or special functions in the model take too long")
