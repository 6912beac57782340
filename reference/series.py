"""Infinite series: convergence is established from the terms first, and only then is a sum accelerated.

`mpmath.nsum` works the other way round, and so gives -1 for 1 + 2 + 4 + ...
"""

from collections.abc import Callable
from itertools import pairwise
from math import comb

from mpmath import mp

from reference.errors import Divergent, NotConverged
from reference.precision import Real, despite_cancellation, finite

Term = Callable[[int], Real]

BLOCK = 6
"""Terms are judged by the largest of this many, which bridges the zeros of odd or even terms."""
MOST_TERMS = 40_000
WORTH_ACCELERATING = 1500
FAR_INDICES = (2**40, 2**48, 2**56)


def sum_series(term: Term, start: int = 0, *, look_far: bool = True) -> Real:
    """Sum term(k) for k = start, start + 1, ...

    With `look_far` the term is also called at indices up to 2^56, which shows how it ends. Turn that off
    where the cost of a term grows with its index; the verdict then rests on the trend of the terms summed.
    Raises Divergent, NoRealValue or NotConverged.

    >>> print(sum_series(lambda k: mp.mpf(k) ** -1.5, 1))
    2.61237534868549
    >>> sum_series(lambda k: mp.mpf(2) ** k)
    Traceback (most recent call last):
    reference.errors.Divergent: the terms of the series do not tend to zero
    """

    def shifted(i: int) -> Real:
        return finite(term(start + i), "the term", start + i)

    if look_far:
        shifted(0)
        _check_far_terms(shifted)
    return despite_cancellation(lambda: _sum(shifted, look_far), most_extra_bits=2048)


def _check_far_terms(term: Term) -> None:
    """Raise Divergent if the terms end like k^s with s >= 0, or with s >= -1 and one sign."""
    try:
        with mp.extraprec(64):
            blocks = [[term(k + i) for i in range(BLOCK)] for k in FAR_INDICES[:1]]
            if mp.mag(_height(blocks[0])) < -(2**20):
                return
            blocks += [[term(k + i) for i in range(BLOCK)] for k in FAR_INDICES[1:]]
    except (NotConverged, OverflowError):
        return
    heights = [_height(block) for block in blocks]
    if not all(heights):
        return
    earlier, power = (mp.log(b / a, 2) / 8 for a, b in pairwise(heights))
    steady, slack = abs(power - earlier) < 1e-9, 1e-12
    if min(earlier, power) > 0.5 or (steady and power > -slack):
        raise Divergent("the terms of the series do not tend to zero")
    signs = {mp.sign(value) for block in blocks for value in block if value}
    if steady and power > -1 - slack and len(signs) == 1:
        raise Divergent("the terms of the series fall no faster than 1/k")


def _height(values: list[Real]) -> Real:
    return max(map(abs, values))


def _sum(term: Term, look_far: bool) -> tuple[Real, Real]:
    """The sum and the size of its largest term."""
    terms: list[Real] = []
    heights: list[Real] = []
    largest, review = mp.zero, 16 * BLOCK
    while len(terms) < MOST_TERMS:
        terms += [term(len(terms) + i) for i in range(BLOCK)]
        heights.append(_height(terms[-BLOCK:]))
        largest = max(largest, heights[-1])
        if _exhausted(heights, largest) and _stays_small(term, len(terms), largest, look_far):
            return mp.fsum(terms), largest
        if len(terms) < review:
            continue
        review *= 2
        if not look_far and _grows_for_good(heights):
            raise Divergent("the terms of the series do not tend to zero")
        if _falls_slowly(terms, heights) and (total := _accelerate(term, len(terms))) is not None:
            return total, largest
    raise NotConverged(f"the series has not settled after {MOST_TERMS} terms")


def _exhausted(heights: list[Real], largest: Real) -> bool:
    """Is the tail negligible, if it goes on falling at the present rate? Or has the series ended?"""
    if len(heights) < 3:
        return False
    earlier, before, last = heights[-3:]
    if not last:
        return not any(heights[-3:] if largest else heights) and bool(largest or len(heights) > 40)
    return earlier > before > last and BLOCK * last * last / (before - last) <= mp.eps * largest >= last


