"""The text of a LaTeX manuscript as TeX would see it: without comments, and with its \\input files."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from repro.checks import Source
from repro.errors import InputError
from repro.files import read_text

MAX_BYTES = 1_000_000
MAX_FILES = 100

_COMMENT = re.compile(r"\\verb\*?([^\w\s]).{0,200}?\1|(\\.)|%.*")
_HIDDEN = re.compile(r"\\begin\s*\{(comment|verbatim\*?|lstlisting|minted|filecontents\*?)\}|\\iffalse\b")
_INPUT = re.compile(r"\\(?:input|include|subfile)\b\s*(?:\{([^{}]{1,200})\}|([\w./-]{1,200}))")


def read_source(path: Path) -> str:
    text = read_text(path, MAX_BYTES, legacy="cp1252")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError(f"{path}: not a text file; give the LaTeX source, or Markdown from an OCR tool")
    return text


def visible(text: str) -> str:
    """The text without what TeX skips or sets verbatim. Every line keeps its number."""
    text = _COMMENT.sub(lambda found: found[2] or "", text)
    kept, position = [], 0
    while opening := _HIDDEN.search(text, position):
        closing = re.compile(rf"\\end\s*\{{{re.escape(opening[1])}\}}" if opening[1] else r"\\(fi|else)\b")
        end = found.end() if (found := closing.search(text, opening.end())) else len(text)
        kept += [text[position : opening.start()], "\n" * text.count("\n", opening.start(), end)]
        position = end
    return "".join([*kept, text[position:]])


@dataclass
class Inputs:
    """The lines of a manuscript and of the files that it reads from its own folder."""

    main: Path
    lines: list[str] = field(default_factory=list)
    origins: list[Source] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    files: int = 0
    size: int = 0

    def add(self, text: str, chain: tuple[Path, ...] = ()) -> None:
        self.files, self.size = self.files + 1, self.size + len(text)
        if self.files > MAX_FILES or self.size > MAX_BYTES:
            limit = f"{MAX_FILES} files or {MAX_BYTES:,} bytes"
            raise InputError(f"{self.main}: with its \\input files, it is past the limit of {limit}")
        for number, line in enumerate(visible(text).split("\n"), 1):
            origin = Source(number, file=chain[-1].name if chain else "")
            position = 0
            for found in _INPUT.finditer(line):
                self._line(line[position : found.start()], origin)
                self._include((found[1] or found[2]).strip(), origin, chain)
                position = found.end()
            self._line(line[position:], origin)

    def _line(self, line: str, origin: Source) -> None:
        self.lines.append(line)
        self.origins.append(origin)

    def _include(self, name: str, origin: Source, chain: tuple[Path, ...]) -> None:
        folder = self.main.parent.resolve()
        try:
            path = (folder / (name if Path(name).suffix else f"{name}.tex")).resolve()
            if not path.is_relative_to(folder):
                raise InputError("it lies outside the manuscript's folder")
            if path in chain or path == self.main.resolve():
                raise InputError("it reads itself")
            text = read_source(path)
        except (InputError, OSError, ValueError, RuntimeError) as error:
            self.remarks.append(f"{origin}: \\input{{{name}}} was not read: {str(error).split(': ')[-1]}")
        else:
            self.add(text, (*chain, path))
