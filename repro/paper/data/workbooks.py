"""The cells of an Excel workbook, new or old, as text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from repro.errors import Place, suggestion

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAX_CELLS, MAX_ROWS = 2_000_000, 201_000
_MAX_UNZIPPED_BYTES = 100_000_000
#: A formula that sums up a column, such as =SUM(B2:B24).
_AGGREGATE = re.compile(
    r"=.*\b[A-Z.]+\((?:\d+[,;] ?)?(?:\$?([A-Z]{1,3})\$?\d+:\$?\1\$?\d+|\w*\[[^@]+\])[,;)].*"
)
Rows = list[list[str]]


def read_sheet(content: bytes, sheet: str | None, place: Place) -> tuple[Rows, tuple[str, ...]]:
    """The rows of the chosen sheet, or of the only one with numbers; and a note if one was chosen for you."""
    kind = "xlsx" if content.startswith(XLSX) else "xls"
    try:
        saved = _xlsx(content, results=True) if kind == "xlsx" else _xls(content)
        typed = _xlsx(content, results=False) if kind == "xlsx" else saved
    except Exception as error:  # a damaged workbook raises whatever its XML and zip readers do
        raise place.error(f"cannot be read as an {kind} workbook: {error}") from None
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
    pairs = zip(saved[name], typed[name], strict=True)
    rows = [[a or b for a, b in zip(results, formulas, strict=True)] for results, formulas in pairs]
    _refuse_aggregates(typed[name], place)
    return rows, tuple(notes)


def _refuse_aggregates(formulas: Rows, place: Place) -> None:
    """A last row of a column that is a formula over the rows above it, where those are plain numbers."""
    is_plain: dict[int, bool] = {}
    for at, row in enumerate(formulas, 1):
        for column, cell in enumerate(row):
            if is_plain.get(column) and _AGGREGATE.fullmatch(cell[:200]):
                cause = f"'{cell[:40]}' sums up other cells, and is no observation; remove it"
                raise place.at(f"line {at}").error(cause)
            if cell:
                is_plain[column] = cell[0].isdecimal() or cell[0] == "-"


def _has_figures(rows: Rows) -> bool:
    return any(re.fullmatch(r"=.*|[-−+\d.,eE\s]*\d[+*]?", cell[:200]) for row in rows for cell in row)


def _xlsx(content: bytes, results: bool) -> dict[str, Rows]:
    """The saved `results` of formulas, or else the formulas."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNZIPPED_BYTES:
            raise ValueError(f"unpacked, it is past the limit of {_MAX_UNZIPPED_BYTES:,} bytes")
    with warnings.catch_warnings(action="ignore"):
        pages = load_workbook(io.BytesIO(content), read_only=True, data_only=results).worksheets
        for page in pages:
            page.reset_dimensions()
        return _texts((page.title, page.iter_rows(values_only=True)) for page in pages)


def _xls(content: bytes) -> dict[str, Rows]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    return _texts((page.name, (list(map(value, row)) for row in page.get_rows())) for page in book.sheets())


def _texts(pages: Iterable[tuple[str, Iterator[Any]]]) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {}
    count = 0
    for name, rows in pages:
        sheets[name], filled = [], 0
        for row in rows:
            if (count := count + 1 + len(row)) > MAX_CELLS:
                raise ValueError(f"it is past the limit of {MAX_CELLS:,} cells")
            sheets[name].append([_text(cell) for cell in row])
            if (filled := filled + any(sheets[name][-1])) > MAX_ROWS:
                raise ValueError(f"it is past the limit of {MAX_ROWS:,} rows")
    return sheets


def _text(cell: Any) -> str:
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)
