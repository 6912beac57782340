"""What a user may choose about a run. No verdict depends on `jobs`, `cache` or `scheduler`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    """`only` has globs of check ids, and `data` the files that a manuscript cites but does not print."""

    only: Sequence[str] = ()
    seed: int = 0
    jobs: int = 1
    cache: bool = True
    scheduler: str | None = None
    data: Sequence[Path] = ()
