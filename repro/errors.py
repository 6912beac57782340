"""The one error that bad input raises, and the places it can point to."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_MOST_LISTED = 16
_WORDS_OF_THEIR_OWN = {"e", "phi", "expit", "quartile", "bessel"}  # one slip away from a built-in name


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
    """A clause that offers the valid name of which this is a misspelling, or else lists them if they are few.

    A name that is merely close means something else, as erfinv and erf do, or pmf and pdf.
    """
    names = sorted(set(valid))
    near = [] if name in _WORDS_OF_THEIR_OWN else [other for other in names if _misspells(name, other)]
    if len(near) == 1:
        return f"; did you mean '{near[0]}'?"
    return f"; expected one of: {', '.join(near or names)}" if 0 < len(near or names) <= _MOST_LISTED else ""


def _misspells(typed: str, name: str) -> bool:
    """Whether they differ only in case and separators, or by one slip of the fingers in one word."""
    ours, theirs = (re.findall(r"\d+|[^\W\d_]+", text.lower()) for text in (typed, name))
    if "".join(ours) == "".join(theirs):
        return [word for word in ours if word.isdigit()] == [word for word in theirs if word.isdigit()]
    differing = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    return len(ours) == len(theirs) and len(differing) == 1 and _is_slip(*differing[0])


def _is_slip(typed: str, word: str) -> bool:
    """Other functions differ in their first or last letter (lgamma, besselj), and short names in any."""
    if not (typed + word).isalpha():
        return False
    start = len(os.path.commonprefix([typed, word]))
    if typed == word[:start] + word[start : start + 2][::-1] + word[start + 2 :]:
        return len(word) > 2
    if typed in (word + word[-1], word + "s") or (typed == word[:-1] and len(typed) > 2):
        return True
    shorter, longer = sorted((typed, word), key=len)
    if len(longer) < 5 or not 0 < start < len(longer) - 1:
        return False
    return longer[start + 1 :] == shorter[start + (len(shorter) == len(longer)) :]


def debugging() -> bool:
    """Whether a fault of the checker's own should end in a traceback, and not in a message."""
    return bool(os.environ.get("REPRO_DEBUG"))


@contextmanager
def contained() -> Iterator[None]:
    """A fault of the checker's own costs only this block, unless it is being debugged."""
    try:
        yield
    except Exception:
        if debugging():
            raise


def printable(text: str) -> str:
    """The text with each control character spelled out, so that none reaches a terminal."""
    return "".join(
        c if c.isprintable() or c in "\n\u00a0" else " " if c == "\t" else ascii(c)[1:-1] for c in text
    )
