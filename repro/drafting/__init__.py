"""A manuscript to the text of a paper file that loads and runs.

The stages are `sources` (a file to a `Document`), `meaning` (its laws and claims), `grids` (its data and
tables), `vetting` (only what loads) and `writing`. They load when used, so that `repro new` starts at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from repro.drafting.saving import create, vacant
from repro.drafting.sections import Progress
from repro.drafting.sources.document import Document, TooLarge, limit
from repro.errors import InputError
from repro.files import MAX_TEXT_BYTES, read_text

if TYPE_CHECKING:
    from repro.drafting.grids.data.listings import Listing

__all__ = ["Draft", "Manuscript", "draft", "drafted", "new", "read_manuscript"]


@dataclass(frozen=True)
class Manuscript:
    """All that a draft is made from: the text, and the data that it cites but does not print."""

    path: Path
    document: Document
    cited: tuple[Listing, ...]


@dataclass(frozen=True)
class Draft:
    """The paper file, and a few lines on what went into it."""

    text: str
    summary: str


def silent(stage: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


@contextmanager
def _within_limits(path: Path) -> Iterator[None]:
    try:
        yield
    except TooLarge as error:
        raise InputError(f"{path}: {error}") from None


def read_manuscript(path: Path, data: Sequence[Path] = ()) -> Manuscript:
    from repro.drafting.grids.data.cited import read_cited
    from repro.drafting.sources import read_document

    with _within_limits(path):
        return Manuscript(path, read_document(path), read_cited(data))


def drafted(manuscript: Manuscript, progress: Progress = silent) -> Draft:
    from repro.drafting.grids import read_grids
    from repro.drafting.meaning import read_formulas
    from repro.drafting.vetting import vetted
    from repro.drafting.writing import paper_text, summary

    document = manuscript.document
    with _within_limits(manuscript.path):
        formulas = vetted(read_formulas(document, progress))
        sections = vetted(read_grids(document, formulas, manuscript.cited, progress))
        text = paper_text(manuscript.path.name, document, sections)
        limit(len(text.encode()), MAX_TEXT_BYTES, "bytes as a paper file")
    return Draft(text, summary(document, sections))


def draft(source: Path, output: Path, data: Sequence[Path] = ()) -> str:
    """Write the paper file for a manuscript into `output`, and say what went into it."""
    vacant(output)
    found = drafted(read_manuscript(source, data))
    create(output, found.text)
    return found.summary


def new(folder: Path) -> Path:
    """Write a starter paper that already runs."""
    return create(folder, read_text(Path(__file__).with_name("starter.toml")))
