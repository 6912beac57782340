"""Results on disk, one file a unit. An entry that cannot be read or written is simply computed again."""

from __future__ import annotations

import hashlib
import json
import os
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from repro.checks import Check
from repro.errors import InputError
from repro.files import write_whole

_NUMERICS = ("python-flint", "mpmath", "numpy", "scipy")
_NO_SAY = {"report", "drafting", "cli"}  # parts that no verdict depends on


@cache
def code_version(*also: str) -> str:
    """A hash of the source that computes verdicts and of the parts `also`, and the libraries' versions."""
    package, digest = Path(__file__).parents[1], hashlib.blake2b(digest_size=10)
    skipped = {*_NO_SAY, "papers"} - {*also}
    own = (path for suffix in ("py", "toml") for path in package.rglob(f"*.{suffix}"))
    sources = [path for path in own if path.relative_to(package).parts[0] not in skipped]
    for path in sorted([*sources, *package.parent.glob("reference/**/*.py")]):
        digest.update(path.read_bytes())
    digest.update(repr([version(name) for name in _NUMERICS]).encode())
    return digest.hexdigest()


def _seal(key: str, body: str) -> str:
    return hashlib.blake2b((key + body).encode(), digest_size=16).hexdigest()


class Cache:
    def __init__(self) -> None:
        root = os.environ.get("REPRO_CACHE_DIR") or user_cache_path("paper-repro", appauthor=False)
        self.folder = Path(root) / code_version()

    def recall(self, key: str) -> Any:
        """The JSON data that were kept under the key, or None."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            entry = json.loads((self.folder / f"{key}.json").read_bytes())
            if entry["seal"] == _seal(key, json.dumps(entry["content"])):
                return entry["content"]
        return None

    def keep(self, key: str, content: Any) -> None:
        with suppress(InputError):
            entry = {"seal": _seal(key, json.dumps(content)), "content": content}
            write_whole(self.folder / f"{key}.json", json.dumps(entry))

    def get(self, key: str) -> list[Check] | None:
        entries = self.recall(key)
        return None if entries is None else [Check.from_dict(entry) for entry in entries]

    def put(self, key: str, checks: list[Check]) -> None:
        self.keep(key, [check.to_dict() for check in checks])
