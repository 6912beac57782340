"""Find where an integrand has its mass, and whether its tails are integrable, before any quadrature.

The integrand here is g(t) = f(x) dx/dt on the whole line (see `axis`), so a tail converges when g falls
exponentially and diverges when g does not fall.
"""

from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from mpmath import mp

from reference.axis import Axis
from reference.errors import Divergent, NotConverged
from reference.precision import Function, Real

REACH = 600
"""Every tail is followed at least to this t, which is 260 decades of x, unless it plunges first."""
FARTHEST = 100_000
FARTHEST_AT_NONZERO_END = 900
EXPLOSION_BITS = 2**40


class Probe(NamedTuple):
    t: Real
    value: Real


@dataclass(frozen=True)
class Survey:
    """The mass lies between `first` and `last`, but for `tails`; `peaks` lists the highest first."""

    first: Real
    last: Real
    peaks: list[Real]
    tails: Real


def survey(g: Function, axis: Axis, start: Real) -> Survey:
    """Walk from `start` to both ends, climb each peak on the way, and trim what is negligible."""
    origin = _foothold(g, start)
    left, left_tail = _walk(g, axis, origin, -1, abs(origin.value))
    right, right_tail = _walk(g, axis, origin, +1, max(abs(probe.value) for probe in left))
    probes = left[:0:-1] + right
    peaks = [
        _climb(g, *probes[i - 1 : i + 2])
        for i in range(1, len(probes) - 1)
        if abs(probes[i - 1].value) < abs(probes[i].value) >= abs(probes[i + 1].value)
    ]
    probes = sorted({*probes, *peaks})
    height = max(abs(probe.value) for probe in probes)
    live = [i for i, probe in enumerate(probes) if not _negligible(probe, height)]
    if not live:
        return Survey(start - 4, start + 4, [start], mp.zero)
    first, last = probes[max(live[0] - 1, 0)].t, probes[min(live[-1] + 1, len(probes) - 1)].t
    peaks.sort(key=lambda peak: -abs(peak.value))
    summits = [peak.t for peak in peaks if first < peak.t < last]
    return Survey(first, last, summits or [first], left_tail + right_tail)


def _foothold(g: Function, start: Real) -> Probe:
    """The first point at or around `start` where g can be computed: `start` may lie far out in a tail."""
    for offset in (0, -3, 3, -9, 9, -27):
        with suppress(NotConverged, OverflowError):
            return Probe(start + offset, g(start + offset))
    return Probe(start + 27, g(start + 27))


def _negligible(probe: Probe, height: Real) -> bool:
    return abs(probe.value) * (1 + abs(probe.t)) <= mp.eps * height


def _walk(g: Function, axis: Axis, origin: Probe, direction: int, height: Real) -> tuple[list[Probe], Real]:
    """Probe towards one end. Return the probes and the integral beyond the last of them.

    The walk goes on after the integrand has become negligible, because it may rise again, as e^(tx) times a
    lognormal density does. Out there the integrand need not be computable.
    """
    end = axis.end(direction)
    farthest = FARTHEST_AT_NONZERO_END if end and mp.isfinite(end) else FARTHEST
    probes, retreats = [origin], 0
    while True:
        t = probes[-1].t + direction * _stride(probes) / 2**retreats
        try:
            probes.append(Probe(t, g(t)))
        except (NotConverged, OverflowError, ZeroDivisionError) as error:
            if _dying(probes, height):
                return probes, mp.zero
            retreats += 1
            if retreats > 6:
                where = mp.nstr(axis.point(t)[0], 8)
                raise NotConverged(f"the integrand cannot be computed at {where}: {error}") from error
            continue
        height = max(height, abs(probes[-1].value))
        distance = direction * t
        if _dying(probes, height) and (distance >= REACH or _plunging(probes, height)):
            return probes, mp.zero
        if _growing(probes, distance) and _keeps_sign(g, probes):
            raise Divergent(f"the integral diverges at {mp.nstr(end, 8)}", end)
        if distance >= REACH and (tail := _exponential_tail(probes, height)) is not None:
            return probes, tail
        if distance >= farthest or mp.mag(probes[-1].value) > EXPLOSION_BITS**2:
            raise NotConverged(f"the integrand falls too slowly, or oscillates, towards {mp.nstr(end, 8)}")


