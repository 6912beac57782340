"""A cap on the memory that a packed file may take when it is opened."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from repro.drafting.sources.document import TooLarge

MAX_FILE_BYTES = 100_000_000
MAX_MEMORY_BYTES = 800_000_000


@contextmanager
def capped_memory() -> Iterator[None]:
    """Raise `TooLarge` if the process would grow by more than the cap. Only Linux enforces one."""
    try:
        with _address_space(MAX_MEMORY_BYTES):
            yield
    except MemoryError:
        raise TooLarge(f"it unpacks to more than the limit of {MAX_MEMORY_BYTES:,} bytes of memory") from None


@contextmanager
def _address_space(more: int) -> Iterator[None]:
    usage = Path("/proc/self/statm")
    if sys.platform != "linux" or not usage.exists():
        yield
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    cap = int(usage.read_text().split()[0]) * resource.getpagesize() + more
    resource.setrlimit(resource.RLIMIT_AS, (min([cap, *(most for most in before if most > 0)]), before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
