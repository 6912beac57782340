"""A manuscript to a paper file that loads and runs, to be finished by hand."""

from __future__ import annotations

import os
import re
from pathlib import Path

from repro.drafting.sources.document import TooLarge, limit
from repro.errors import InputError
from repro.files import MAX_TEXT_BYTES, read_text, write_whole
from repro.paper.load import FILE_NAME

__all__ = ["draft", "new"]


def _vacant(folder: Path) -> Path:
    if os.path.lexists(path := folder / FILE_NAME):
        raise InputError(f"{path}: already exists, and is not overwritten; choose another folder")
    return path


def _create(folder: Path, text: str) -> Path:
    """The name is claimed first, so that a file that has appeared meanwhile is safe too."""
    path = _vacant(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', error)}") from None
    try:
        write_whole(path, text)
    except BaseException:
        path.unlink()
        raise
    return path


def new(folder: Path) -> Path:
    """Write a starter paper that already runs."""
    return _create(folder, read_text(Path(__file__).with_name("starter.toml")))


def draft(source: Path, output: Path) -> str:
    """Write the paper file for a manuscript into `output`, and say how much was converted."""
    _vacant(output)
    try:
        text, lines = _converted(source)
    except TooLarge as error:
        raise InputError(f"{source}: {error}") from None
    path = _create(output, text)
    return "\n".join([f"Wrote {path}", *lines, f"Read it beside the manuscript. Next: repro check {output}"])


def _converted(source: Path) -> tuple[str, list[str]]:
    """The readers load here, so that `new` starts at once."""
    from repro.drafting.document import document, summary
    from repro.drafting.entries import read_formulas
    from repro.drafting.grids.fits import read_fits
    from repro.drafting.grids.listings import read_listings
    from repro.drafting.sources.inputs import read_source
    from repro.drafting.sources.latex import read_latex
    from repro.drafting.sources.markdown import read_markdown
    from repro.drafting.trials import Bench

    text = read_source(source)
    is_latex = source.suffix.lower() in (".tex", ".ltx") or re.search(
        r"\\documentclass|\\begin\{document\}", text
    )
    manuscript = (read_latex if is_latex else read_markdown)(source, text)
    bench = Bench()
    formulas, listings = read_formulas(manuscript, bench), read_listings(manuscript)
    fits = read_fits(manuscript, listings, bench)
    written = document(source.name, manuscript, formulas, bench.models, listings, fits)
    limit(len(written.encode()), MAX_TEXT_BYTES, "bytes as a paper file")
    return written, summary(manuscript, formulas, listings, fits)
