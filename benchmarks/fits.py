"""The refit against 40 runs of SciPy's Nelder-Mead, and its growth with the size of the data.

    python -m benchmarks.fits

The peer has hand-written NumPy log densities, SciPy's default tolerances, and starts scattered about the
true parameters. The refit has the paper file's formula and no starts; its time includes compiling the
formula, the standard errors and the confirmation in Arb. Exits 1 unless the refit is 10 times as fast in
total, never ends lower, and takes time and memory that grow no faster than the data.
"""

from __future__ import annotations

import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from benchmarks.families import FAMILIES, Array, Family, paper_of
from repro.tables import check_table
from repro.tables.fitting.fit import fit
from repro.tables.fitting.sample import Sample

REQUIRED, STARTS, TOLERANCE = 10, 40, 1e-4
_USUAL = 100
_Result = TypeVar("_Result")


def timed(work: Callable[[], _Result]) -> tuple[_Result, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def race(family: Family, x: Array, failed: Array, rng: np.random.Generator) -> tuple[float, float, float]:
    """The CPU time of each side, and by how much the refit's log-likelihood is the higher."""
    model = paper_of([family], x, failed).models[family.name][0]
    ours, seconds = timed(lambda: fit(model, Sample.of(x, failed)))
    (_, peak), peer_seconds = timed(lambda: family.nelder_mead(x, failed, STARTS, rng))
    return seconds, peer_seconds, max(top.height for top in (ours, ours.unbounded, ours.limit) if top) - peak


def speed(rng: np.random.Generator) -> bool:
    print(
        f"{'family':24}{'k':>2}{'refit ms':>10}{'peer ms':>10}{'ratio':>7}{'least lead':>12}{'most lead':>11}"
    )
    races = []
    for family in FAMILIES.values():
        own = []
        for n, share in ((30, 1.0), (_USUAL, 1.0), (_USUAL, 0.8)):
            x = family.draw(n, rng)
            limit = np.quantile(x, share)
            own.append(race(family, np.minimum(x, limit), None if share == 1 else x <= limit, rng))
        ours, peer, lead = np.transpose(own)
        times = f"{1e3 * ours.mean():10.0f}{1e3 * peer.mean():10.0f}{peer.sum() / ours.sum():7.1f}"
        print(f"{family.name:24}{len(family.theta):2}{times}{lead.min():12.1e}{lead.max():11.1e}")
        races += own
    ours, peer, lead = np.transpose(races)
    total, median = peer.sum() / ours.sum(), statistics.median(peer / ours)
    print(f"{len(races)} fits: {total:.1f} times as fast in total, {median:.1f} at the median.")
    print(f"The refit ends lower in {(lead < -TOLERANCE).sum()}, and higher in {(lead > TOLERANCE).sum()}.")
    return bool(total >= REQUIRED and lead.min() >= -TOLERANCE)


def growth(rng: np.random.Generator) -> bool:
    """A whole table, the catalogue's models included, with every cell wrong so that all diagnoses run."""
    families = [FAMILIES[name] for name in ("weibull", "gamma", "exponentiated_weibull")]
    cells = {"loglik": "-1.000", "aic": "8.000", "ks": "0.9000", "a_star": "0.0001"}
    rows = [
        {"label": f.name, "model": f.name, "estimates": dict.fromkeys(f.truth, "1.234"), **cells}
        for f in families
    ]
    print(f"\n{'values':>8}{'seconds':>9}{'peak MB':>9}")
    costs = []
    for times in (1, 10, 100):
        work = []
        for _ in range(2):  # tracing slows the work, so time and memory each get a sample
            x = families[-1].draw(times * _USUAL, rng) * rng.uniform(1, 1.001, times * _USUAL)
            paper = paper_of(families, x, tables=[{"id": "t", "data": "d", "rows": rows}])
            work.append(partial(check_table, paper, "t"))
        seconds = timed(work[0])[1]
        tracemalloc.start()
        work[1]()
        memory = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{times * _USUAL:8}{seconds:9.2f}{memory:9.1f}")
        costs.append((seconds / times, memory / times))
    return bool((np.diff(costs, axis=0) <= 0).all())


@np.errstate(all="ignore")
def main() -> int:
    rng = np.random.default_rng(0)
    return int(not all([speed(rng), growth(rng)]))


if __name__ == "__main__":
    sys.exit(main())
