"""Where a report came from, said without any path of the machine that made it."""

from __future__ import annotations

import os
import platform
import shlex
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from repro.auditing.result import Audit
from repro.paper.load import FILE_NAME, Paper, bundled

_LIBRARIES = ("paper-repro", "python-flint", "mpmath", "numpy", "scipy")


def versions() -> dict[str, str]:
    return {name: _version(name) for name in _LIBRARIES} | {"Python": platform.python_version()}


def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "unknown"


def _is_bundled(paper: Paper) -> bool:
    return paper.id in bundled() and bundled()[paper.id].resolve() == paper.path.resolve()


def _named(paper: Paper) -> Path:
    path = Path(os.path.abspath(paper.path))
    return path.parent if path.name == FILE_NAME else path


def name_from(paper: Paper, folder: Path) -> str:
    """What to give `repro.audit` in a notebook that runs in `folder`."""
    if _is_bundled(paper):
        return paper.id
    path = _named(paper)
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path)


def command(audit: Audit) -> str:
    """The paper is named from the working folder if it lies there, and else by its last name alone."""
    manuscript = audit.paper.manuscript
    name, path = audit.paper.id, Path(os.path.abspath(manuscript)) if manuscript else _named(audit.paper)
    if not _is_bundled(audit.paper):
        name = path.relative_to(Path.cwd()).as_posix() if path.is_relative_to(Path.cwd()) else path.name
    return shlex.join(["repro", "report", "./" * name.startswith("-") + name, "--seed", str(audit.seed)])
