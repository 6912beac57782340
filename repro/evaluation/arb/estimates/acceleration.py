"""The limit of a slowly convergent series. Each method gives it with an error estimate in the radius."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate

from flint import arb, arb_mat, ctx, fmpq

from repro.evaluation.arb.machine import Function, Machine
from repro.evaluation.arb.numbers import NAN, size, widened
from repro.evaluation.outcomes import Undecided

_SAFETY_BITS = 4


def _by_orders(transform: Callable[[int], arb], count: int) -> arb:
    """The transform of all the terms, with its distance from those of fewer as the error."""
    best, *others = (transform(round(count * share)) for share in (1, 0.9, 0.8))
    if not all(value.is_finite() for value in (best, *others)):
        return NAN
    return widened(best, max(size(best.mid() - other.mid()) for other in others) + _SAFETY_BITS)


@lru_cache(maxsize=256)
def _levin_weights(skip: int, count: int) -> list[arb]:
    order = count - skip - 1
    weights = (
        (-1) ** j * math.comb(order, j) * (skip + j + 1) ** max(order - 2, 0) for j in range(order + 1)
    )
    return [arb(weight) for weight in weights]


def levin(machine: Machine, terms: Sequence[arb], skip: int) -> arb:
    """Levin's u transform of the terms after the first `skip`."""
    machine.charge(3 * len(terms))
    sums, inverses = list(accumulate(terms)), [1 / term for term in terms]

    def transform(count: int) -> arb:
        weights = [w * v for w, v in zip(_levin_weights(skip, skip + count), inverses[skip:], strict=False)]
        last = sums[-1]
        return last + sum(w * (s - last) for w, s in zip(weights, sums[skip:], strict=False)) / sum(weights)

    return _by_orders(transform, len(terms) - skip)


def sidi(machine: Machine, terms: Sequence[arb], skip: int, depth: int) -> arb:
    """The d transform of Levin and Sidi, for terms that mix `depth` behaviours, as logarithms do."""
    terms = [term.mid() for term in terms]
    sums = [arb(0), *accumulate(terms)]
    differences = [list(terms)]
    for _ in range(depth - 1):
        differences.append([b - a for a, b in zip(differences[-1], differences[-1][1:], strict=False)])

    def equation(k: int, order: int) -> list[arb]:
        """The unknowns of a lower order come first, so each transform takes the start of the same rows."""
        inverse = 1 / arb(k + 1)
        row = [arb(1), *(differences[d][k] * (k + 1) ** (d + 1) for d in range(depth))]
        for _ in range(order - 1):
            row += map(inverse.__mul__, row[-depth:])
        return row

    def transform(count: int) -> arb:
        unknowns = depth * ((count - depth) // depth) + 1
        machine.charge(unknowns**3 / 25 + unknowns**2)
        matrix = arb_mat([row[:unknowns] for row in rows[:unknowns]])
        known = arb_mat(unknowns, 1, sums[skip : skip + unknowns])
        try:
            return matrix.solve(known, algorithm="approx")[0, 0].mid()
        except ZeroDivisionError:
            return NAN

    with machine.precision(ctx.prec + 4 * len(terms), machine.goal):
        highest = (len(terms) - skip - depth) // depth
        rows = [equation(k, highest) for k in range(skip, skip + depth * highest + 1)]
        return _by_orders(transform, len(terms) - skip)


def condensed(term: Function, start: int) -> arb:
    """The sum from `start` of closed-form terms of one sign.

    Van Wijngaarden's transformation makes the series alternate, using terms at indices 2^i j, and the rule
    of Cohen, Rodriguez Villegas and Zagier sums that. It sees far out, where Levin's transform guesses.
    """
    machine, goal = term.machine, term.machine.goal
    base = ctx.prec
    alternating: list[arb] = []

    def at(index: int) -> arb:
        with machine.precision(base + 128 * (index.bit_length() // 100 + 1), goal):
            return arb(term(fmpq(start + index - 1)))

    count = math.ceil(goal / 2) + 4
    for j in range(1, count + 1):
        if j % 2 == 0:
            alternating.append((alternating[j // 2 - 1] - at(j // 2)) / 2)
            continue
        total, before = arb(0), math.inf
        for doubling in range(2_000):
            piece = at(j << doubling) * 2**doubling
            total += piece
            height = size(piece)
            if height < min(size(total) - goal - 8, before):
                break
            before = height
        else:
            raise Undecided("a series converges too slowly")
        alternating.append(widened(total, height + 5))

    def transform(n: int) -> arb:
        d = (3 + arb(8).sqrt()) ** n
        d = (d + 1 / d) / 2
        b, c, total = arb(-1), -d, arb(0)
        for k in range(n):
            c = b - c
            total += c * alternating[k]
            b = b * 2 * (k + n) * (k - n) / ((2 * k + 1) * (k + 1))
        return total / d

    return _by_orders(transform, count)
