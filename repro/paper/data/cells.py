"""Cutting a data file into lines of cells, whatever saved it."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from repro.errors import Place
from repro.files import decode, read_bytes
from repro.paper.data.consoles import without_console
from repro.paper.data.workbooks import MAX_CELLS, MAX_ROWS, XLS, XLSX, read_sheet

MAX_DATA_BYTES = 20_000_000
MAX_VALUES = 200_000
#: How other kinds of file begin.
_FOREIGN = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed file, such as R's rds or RData",
    b"$FL": "an SPSS file",
    b"MATLAB 5": "a MATLAB file",
    b"MATLAB 7": "a MATLAB file",
    b"<stata_dta>": "a Stata file",
    **dict.fromkeys((b"<html", b"<!DOCTYPE", b"<table", b"<?xml"), "a web page or XML"),
}
_MOST_WRAPPED = 20  # the lines that one quoted cell may span
#: Invisible marks go, and full-width characters become their ASCII twins.
_PLAIN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a")) | {c + 0xFEE0: c for c in range(0x21, 0x7F)}
#: What Markdown and LaTeX put around a table: fences, rules, the environment and the ends of rows.
_MARKUP = re.compile(
    r"^\s*```\w*\s*$|^\s*\\(?:begin|end)\{.*|\\(?:hline|toprule|midrule|bottomrule|centering)\b|\\\\(?=\s|$|\\)"
)


@dataclass(frozen=True)
class Line:
    """A line that is not empty. `text` is what it was cut from; a spreadsheet's lines have none."""

    number: int
    cells: tuple[str, ...]
    text: str = ""


@dataclass(frozen=True)
class Grid:
    """`separator` is empty for a spreadsheet. `hollow` numbers the lines that are one quoted empty cell."""

    lines: tuple[Line, ...]
    separator: str
    hollow: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


def read_grid(path: Path, sheet: str | None, decimal: str | None) -> Grid:
    content, place = read_bytes(path, MAX_DATA_BYTES), Place(str(path))
    if content.startswith((XLSX, XLS)):
        rows, notes = read_sheet(content, sheet, place)
        lines = (Line(at, _trimmed([c.translate(_PLAIN) for c in row])) for at, row in enumerate(rows, 1))
        return Grid(tuple(line for line in lines if line.cells), "", notes=notes)
    if kind := next((kind for start, kind in _FOREIGN.items() if content.startswith(start)), None):
        raise place.error(f"{kind} cannot be read: save the data as CSV or xlsx")
    if sheet is not None:
        raise place.error(f"sheet = '{sheet}' is given, but this is no workbook")
    return text_grid(decode(content, str(path), "cp1252"), decimal, place)


def text_grid(text: str, decimal: str | None, place: Place) -> Grid:
    if "\0" in text:
        raise place.error("this is not a text file: save the data as CSV or xlsx")
    _refuse_past_the_limits(text, place)
    texts = [_bare(line) for line in text.translate(_PLAIN).split("\n")]
    texts = _unwrapped(without_console(texts, place))
    if declared := re.fullmatch(r'"?sep=(.)"?', texts[0].strip(" ")):
        texts[0] = ""
    separator = declared[1] if declared else _separator(texts, decimal)
    lines = (Line(at, _cut(line, separator, at, place), line) for at, line in enumerate(texts, 1))
    hollow = tuple(at for at, line in enumerate(texts, 1) if line.strip() == '""')
    return Grid(tuple(line for line in lines if any(line.cells)), separator, hollow)


def _refuse_past_the_limits(text: str, place: Place) -> None:
    """Counted before anything is cut up, so that a huge listing costs neither time nor memory."""
    rows = sum(1 for _ in islice(re.finditer(r"\d.*", text), MAX_ROWS + 1))
    figures = sum(1 for _ in islice(re.finditer(r"\d[\d.]*", text), MAX_CELLS + 1))
    if rows > MAX_ROWS or figures > MAX_CELLS or (rows < 100 and figures > 3 * MAX_VALUES):
        raise place.error(f"the listing is past the limit of {MAX_VALUES:,} values, or {MAX_CELLS:,} cells")
    if text.count("\n") > 10 * MAX_ROWS:
        raise place.error(f"the listing is past the limit of {10 * MAX_ROWS:,} lines")


def _bare(line: str) -> str:
    """The line without markup, and with a raised decimal point lowered."""
    line = re.sub(r"\$([^$]{1,60})\$", r"\1", _MARKUP.sub("", line)).replace("、", ",")
    return re.sub(r"(?<=\d)·(?=\d)(?!10[\^⁻⁺⁰¹²³⁴-⁹])", ".", line)


def _unwrapped(texts: list[str]) -> list[str]:
    """A quoted cell that runs over several lines is brought onto the first. The others keep their numbers."""
    for at, line in enumerate(texts):
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t]) *"(?:[^"]|"")*$', line):
            ahead = range(at + 1, min(at + _MOST_WRAPPED, len(texts)))
            if last := next((other for other in ahead if texts[other].count('"') % 2), None):
                texts[at : last + 1] = [" ".join(texts[at : last + 1]), *[""] * (last - at)]
    return texts


def _separator(texts: list[str], decimal: str | None) -> str:
    """The mark that most lines of figures have; a title may have any."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip() for line in texts if line.strip()]
    figures = [line for line in bare if len(re.findall(r"[^\W\d_]", line)) <= len(re.findall(r"\d", line))]
    lines = (figures if 2 * len(figures) >= len(bare) else bare)[-200:]
    for mark in "\t;|&":
        if lines and 2 * sum(mark in line for line in lines) >= len(lines):
            return mark
    return "," if decimal != "," and any("," in line for line in lines) else " "


def _cut(line: str, separator: str, at: int, place: Place) -> tuple[str, ...]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        cells = [cell for cell in line.split(separator) if cell or separator != " "]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except (csv.Error, ValueError) as error:
            raise place.at(f"line {at}").error(f"cannot be cut into cells: {error}") from None
    return _trimmed(cells)


def _trimmed(cells: list[str]) -> tuple[str, ...]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)
