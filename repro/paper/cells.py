"""Cutting a data file into lines of cells, whatever saved it."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from repro.errors import Place, suggestion
from repro.files import decode, read_bytes

MAX_DATA_BYTES = 20_000_000
MAX_CELLS = 2_000_000
_MAX_UNZIPPED_BYTES = 100_000_000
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
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, sheet, place)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
        raise place.error("this kind of file cannot be read: save the data as CSV or xlsx")
    if sheet is not None:
        raise place.error(f"sheet = '{sheet}' is given, but this is no xlsx workbook")
    return text_grid(decode(content, str(path), "cp1252"), decimal, place)


def text_grid(text: str, decimal: str | None, place: Place) -> Grid:
    if "\0" in text:
        raise place.error("this is not a text file: save the data as CSV or xlsx")
    texts = _unwrapped([_bare(line) for line in text.translate(_PLAIN).split("\n")])
    if declared := re.fullmatch(r'"?sep=(.)"?', texts[0].strip(" ")):
        texts[0] = ""
    separator = declared[1] if declared else _separator(texts, decimal)
    lines = (Line(at, _cut(line, separator, at, place), line) for at, line in enumerate(texts, 1))
    hollow = tuple(at for at, line in enumerate(texts, 1) if line.strip() == '""')
    return Grid(tuple(line for line in lines if any(line.cells)), separator, hollow)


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


def _workbook(content: bytes, sheet: str | None, place: Place) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNZIPPED_BYTES:
                raise ValueError(f"unpacked, it is past the limit of {_MAX_UNZIPPED_BYTES:,} bytes")
        saved, typed = _sheets(content, results=True), _sheets(content, results=False)
    except Exception as error:  # a damaged workbook raises whatever its XML and zip readers do
        raise place.error(f"cannot be read as an xlsx workbook: {error}") from None
    filled = [name for name, rows in typed.items() if any(map(any, rows))]
    notes = []
    if sheet is None and len(filled) > 1:
        numeric = [name for name in filled if _has_figures(saved[name] + typed[name])]
        if len(numeric) != 1:
            raise place.error(f"the workbook has the sheets {', '.join(filled)}: choose one with sheet = ...")
        sheet = numeric[0]
        notes.append(f"The sheet '{sheet}' is read, as the only one with numbers.")
    name = next((n for n in filled if sheet is None or n.casefold() == sheet.casefold()), None)
    if name is None:
        raise place.error(f"no sheet '{sheet}' has data{suggestion(sheet, filled)}" if sheet else "no values")
    lines = []
    for at, (results, formulas) in enumerate(zip(saved[name], typed[name], strict=True), 1):
        if any(cells := _trimmed([a or b for a, b in zip(results, formulas, strict=True)])):
            lines.append(Line(at, cells))
    return Grid(tuple(lines), "", notes=tuple(notes))


def _has_figures(rows: list[list[str]]) -> bool:
    return any(re.fullmatch(r"=.*|[-−+\d.,eE\s]*\d[+*]?", cell[:200]) for row in rows for cell in row)


def _sheets(content: bytes, results: bool) -> dict[str, list[list[str]]]:
    """Each sheet's cells as text: the saved `results` of formulas, or else the formulas."""
    from openpyxl import load_workbook

    sheets: dict[str, list[list[str]]] = {}
    count = 0
    with warnings.catch_warnings(action="ignore"):
        for page in load_workbook(io.BytesIO(content), read_only=True, data_only=results).worksheets:
            page.reset_dimensions()
            rows = sheets[page.title] = []
            for row in page.iter_rows(values_only=True):
                if (count := count + 1 + len(row)) > MAX_CELLS:
                    raise ValueError(f"it is past the limit of {MAX_CELLS:,} cells")
                rows.append([_text(cell) for cell in row])
    return sheets


def _text(cell: Any) -> str:
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell).translate(_PLAIN)
