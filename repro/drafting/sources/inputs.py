"""The text of a LaTeX manuscript as TeX would see it: without comments, and with its \\input files."""

from __future__ import annotations

import itertools
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from repro.checks import Source
from repro.errors import InputError
from repro.files import read_text

MAX_BYTES = 1_000_000
MAX_FILES = 100

_COMMENT = re.compile(r"\\verb\*?([^\w\s]).{0,200}?\1|(\\.)|%.*")
_HIDDEN = re.compile(r"\\begin\s*\{(comment|verbatim\*?|lstlisting|minted|filecontents\*?)\}|\\iffalse\b")
_CHUNK = re.compile(r"(?ms)^[ \t]*<<[^\n]*>>=.*?^[ \t]*@[^\n]*$")
_PACKAGES = re.compile(
    r"\\(?:usepackage|RequirePackage|documentclass)\s*(?:\[[^][]*\])?\s*\{([^{}]{1,300})\}"
)
_MOST_NEIGHBOURS = 60
_INPUT = re.compile(r"\\(?:input|include|subfile)\b\s*(?:\{([^{}]{1,200})\}|([\w./-]{1,200}))")


def read_source(path: Path) -> str:
    text = read_text(path, MAX_BYTES, legacy="cp1252")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError(f"{path}: not a text file; a PDF or a Word file needs its own suffix, .pdf or .docx")
    return re.sub(r"\r\n?", "\n", text)


def visible(text: str) -> str:
    """The text without what TeX skips or sets verbatim. Every line keeps its number."""
    text = _CHUNK.sub(lambda found: "\n" * found[0].count("\n"), text)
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
        try:
            path, text = self._read(name if Path(name).suffix else f"{name}.tex")
            if path in chain or path == self.main.resolve():
                raise InputError("it reads itself")
        except InputError as error:
            self.remarks.append(f"{origin}: \\input{{{name}}} was not read: {str(error).split(': ')[-1]}")
        else:
            self.add(text, (*chain, path))

    def _read(self, name: str) -> tuple[Path, str]:
        folder = self.main.parent.resolve()
        try:
            if not (path := (folder / name).resolve()).is_relative_to(folder):
                raise InputError("it lies outside the manuscript's folder")
            return path, read_source(path)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(str(error)) from None

    def preambles(self, text: str) -> list[str]:
        """The files beside the manuscript whose macros it may use: packages, and a chapter's parent."""
        parent = "" if "\\documentclass" in visible(text) and "{subfiles}" not in text else self._parent()
        found, seen = [parent], set[str]()
        for source in itertools.chain([visible(text)], found):
            names = [name.strip() for listed in _PACKAGES.findall(source) for name in listed.split(",")]
            files = [f"{name}.sty" for name in names]
            if source is parent:
                files += [f"{(a or b).strip().removesuffix('.tex')}.tex" for a, b in _INPUT.findall(source)]
            for name in files:
                if name not in seen and len(found) < MAX_FILES:
                    seen.add(name)
                    with suppress(InputError):
                        found.append(visible(self._read(name)[1]))
        return found[::-1]

    def _parent(self) -> str:
        """The preamble of the file that reads this one in."""
        for path in sorted(self.main.parent.glob("*.tex"))[:_MOST_NEIGHBOURS]:
            with suppress(InputError):
                preamble, _, body = visible(self._read(path.name)[1]).partition("\\begin{document}")
                if any(Path(a or b).stem == self.main.stem for a, b in _INPUT.findall(body)):
                    return preamble
        return ""
