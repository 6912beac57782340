"""How far a run is, on standard error: a bar on a terminal, and elsewhere a line now and then."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

from repro.drafting.sections import Progress
from repro.errors import printable

_QUIET_SECONDS = 10
_OF_AUDIT = ("Checking", "Tracing causes")


class _Lines:
    """A line for each stage, and again when it has been quiet for a while. Paper files alone give none."""

    def __init__(self) -> None:
        self.stages: set[str] = set()
        self.last = 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage in _OF_AUDIT and not self.stages:
            return
        if stage not in self.stages or time.monotonic() > self.last + _QUIET_SECONDS:
            count = f": {done} of {total}" if total > 1 else ""
            print(printable(f"{stage}{count}"), file=sys.stderr, flush=True)
            self.stages.add(stage)
            self.last = time.monotonic()


@contextmanager
def shown(cached: bool) -> Iterator[Progress]:
    """Also ends an interrupted run cleanly."""
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn())
    try:
        if not sys.stderr.isatty():
            yield _Lines()
            return
        with Bar(*columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Reading", total=None)
            yield lambda stage, done, total: bar.update(
                task, description=printable(stage), completed=done, total=total
            )
    except KeyboardInterrupt:
        hint = " What is done is cached: run it again to go on." if cached else ""
        print(f"Interrupted.{hint}", file=sys.stderr)
        sys.exit(130)
