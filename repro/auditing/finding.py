"""The files behind a name on the command line: paper files, or manuscripts."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from repro.errors import InputError
from repro.files import read_text
from repro.paper.load import locate

_LATEX = (".tex", ".ltx", ".rnw")
#: Of files that differ only in their suffix, a folder gives the first: the source, and not its print.
SUFFIXES = (
    ".rnw",
    ".rmd",
    ".qmd",
    ".tex",
    ".ltx",
    ".docx",
    ".md",
    ".markdown",
    ".mmd",
    ".xml",
    ".nxml",
    ".pdf",
)
_OTHER_FORMATS = (".doc", ".odt", ".rtf", ".pages", ".html", ".htm", ".zip", ".gz", ".ps", ".dvi")
_NO_MANUSCRIPT = re.compile(r"(?i)readme|licen[cs]e|news|changelog|contributing")
_READ_IN = re.compile(
    r"\\(?:input|include|subfile|includegraphics|includepdf)\b\s*(?:\[[^][]*\])?\s*\{([^{}]+)\}"
)


def is_manuscript(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def find(name: str | os.PathLike[str]) -> list[Path]:
    """A folder stands for its paper files or, if it has none, for its manuscripts."""
    path = Path(name)
    if path.suffix.lower() in _OTHER_FORMATS and os.path.isfile(path):
        raise InputError(
            f"{path}: {path.suffix} files are not read; give LaTeX, Markdown, .docx, JATS or PDF"
        )
    try:
        return locate(name)
    except InputError as error:
        if not os.path.isdir(path):
            raise
        if found := _manuscripts(path):
            return found
        raise InputError(f"{error}, and no manuscript") from None


def _manuscripts(folder: Path) -> list[Path]:
    """Without the sections and figures that a LaTeX file reads in, and without a README and its like."""
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if is_manuscript(path)
        and path.is_file()
        and not _NO_MANUSCRIPT.fullmatch(path.stem)
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]
    parts = {part for path in files if path.suffix.lower() in _LATEX for part in _read_in(path, files)}
    chosen: dict[Path, Path] = {}
    for path in sorted(files, key=lambda path: SUFFIXES.index(path.suffix.lower())):
        if path not in parts:
            chosen.setdefault(path.with_suffix(""), path)
    return sorted(chosen.values())


def _read_in(main: Path, files: Sequence[Path]) -> list[Path]:
    names: set[str] = set()
    with suppress(InputError):
        names = {Path(name.strip()).name for name in _READ_IN.findall(read_text(main, legacy="cp1252"))}
    return [p for p in files if p != main and p.is_relative_to(main.parent) and {p.name, p.stem} & names]


def manuscript_ids(paths: Sequence[Path]) -> dict[Path, str]:
    """The stem; with the folder's name, and then the suffix, where several manuscripts would share it."""
    ids = {path: path.stem for path in paths}
    for longer in ("{folder}-{stem}", "{folder}-{stem}-{suffix}"):
        counts = Counter(ids.values())
        for path in paths:
            if counts[ids[path]] > 1:
                folder = Path(os.path.abspath(path)).parent.name
                ids[path] = longer.format(folder=folder, stem=path.stem, suffix=path.suffix[1:])
    return ids
