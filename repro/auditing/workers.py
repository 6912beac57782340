"""Runs units in this process, in worker processes, or on a Dask cluster. The results are the same."""

from __future__ import annotations

import gc
import json
import os
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from repro.auditing.units import Unit
from repro.checks import Check
from repro.errors import InputError

Result = tuple[int, list[Check], bool]  # the unit's index, its checks, and whether they may be kept
# Arb and mpmath keep one precision for the whole process, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.RLock()
# A check makes millions of short-lived values and few cycles: by default a tenth of its time is collection.
_SELDOM = (50_000, 20, 20)
_ISOLATED = 8  # after a worker dies, so many units are run one by one to find which killed it


def attempt(index: int, unit: Unit) -> Result:
    """One unit that breaks never stops the others. Set REPRO_DEBUG to see the traceback instead."""
    try:
        with _ONE_AT_A_TIME:
            checks = unit.run()
        # Through JSON, so that a fresh result is the same as a cached one.
        return index, [Check.from_dict(json.loads(json.dumps(check.to_dict()))) for check in checks], True
    except Exception as error:
        if os.environ.get("REPRO_DEBUG"):
            raise
        return (
            index,
            unit.undecided(f"the checker failed on it ({type(error).__name__}: {str(error)[:200]})"),
            False,
        )


def results(units: Sequence[Unit], jobs: int, scheduler: str | None = None) -> Iterator[Result]:
    """Each unit's result, as it comes."""
    if scheduler:
        return _on_cluster(units, scheduler)
    if jobs == 1 or len(units) < 2:
        return _in_this_process(units)
    return _in_processes(units, min(jobs, len(units)))


def _in_this_process(units: Sequence[Unit]) -> Iterator[Result]:
    before = gc.get_threshold()
    gc.set_threshold(*_SELDOM)
    try:
        yield from (attempt(index, unit) for index, unit in enumerate(units))
    finally:
        gc.set_threshold(*before)


def _in_worker(index: int, unit: Unit) -> Result:
    gc.set_threshold(*_SELDOM)
    return attempt(index, unit)


def _by_weight(units: Sequence[Unit]) -> dict[int, Unit]:
    return dict(sorted(enumerate(units), key=lambda entry: -entry[1].weight))


def _parallel(pending: dict[int, Unit], chosen: list[int], **options: Any) -> Iterator[Result]:
    from joblib import Parallel, delayed

    calls = [delayed(_in_worker)(index, pending[index]) for index in chosen]
    for result in Parallel(return_as="generator_unordered", batch_size=1, **options)(calls):
        del pending[result[0]]
        yield result


def _in_processes(units: Sequence[Unit], jobs: int) -> Iterator[Result]:
    from joblib import parallel_config
    from joblib.externals.loky import BrokenProcessPool

    pending = _by_weight(units)
    with parallel_config(backend="loky", inner_max_num_threads=1), warnings.catch_warnings():
        # loky replaces a worker whose memory has grown, and loses no job by it.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        while pending:
            try:
                yield from _parallel(pending, list(pending), n_jobs=jobs)
            except BrokenProcessPool:
                for index in list(pending)[: max(_ISOLATED, 2 * jobs)]:
                    try:
                        yield from _parallel(pending, [index], n_jobs=jobs)
                    except BrokenProcessPool:
                        yield index, pending.pop(index).undecided("the worker process died on it"), False


def _on_cluster(units: Sequence[Unit], address: str) -> Iterator[Result]:
    from joblib import parallel_config

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: install this package with its 'dask' extra") from None
    pending = _by_weight(units)
    with ExitStack() as stack:
        try:
            stack.enter_context(Client(address, timeout=10))
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
        stack.enter_context(parallel_config(backend="dask"))
        while pending:
            try:
                yield from _parallel(pending, list(pending), n_jobs=-1)
            except KilledWorker:
                index = next(iter(pending))
                try:
                    yield from _parallel(pending, [index], n_jobs=-1)
                except KilledWorker:
                    yield index, pending.pop(index).undecided("the worker process died on it"), False
            except TimeoutError as error:
                raise InputError(f"--scheduler {address}: {error}") from None
