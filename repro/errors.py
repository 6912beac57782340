"""The one error that bad input raises, and the places it can point to."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


class InputError(Exception):
    """A file or an argument cannot be used. The message names the file, the place and the cause."""


@dataclass(frozen=True)
class Place:
    """Where in which file something stands, for error messages."""

    file: str
    path: tuple[str, ...] = ()

    def at(self, *steps: str) -> Place:
        return Place(self.file, self.path + steps)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}")

    def __str__(self) -> str:
        return f"{self.file}: {', '.join(self.path)}" if self.path else self.file


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A clause that offers the nearest valid name, or lists a few when none is near."""
    names = sorted(set(valid))
    near = [n for n in names if n.lower() == name.lower()] or get_close_matches(name[:80], names, 1, 0.5)
    if near:
        return f"; did you mean '{near[0]}'?"
    return f"; expected one of: {', '.join(names)}" if 0 < len(names) <= 16 else ""


def debugging() -> bool:
    """Whether a fault of the checker's own should end in a traceback, and not in a message."""
    return bool(os.environ.get("REPRO_DEBUG"))


def printable(text: str) -> str:
    """The text with each control character spelled out, so that none reaches a terminal."""
    return "".join(
        c if c.isprintable() or c in "\n\u00a0" else " " if c == "\t" else ascii(c)[1:-1] for c in text
    )