def _stays_small(term: Term, count: int, largest: Real, look_far: bool) -> bool:
    """Terms may fall and then rise again, as those of an asymptotic series do."""
    indices = [count * 4**j for j in range(1, 6)] if look_far else [2 * count]
    try:
        return all(abs(term(k + i)) <= mp.eps * largest for k in indices for i in range(2))
    except OverflowError:
        return False
    except NotConverged:
        return True


def _log_ratios(heights: list[Real]) -> list[Real]:
    """The growth of the terms over a block: a quarter of the way, half way, and at the end."""
    pairs = [heights[n - 2 : n] for n in (len(heights) // 4, len(heights) // 2, len(heights))]
    return [mp.log(b / a) for a, b in pairs] if all(a and b for a, b in pairs) else []


def _grows_for_good(heights: list[Real]) -> bool:
    """Do the terms grow, at a ratio that is rising or settling above 1? Those of e^500 grow only at first."""
    ratios = _log_ratios(heights)
    if not ratios or min(ratios) <= 0 or any(b <= a for a, b in pairwise(heights[len(heights) // 2 :])):
        return False
    early_fall, late_fall = ratios[0] - ratios[1], ratios[1] - ratios[2]
    if late_fall <= mp.sqrt(mp.eps):
        return early_fall <= mp.sqrt(mp.eps)
    return late_fall < 0.6 * early_fall and ratios[2] > 3 * late_fall


def _falls_slowly(terms: list[Real], heights: list[Real]) -> bool:
    """Do the terms show convergence, but too slow to wait for? They must alternate, or beat 1/k."""
    ratios, recent = _log_ratios(heights), terms[len(terms) // 2 :]
    if not ratios or max(ratios[1:]) >= 0 or not all(recent):
        return False
    if any(abs(b) >= abs(a) for a, b in pairwise(recent)):
        return False
    # With terms like r^k k^s, the log ratio is log r + s/k; extrapolation gives log r.
    limit = 2 * ratios[2] - ratios[1]
    if limit > -ratios[2] / 4 or -limit * WORTH_ACCELERATING > BLOCK * mp.prec * mp.ln2:
        return False
    alternating = all(a * b < 0 for a, b in pairwise(recent))
    return alternating or abs(recent[-1]) * len(terms) < abs(recent[0]) * (len(terms) // 2)


def _accelerate(term: Term, count: int) -> Real | None:
    """Levin's u-transform of the first terms, if two different sets of partial sums give one limit."""
    order = min(count * 3 // 4, mp.prec // 2 + 10)
    if count > 40 * order:
        return None
    tolerance = +mp.eps
    with mp.extraprec(mp.prec + 5 * order):
        terms = [term(i) for i in range(count)]
        sums = [terms[0]]
        for value in terms[1:]:
            sums.append(sums[-1] + value)
        stride = (count * 3 // 4 // order - 1) | 1
        indices = range(count - 1, -1, -stride)[:order]
        if not all(terms[i] and terms[i - 1] for i in indices) or _final_ratio(terms, indices) > 1 + 1e-9:
            return None
        best, other = _levin(terms, sums, indices), _levin(terms, sums, indices[order // 8 + 1 :])
        return best if abs(best - other) <= tolerance * _height(terms) else None


def _difference_weights(indices: range) -> list[int]:
    """The weights of the highest difference over equally spaced points."""
    return [(-1) ** j * comb(len(indices) - 1, j) for j in range(len(indices))]


def _final_ratio(terms: list[Real], indices: range) -> Real:
    """The limit of |a_k/a_(k-1)|, by extrapolation in 1/k. Above 1, a transform would give an antilimit."""
    weights = [
        w * i ** (len(indices) - 1) for w, i in zip(_difference_weights(indices), indices, strict=True)
    ]
    return abs(mp.fdot(weights, [terms[i] / terms[i - 1] for i in indices]) / sum(weights))


def _levin(terms: list[Real], sums: list[Real], indices: range) -> Real:
    """Solve S = s_k + (k + 1) a_k P(1/(k + 1)) for S, with P a polynomial, by taking differences."""
    pairs = zip(_difference_weights(indices), indices, strict=True)
    weights = [w * (i + 1) ** (len(indices) - 3) / terms[i] for w, i in pairs]
    return mp.fdot(weights, [sums[i] for i in indices]) / mp.fsum(weights)
