"""Wall time and memory of the command itself, from a cold cache, as the work and the workers grow.

    python -m benchmarks.scale [papers] [claims] [journal] [manuscripts]

Needs two idle cores. Exits 1 when a requirement is missed.
"""

from __future__ import annotations

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil
import tomli_w

from repro.paper.load import bundled

Line = tuple[str, bool]  # a figure, and whether it meets its requirement
_REPEATS = 3
_ABOUT_A_MINUTE = 70
_MANUSCRIPTS = 30
_SHORT = r"""# A law of shape K

The cdf is, for $x > 0$ and $a > 0$,

$$F(x) = 1 - e^{-a x^{K}} \tag{1}$$

The density is

$$f(x) = K a x^{K - 1} e^{-a x^{K}} \tag{2}$$

The hazard function is

$$h(x) = K a x^{K + 1} \tag{3}$$
"""
_CLAIMS = (
    "pdf(x) = a/b*(1 + x/b)^(-a - 1)",
    "quantile(1/4) = b*((3/4)^(-1/a) - 1)",
    "E(log(1 + X/b)) = 1/a",
    "sf(x) = sum(binomial(a, k)*(-x/(b + x))^k, k = 0..inf)",
    "diff(loglik, a) = n/a + sum(log(1 + y/b), y in sample)",
)


@dataclass(frozen=True)
class Run:
    """`megabytes` is the peak resident memory of the largest process."""

    seconds: float
    megabytes: float
    code: int
    checks: list[dict[str, object]]
    papers: int
    refused: list[str]


