"""The mpmath back end: the slow second method, which shares no numerics with the Arb and NumPy ones."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from mpmath import mp, mpf

from reference import Divergent, NoRealValue, NotConverged
from repro.evaluation.mp.binders import Work
from repro.evaluation.mp.evaluator import Frame
from repro.evaluation.mp.numbers import is_exact, mpq, refuse_zero, rounded
from repro.evaluation.outcomes import Diverges, Imprecise, Undecided, Undefined
from repro.language.parts import real_part
from repro.language.tree import SAMPLE, Node

__all__ = ["evaluate"]

_EXTRA_BITS = (8, 40, 104, 232, 488)


def evaluate(tree: Node, values: Mapping[str, Any], digits: int = 30, budget: int = 200_000) -> mpf:
    """The value of a core tree, once two working precisions agree on `digits` significant digits.

    `values` maps names to Fractions, and "sample" to a tuple of them. `budget` counts the nodes evaluated;
    one computed with thousands of bits counts as several. The result is infinite only where the formula
    itself says so, as `inf`, `quantile(1)` or a limit may. Raises Undefined, if two precisions find it
    so, or Diverges or Undecided.

    >>> from fractions import Fraction
    >>> from repro.language.parser import parse
    >>> mp.nstr(evaluate(parse("1 - exp(-x)"), {"x": Fraction(1, 10**100)}), 20)
    '1.0e-100'
    """
    work, previous, was_undefined = Work(budget), None, False
    for extra in _EXTRA_BITS:
        with mp.workdps(digits), mp.extraprec(extra), outcomes():
            try:
                value = top_frame(values, work).value(real_part(tree))
            except NoRealValue:
                if was_undefined:
                    raise
                previous, was_undefined = None, True
                continue
            if is_exact(value):
                return +rounded(value)
            refuse_zero(value, "")
            if previous is not None and (value == previous or abs(value / previous - 1) < mpf(10) ** -digits):
                return +value
        previous = value
    raise Imprecise("its value keeps changing as the precision rises")


def top_frame(values: Mapping[str, Any], work: Work) -> Frame:
    work.sample = [mpq(value) for value in values.get(SAMPLE, ())]
    return Frame({name: mpq(value) for name, value in values.items() if name != SAMPLE}, work)


@contextmanager
def outcomes() -> Iterator[None]:
    """Turn the errors of `reference` into those that every back end raises."""
    try:
        yield
    except Divergent as error:
        raise Diverges(str(error)) from error
    except NoRealValue as error:
        raise Undefined(str(error)) from error
    except (NotConverged, OverflowError, ZeroDivisionError) as error:
        raise Undecided(str(error) or "a number in it is out of range") from error
