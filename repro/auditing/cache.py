"""Results on disk, one file a unit. An entry that cannot be read or written is simply computed again."""

from __future__ import annotations

import hashlib
import json
import os
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from repro.checks import Check
from repro.errors import InputError
from repro.files import write_whole

_NUMERICS = ("python-flint", "mpmath", "numpy", "scipy")
_NO_SAY = ("report", "drafting", "cli")  # parts that no result depends on


@cache
def code_version() -> str:
    """A hash of the source that computes results, the catalogue, and the numerical libraries' versions."""
    package, digest = Path(__file__).parents[1], hashlib.blake2b(digest_size=10)
    for path in sorted(
        [*package.rglob("*.py"), *package.glob("paper/*.toml"), *package.parent.glob("reference/**/*.py")]
    ):
        if path.parent.name not in _NO_SAY:
            digest.update(path.read_bytes())
    digest.update(repr([version(name) for name in _NUMERICS]).encode())
    return digest.hexdigest()


def _seal(key: str, body: str) -> str:
    return hashlib.blake2b((key + body).encode(), digest_size=16).hexdigest()


class Cache:
    def __init__(self) -> None:
        root = os.environ.get("REPRO_CACHE_DIR") or user_cache_path("paper-repro", appauthor=False)
        self.folder = Path(root) / code_version()

    def get(self, key: str) -> list[Check] | None:
        with suppress(OSError, ValueError, TypeError, KeyError):
            entry = json.loads((self.folder / f"{key}.json").read_bytes())
            if entry["seal"] == _seal(key, json.dumps(entry["checks"])):
                return [Check.from_dict(check) for check in entry["checks"]]
        return None

    def put(self, key: str, checks: list[Check]) -> None:
        entries = [check.to_dict() for check in checks]
        with suppress(InputError):
            write_whole(
                self.folder / f"{key}.json",
                json.dumps({"seal": _seal(key, json.dumps(entries)), "checks": entries}),
            )