def check(cache: Path, *arguments: object, interrupt_after: float | None = None) -> Run:
    output = cache.with_suffix(".json")
    command = [sys.executable, "-m", "repro", "check", "--json", str(output), *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    environment = os.environ | {"REPRO_CACHE_DIR": str(cache)}
    with psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                peak = max(peak, *(p.memory_info().rss for p in [process, *process.children()]))
            except psutil.NoSuchProcess:
                continue
            if interrupt_after and time.perf_counter() - start > interrupt_after:
                process.send_signal(signal.SIGINT)
                interrupt_after = None
            time.sleep(0.1)
    found = json.loads(output.read_text()) if output.exists() else {"papers": [], "errors": []}
    checks = [entry for paper in found["papers"] for entry in paper["checks"]]
    refused = [Path(error["path"]).name for error in found["errors"]]
    seconds = time.perf_counter() - start
    return Run(seconds, peak / 2**20, process.returncode, checks, len(found["papers"]), refused)


def _write(folder: Path, first: int, count: int) -> Path:
    """A paper whose claims differ in their ranges from all others, so that none shares a result."""
    model = {"support": "(0, inf)", "parameters": {"a": "(0, inf)", "b": "(0, inf)"}, "sf": "(1 + x/b)^(-a)"}
    claims = [
        {"id": f"c{k}", "printed": _CLAIMS[k % len(_CLAIMS)], "for": {"b": f"({k}/10000, inf)"}}
        for k in range(first, first + count)
    ]
    folder.mkdir(parents=True)
    (folder / "paper.toml").write_text(tomli_w.dumps({"format": 1, "models": {"m": model}, "claims": claims}))
    return folder


def _without_simulations(folder: Path) -> Path:
    for name, file in bundled().items():
        paper = tomllib.loads(file.read_text(encoding="utf-8"))
        paper.pop("simulations", None)
        shutil.copytree(file.parent, folder / name)
        (folder / name / file.name).write_text(tomli_w.dumps(paper), encoding="utf-8")
    return folder


def papers(scratch: Path) -> Iterator[Line]:
    """Shared cores change their speed from minute to minute, so the runs alternate and medians are taken."""
    folder = _without_simulations(scratch / "papers")
    runs = [check(scratch / f"cache-{k}", folder, "--jobs", 1 + k % 2) for k in range(2 * _REPEATS)]
    one, two = (sorted(run.seconds for run in runs[start::2]) for start in (0, 1))
    for jobs, seconds in (("one job", one), ("two jobs", two)):
        spread = f"{median(seconds):.0f} s ({seconds[0]:.0f} to {seconds[-1]:.0f})"
        met = seconds is one or median(seconds) <= _ABOUT_A_MINUTE
        yield f"the five papers without simulations, {len(runs[0].checks)} checks, {jobs}: {spread}", met
    speedup = median(one) / median(two)
    yield f"two jobs are {speedup:.2f} times as fast as one", speedup >= 1.6
    yield "the same JSON in every run", all(run.checks == runs[0].checks for run in runs)
    whole, warm = (check(scratch / "cache-whole", "--jobs", 2) for _ in range(2))
    yield f"with simulations, {len(whole.checks)} checks, two jobs: {whole.seconds:.0f} s", whole.code == 0
    yield f"from the cache: {warm.seconds:.1f} s", warm.checks == whole.checks
    most = max(run.megabytes for run in (*runs, whole))
    yield f"the largest process: {most:.0f} MB", most < 500


def claims(scratch: Path) -> Iterator[Line]:
    few, many = (
        check(scratch / f"cache-{n}", _write(scratch / str(n), 0, n), "--jobs", 1) for n in (40, 400)
    )
    times, sizes = many.seconds / few.seconds, many.megabytes / few.megabytes
    yield (
        f"400 claims against 40: {times:.1f} times the time, {sizes:.1f} times the memory",
        max(times, sizes) <= 10.5,
    )


def journal(scratch: Path) -> Iterator[Line]:
    for number in range(200):
        _write(scratch / "journal" / f"paper-{number}", 5 * number, 5)
    whole = check(scratch / "cache-whole", scratch / "journal", "--jobs", 2)
    figure = f"200 papers, {len(whole.checks)} checks: {whole.seconds:.0f} s, {whole.megabytes:.0f} MB"
    yield figure, len(whole.checks) == 1200
    stopped, rest = (
        check(scratch / "cache-resumed", scratch / "journal", "--jobs", 2, interrupt_after=after)
        for after in (0.7 * whole.seconds, None)
    )
    resumed = stopped.code == 130 and rest.checks == whole.checks and rest.seconds < 0.7 * whole.seconds
    yield f"interrupted after {stopped.seconds:.0f} s, it finishes in {rest.seconds:.0f} s more", resumed


def _fill(folder: Path) -> None:
    """The manuscripts of the drafting benchmark, short ones to make up the number, and one that is broken."""
    shutil.copytree(Path(__file__).with_name("manuscripts"), folder)
    for number in range(2, 2 + _MANUSCRIPTS - len(list(folder.iterdir()))):
        (folder / f"short-{number}.md").write_text(_SHORT.replace("K", str(number)))
    (folder / "broken.pdf").write_bytes(b"%PDF-1.4\n" + bytes(range(256)))


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10


def manuscripts(scratch: Path) -> Iterator[Line]:
    from distributed import Client, LocalCluster

    _fill(folder := scratch / "manuscripts")
    local = check(scratch / "cache-jobs", folder, "--jobs", 2)
    size = f"{local.papers} manuscripts, {len(local.checks)} checks"
    yield f"{size}, two jobs: {local.seconds:.0f} s", local.papers == _MANUSCRIPTS
    yield f"refused: {', '.join(local.refused)}", (local.refused, local.code) == (["broken.pdf"], 2)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        spread = check(scratch / "cache-dask", folder, "--scheduler", cluster.scheduler_address)
        most = max(local.megabytes, spread.megabytes, *client.run(_peak_megabytes).values())
    is_same = (spread.checks, spread.refused) == (local.checks, local.refused)
    yield f"the same JSON from two Dask workers: {spread.seconds:.0f} s", is_same
    yield f"the largest process: {most:.0f} MB", most < 500


def main(names: list[str]) -> int:
    parts = {part.__name__: part for part in (papers, claims, journal, manuscripts)}
    if not set(names) <= parts.keys():
        sys.exit(__doc__)
    # A shell's background job ignores Ctrl-C, and the commands that it starts would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    missed = False
    for name in names or parts:
        with TemporaryDirectory() as scratch:
            for figure, met in parts[name](Path(scratch)):
                print(figure + "   MISSED" * (not met), flush=True)
                missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