def _stride(probes: list[Probe]) -> Real:
    """Short steps near the start and uphill, where a cliff may follow; ever longer ones otherwise."""
    covered = abs(probes[-1].t - probes[0].t)
    if covered < 7.5 or (covered < 48 and abs(probes[-1].value) > abs(probes[-2].value)):
        return mp.one
    return covered / 2


def _dying(probes: list[Probe], height: Real) -> bool:
    if len(probes) > 1 and abs(probes[-1].value) > abs(probes[-2].value):
        return False
    return _negligible(probes[-1], height)


def _plunging(probes: list[Probe], height: Real) -> bool:
    """Is the fall faster than exp(-x^3)? One more step down such a tail could exhaust the memory."""
    before, last = probes[-2:]
    if not last.value:
        return False
    earlier_depth, depth = (mp.mag(height) - mp.mag(probe.value) + 1 for probe in (before, last))
    if depth < 2**24 or (earlier_depth < 10 and depth < EXPLOSION_BITS):
        return False
    return mp.log(depth) - mp.log(earlier_depth) > 3 * abs(last.t - before.t)


def _rates(probes: list[Probe]) -> list[Real]:
    """The growth rates of log g over the last four steps; none if g is zero or changes sign there."""
    steps = list(pairwise(probes[-5:]))
    if len(steps) < 2 or any(a.value * b.value <= 0 for a, b in steps):
        return []
    return [mp.log(b.value / a.value) / abs(b.t - a.t) for a, b in steps]


def _growing(probes: list[Probe], distance: Real) -> bool:
    """Has g stopped falling for good? Growth that is slowing down counts only at the farthest point."""
    if mp.mag(probes[-1].value) > EXPLOSION_BITS:
        return abs(probes[-1].value) > abs(probes[-2].value)
    rates = _rates(probes) if distance >= REACH else []
    noise = 16 * mp.eps
    if not rates or min(rates[-2:]) < -noise:
        return False
    return rates[-1] >= 0.99 * rates[-2] - noise or distance >= FARTHEST


def _keeps_sign(g: Function, probes: list[Probe]) -> bool:
    """Growth proves nothing where the integrand oscillates: sin(x^2) has an integral."""
    before, last = probes[-2:]
    between = mp.linspace((before.t + last.t) / 2, last.t, 16, endpoint=False)
    return all(g(t) * last.value > 0 for t in between)


def _exponential_tail(probes: list[Probe], height: Real) -> Real | None:
    """The rest of the integral where f is a pure power of the distance to the end, such as x^-0.999."""
    rates = _rates(probes)
    if not rates or rates[-1] >= -mp.sqrt(mp.eps):
        return None
    tail = -probes[-1].value / rates[-1]
    doubt = abs(tail * (rates[-2] / rates[-1] - 1))
    return tail if doubt <= 16 * mp.eps * max(height, abs(tail)) else None


def _climb(g: Function, left: Probe, top: Probe, right: Probe) -> Probe:
    """Close in on the maximum of |g| between two probes, until the peak is as wide as the bracket."""
    for _ in range(mp.prec):
        if 1000 * min(abs(left.value), abs(right.value)) >= abs(top.value):
            break
        go_left = top.t - left.t > right.t - top.t
        t = (top.t + (left.t if go_left else right.t)) / 2
        probe = Probe(t, g(t))
        if abs(probe.value) > abs(top.value):
            left, top, right = (left, probe, top) if go_left else (top, probe, right)
        else:
            left, right = (probe, right) if go_left else (left, probe)
    return top
