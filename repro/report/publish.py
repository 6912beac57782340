"""Writing a folder of reports, all of them or none, and telling whether they are still current."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from repro.auditing.result import Audit
from repro.auditing.run import Options
from repro.errors import InputError
from repro.report.letter import letter
from repro.report.letter.formats import as_latex, as_word
from repro.report.notebook import notebook
from repro.report.page import index, page, verdicts
from repro.report.printed import annotated
from repro.report.provenance import name_from
from repro.report.sections import Report

_INDEX = "index"
#: By format: the suffix of the letter's file, and what makes it from the Markdown.
_LETTERS: dict[str, tuple[str, Callable[[str], str | bytes]]] = {
    "markdown": ("md", str),
    "latex": ("tex", as_latex),
    "docx": ("docx", as_word),
}

File = tuple[str, str | bytes]  # a name, and the content


def write_reports(
    audits: Sequence[Audit],
    output: str | os.PathLike[str],
    format: str = "html",
    options: Options | None = None,
) -> list[Path]:
    """Write ID.html, ID.ipynb, index.html and, for a PDF, ID.annotated.pdf; or in another format the letter.

    The `format` is "html", "markdown", "latex" or "docx".

    No file is replaced until every one has been built, so a run that fails leaves earlier reports whole.
    Of the `options`, the jobs and the cache serve for the mpmath scripts.
    """
    if format != "html" and format not in _LETTERS:
        raise InputError(f"unknown format '{format}'; expected html, markdown, latex or docx")
    folder = Path(output)
    files = _pages(audits, folder, options) if format == "html" else _letters(audits, format)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".repro-", dir=folder) as staging:
            return _replace_all(files, Path(staging), folder)
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"{folder}: reports cannot be written there: {cause}") from None


def stale(audits: Sequence[Audit], folder: str | os.PathLike[str]) -> list[str]:
    """One line for each page that is missing and each verdict in which a page differs from its audit."""
    found = []
    for stem, audit in _stems(audits).items():
        name, now = f"{stem}.html", verdicts(audit)
        if (then := _recorded(Path(folder) / name)) is None:
            found.append(f"{name}: missing, or holds no verdicts")
            continue
        found += [
            f"{name}: {key} is shown as {then.get(key, 'absent')}, but is now {now.get(key, 'absent')}"
            for key in then | now
            if then.get(key) != now.get(key)
        ]
    return found


def _recorded(path: Path) -> dict[str, str] | None:
    with suppress(OSError, ValueError):
        pattern = r'<script type="application/json" id="verdicts">(.*?)</script>'
        if data := re.search(pattern, path.read_text(encoding="utf-8"), re.DOTALL):
            return json.loads(data[1])
    return None


def _stems(audits: Sequence[Audit]) -> dict[str, Audit]:
    """File names that clash neither with the index nor, where case is ignored, with each other."""
    stems, taken = {}, {_INDEX}
    for audit in audits:
        stem = audit.paper.id or "paper"
        while stem.casefold() in taken:
            stem += "-paper"
        taken.add(stem.casefold())
        stems[stem] = audit
    return stems


def _pages(audits: Sequence[Audit], folder: Path, options: Options | None) -> Iterator[File]:
    stems = _stems(audits)
    for stem, audit in stems.items():
        report, copy = Report(audit, options), annotated(audit)
        book = notebook(report, name_from(audit.paper, folder))
        yield f"{stem}.html", page(report, book, "" if copy is None else f"{stem}.annotated.pdf")
        yield f"{stem}.ipynb", nbformat.writes(book) + "\n"
        if copy is not None:
            yield f"{stem}.annotated.pdf", copy
    yield f"{_INDEX}.html", index(stems)


def _letters(audits: Sequence[Audit], format: str) -> Iterator[File]:
    suffix, written = _LETTERS[format]
    return ((f"{stem}.{suffix}", written(letter(audit))) for stem, audit in _stems(audits).items())


def _replace_all(files: Iterable[File], staging: Path, folder: Path) -> list[Path]:
    paths = []
    for name, content in files:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: cannot be written: it is a folder")
        (staging / name).write_bytes(
            content.encode(errors="replace") if isinstance(content, str) else content
        )
        paths.append(folder / name)
    for path in paths:
        os.replace(staging / path.name, path)
    return paths
