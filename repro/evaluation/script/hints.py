"""From the runs of a binder to the round numbers that a script gives `quad`, `fsum` and `findroot`."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from mpmath import mp

from reference.axis import Axis
from repro.evaluation.script.trace import Run, Trace
from repro.language.tree import Integral, Limit, Mode, Quantile

_PLAIN_DECADES = 28
"""Tanh-sinh at 30 digits comes about this near an end, in powers of ten."""


def working_digits(trace: Trace) -> int:
    """Enough digits for the cancellation seen, and for the absolute tolerances of `quad` and `findroot`."""
    runs = trace.all_runs()
    lost = max([trace.lost_bits, *(_needs(run) for run in runs)])
    digits = 30 + max(0, lost * 2 // 5 - 12)
    is_nested = any(run.caller and isinstance(run.caller[0].node, Integral) for run in runs)
    return digits - 12 if is_nested else digits


def _needs(run: Run) -> int:
    if isinstance(run.node, Limit):
        return 300 + next(iter(run.samples.values())).lost_bits
    if not run.result or mp.isinf(run.result):
        return 0
    is_absolute = isinstance(run.node, Integral | Quantile | Mode) and not run.caller
    tiny = min(max(0, -mp.mag(run.result)), 300) if is_absolute else 0
    if isinstance(run.node, Quantile):
        level = run.samples[run.live[0]].value
        tiny += min(-mp.mag(min(level, abs(1 - level)) or 1), 300)
    return tiny + (0 if isinstance(run.node, Integral) and stretch([run]) else run.lost_bits())


def round_numbers(points: Iterable[Any]) -> list[Any]:
    """The points in order, each moved by less than a quarter of the way to its neighbours."""
    ordered = sorted(set(points))
    gaps = [mp.inf, *(b - a for a, b in pairwise(ordered)), mp.inf]
    return [_round_within(x, min(gaps[i : i + 2]) / 4) for i, x in enumerate(ordered)]


def _round_within(x: Any, tolerance: Any) -> Any:
    for digits in range(1, 15):
        if abs((short := mp.mpf(mp.nstr(x, digits))) - x) <= tolerance:
            return short
    return x


def _mass_points(run: Run, shares: Sequence[float]) -> list[Any]:
    totals = list(zip(accumulate(run.masses.values()), run.masses, strict=True))
    return [next(x for total, x in totals if total >= share * totals[-1][0]) for share in shares]


def _spread(runs: Sequence[Run], shares: Sequence[float]) -> list[Any]:
    """Where the mass lies: for one run at these shares of it, and for many over the range of them all."""
    points = sorted(x for run in runs for x in _mass_points(run, shares))
    return points if len(runs) == 1 else [points[(len(points) - 1) * i // 6] for i in range(7)]


class Stretch(NamedTuple):
    """Cuts in the logarithm of the distance to the ends, and the extra digits that the integrand needs."""

    cuts: list[Any]
    digits: int


def stretch(runs: Sequence[Run]) -> Stretch | None:
    """How to integrate where plain `quad` cannot: a strong singularity, a slow tail, or 0/0 at an end."""
    runs = [run for run in runs if run.live and run.ends[0] < run.ends[1] and any(map(mp.isfinite, run.ends))]
    if not any(map(_is_hard, runs)):
        return None
    ends = [_reach(run, side) for run in runs for side in (0, -1)]
    first, last = int(mp.floor(min(ends))) - 1, int(mp.ceil(max(ends))) + 1
    centre = int(mp.nint(Axis(*runs[0].ends).position(_mass_points(runs[0], [0.5])[0])))
    inner = {centre + side * offset for side in (-1, 1) for offset in (0, 2, 8, 40, 200)}
    peaks = {int(mp.nint(Axis(*runs[0].ends).position(x))) for x in _mass_points(runs[0], [0.99])}
    cuts = [first, *sorted(t for t in inner | peaks if first < t < last), last]
    bits = max(run.lost_bits() for run in runs)
    if any(end and mp.isfinite(end) for run in runs for end in run.ends):
        bits = max(bits, int(1.5 * max(-first, last)))
    return Stretch(cuts, bits * 2 // 5 + 5)


def _position(run: Run, x: Any) -> Any:
    return Axis(*run.ends).position(x) if run.ends[0] < x < run.ends[1] else mp.zero


def _reach(run: Run, side: int) -> Any:
    """How far the mass goes; beyond the last probe, by the rate at which it was falling."""
    x, peak = run.live[side], max(run.masses.values())
    if x != list(run.masses)[side] or run.masses[x] >= peak:
        return _position(run, x) * 1.1
    return _position(run, x) * max(1, 35 / mp.log(peak / run.masses[x]))


def _is_hard(run: Run) -> bool:
    low, middle, high = (_position(run, x) for x in _mass_points(run, [0.01, 0.5, 0.99]))
    if high - low > 5 * mp.ln10:
        return True
    if max(abs(_position(run, run.live[side]) - middle) for side in (0, -1)) > _PLAIN_DECADES * mp.ln10:
        return True
    for x, sample in run.samples.items():
        t = _position(run, x) if sample.lost_bits > 20 else 0
        if 20 < abs(t) < 100 and mp.isfinite(run.ends[t > 0]) and sample.lost_bits > abs(t) / mp.ln2 + 12:
            return True
    return False


def cuts(runs: Sequence[Run]) -> list[Any]:
    """The points of a plain `quad`, ends included. A light tail is cut off where nothing is left of it."""
    lo, hi = runs[0].ends
    runs = [run for run in runs if run.live]
    if not runs or not lo < hi:
        return [lo, hi]
    inner = _spread(runs, [0.01, 0.5, 0.99])
    first, last = min(run.live[0] for run in runs), max(run.live[-1] for run in runs)
    width = inner[-1] - inner[0]
    first, last = first - (inner[0] - first) / 3, last + (last - inner[-1]) / 3
    # Left whole, a doubly exponential tail would have `quad` compute exp(-exp(1e30)).
    start = first if lo < first and inner[0] - first < min(100 * width, inner[0] - lo) / 2 else lo
    stop = last if last < hi and last - inner[-1] < 1000 * width else hi
    if mp.isinf(lo) and inner[0] - first < 1000 * width:
        start = first
    points = round_numbers([start, *inner, stop])
    return [lo if start == lo else points[0], *points[1:-1], hi if stop == hi else points[-1]]


def offsets(runs: Sequence[Run]) -> list[Any]:
    """The points of a `quad` to infinity from a lower end that varies, as distances from that end."""
    runs = [run for run in runs if run.live]
    middles = [_mass_points(run, [0.5])[0] - run.ends[0] for run in runs]
    reach = max((run.live[-1] - run.ends[0] for run in runs), default=mp.inf)
    if not runs or reach > 1000 * max(middles):
        return [mp.inf]
    return round_numbers([max(middles), 1.5 * reach])


def term_count(runs: Sequence[Run]) -> tuple[int, bool]:
    """How many terms give the sum, and whether they give it only through acceleration."""
    counts, accelerated = [1], False
    for run in runs:
        first = count = int(run.ends[0])
        while count in run.samples:
            count += 1
        last = max((int(k) for k in run.live if k < count), default=first)
        accelerated |= last == count - 1 > first
        counts.append(last - first + 1)
    return 10 * (max(counts) * 11 // 100 + 1), accelerated


def bracket(runs: Sequence[Run]) -> list[Any]:
    """Round numbers on both sides of every root found, inside the support."""
    lo, hi = runs[0].ends
    low, high = min(run.result for run in runs), max(run.result for run in runs)
    below, above = (min(abs(root) or 1, root - lo, hi - root) / 50 for root in (low, high))
    return [_round_within(low - below, below / 2), _round_within(high + above, above / 2)]


def truncations(run: Run, end: Any) -> list[Any]:
    """Three points, ever nearer the end at which an integral diverges, between which its mass is growing."""
    lo, hi = run.ends
    towards = sorted(run.samples, reverse=end < hi and (end == lo or end <= 0 and mp.isinf(hi)))
    finite_ends = [point for point in (lo, hi) if mp.isfinite(point)] or [mp.zero]
    distances = {x: abs(x - end) if mp.isfinite(end) else abs(x - finite_ends[0]) for x in towards}
    record, rising = mp.zero, []
    for x in towards:
        weight = abs(run.samples[x].value) * distances[x]
        is_out = distances[x] < 0.2 if mp.isfinite(end) else distances[x] > 5
        if weight >= 0.9 * record and is_out and mp.mag(weight) < 2**40:
            rising.append(mp.mpf(mp.nstr(distances[x], 1)))
        record = max(record, weight) if is_out or mp.isinf(end) else record
    chosen = list(dict.fromkeys(rising))[:5:2]
    if len(chosen) < 3:
        last = max(rising, default=mp.mpf(4)) if mp.isinf(end) else min(rising, default=mp.mpf(0.01))
        chosen = [last * factor for factor in ((0.25, 0.5, 1) if mp.isinf(end) else (4, 2, 1))]
    if mp.isinf(end):
        return [finite_ends[0] + mp.sign(end) * distance for distance in chosen]
    return [end + (distance if towards[0] > towards[-1] else -distance) for distance in chosen]
