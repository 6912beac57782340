"""What the machine does for each node that is not a closed form. Sums and products are here."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import chain

from flint import arb, fmpq

from repro.evaluation.arb.approach import by_mpmath, limit, slope
from repro.evaluation.arb.hypergeometric import closed_sum
from repro.evaluation.arb.integrals import integral
from repro.evaluation.arb.machine import Function, Machine, Operation
from repro.evaluation.arb.numbers import NAN, Env, Value, decimal, fraction, is_infinite, size, whole
from repro.evaluation.arb.roots import mode, quantile
from repro.evaluation.arb.searches import root, whole_mode, whole_quantile
from repro.evaluation.arb.selection import choices, union
from repro.evaluation.arb.separation import exchanged, separated
from repro.evaluation.arb.series import Series
from repro.evaluation.arb.terms import Term
from repro.evaluation.outcomes import Diverges, Imprecise, Undecided, Undefined
from repro.language import limits
from repro.language.tree import (
    INF,
    ONE,
    SAMPLE,
    Call,
    Derivative,
    Estimated,
    Integral,
    Limit,
    Mode,
    Name,
    Neg,
    OverSample,
    Product,
    Quantile,
    Ranged,
    Root,
    Sum,
    WholeMode,
    WholeQuantile,
    call,
    num,
    substitute,
)

_MOST_EXACT_BITS = 3_000
_RUN = 256  # terms that are computed together
_SHORT = 10  # so few terms are quicker added than handed to Arb


def bounds(machine: Machine, node: Ranged, env: Env) -> tuple[int | None, int | None]:
    """The first and last index; None is infinite. A last index that is not whole is rounded down."""
    lo, hi = machine.value(node.lo, env), machine.value(node.hi, env)
    if type(lo) is type(hi) is fmpq and lo.q == 1 and max(lo.height_bits(), hi.height_bits()) < 10:
        return int(lo.p), int(hi.floor())
    if (is_infinite(lo) and lo > 0) or (is_infinite(hi) and hi < 0):
        return 1, 0
    too_long = Undecided(f"a sum or product is longer than the limit of {limits.MAX_TERMS:,} terms")
    if any(size(end) > 900 for end in (lo, hi) if not is_infinite(end)):
        raise too_long
    if type(hi) is arb and not hi.is_exact() and hi.contains_integer():
        hi = (hi + 0.5).mid()
    first, last = (
        None if is_infinite(lo) else whole(lo),
        None if is_infinite(hi) else math.floor(fraction(hi)),
    )
    if first is None and not is_infinite(lo):
        if type(lo) is arb and lo.contains_integer():
            raise Imprecise("the first index of a sum or product is not known exactly")
        raise Undefined(f"a sum or product starts at {decimal(lo, 6)}, which is not a whole number")
    if first is not None and last is not None and last - first >= limits.MAX_TERMS:
        raise too_long
    return first, last


def _fold(combine: Callable[[Value, Value], Value], values: Iterable[Value]) -> Value:
    result = fmpq(0 if combine is operator.add else 1)
    for value in values:
        result = combine(result, value)
        if type(result) is fmpq and result.height_bits() > _MOST_EXACT_BITS:
            result = arb(result)
    return result


def summed(machine: Machine, node: Sum, env: Env) -> Value:
    first, last = bounds(machine, node, env)
    if first is None:
        mirrored = substitute(node.body, {node.var: Neg(Name(node.var))})
        below = summed(machine, Sum(mirrored, node.var, num(1 if last is None else -last), INF), env)
        return below + summed(machine, Sum(node.body, node.var, num(0), INF), env) if last is None else below
    if last is not None and last < first:
        return fmpq(0)
    outside, inner = separated(node)
    if inner is not node:
        try:
            factor = Term(machine, outside, None, env)(None)
            if factor == 0:
                return factor
            return (
                _added(machine, inner, first, last, env)
                if outside is ONE
                else factor * machine.value(inner, env)
            )
        except Undefined:
            pass  # taking factors apart can leave the real line, or meet an inner sum that is never reached
        except Diverges:
            if Sum not in outside.kinds and Integral not in outside.kinds:
                raise
    return _added(machine, node, first, last, env)


def _added(machine: Machine, node: Sum, first: int, last: int | None, env: Env) -> Value:
    if last is not None and last - first >= 6 and (turned := exchanged(node)):
        with suppress(Undefined, Imprecise):
            lo, hi = bounds(machine, turned, env)
            if lo is not None and hi is not None and 2 * (hi - lo) < last - first:
                return machine.value(turned, env)
    term = Term(machine, node.body, node.var, env)
    if term.plain and (last is None or last - first >= _SHORT):
        closed = closed_sum(machine, node.body, node.var, first, last, env)
        if closed is not None:
            return closed
    if last is None:
        return Series(machine, term, first).sum()
    runs = (term.run(start, min(_RUN, last + 1 - start)) for start in range(first, last + 1, _RUN))
    return _fold(operator.add, chain.from_iterable(runs))


def multiplied(machine: Machine, node: Product, env: Env) -> Value:
    first, last = bounds(machine, node, env)
    if first is not None and last is not None:
        factor = Function(machine, node.body, node.var, env)
        return _fold(operator.mul, (factor(fmpq(index)) for index in range(first, last + 1)))
    try:
        return arb(summed(machine, Sum(call("log", node.body), node.var, node.lo, node.hi), env)).exp()
    except (Undefined, Diverges):
        raise Undecided("an infinite product has a factor that is not positive, or does not settle") from None


def over_sample(machine: Machine, node: OverSample, env: Env) -> Value:
    term = Function(machine, node.body, node.var, env)
    return _fold(operator.add if node.op == "+" else operator.mul, term.each(list(env[SAMPLE])))


def selected(machine: Machine, node: Call, env: Env) -> Value:
    """A formula in pieces that are too costly to be computed in vain."""

    def piece(index: int) -> Value:
        return machine.value(node.args[index - 3], env)

    possible = choices(node.name, [machine.value(arg, env) for arg in node.args[:-3]], piece)
    if len(possible) == 1:
        return piece(possible[0])
    with suppress(Undefined, Diverges):
        if (value := union(list(map(piece, possible)))) is not NAN:
            return value
    raise Imprecise("a value is too close to a step to tell on which side it lies")


OPERATIONS: dict[type, Operation] = {
    Sum: summed,
    Product: multiplied,
    OverSample: over_sample,
    Integral: integral,
    Quantile: quantile,
    Mode: mode,
    Estimated: by_mpmath,
    Root: root,
    WholeQuantile: whole_quantile,
    WholeMode: whole_mode,
    Limit: limit,
    Derivative: slope,
    Call: selected,
}
