"""From lines of cells to observations. What can be read in two ways is refused, with the cause."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from repro.errors import InputError, Place
from repro.paper.data import ambiguities
from repro.paper.data.cells import MAX_VALUES, Grid, Line
from repro.paper.data.columns import Columns, key_of
from repro.paper.data.figures import CHOOSE, FAILED, Observation, is_figure, observations, words
from repro.paper.printed import number, plain

_BOTCHED = re.compile(
    r"[-+<>.,\d\sOoIl]*\d[-+.,\d\sOoIl]*\S?|[-+.]?\d[\d.,]* ?\w+|(?i:#?n/?a|nan|null|inf)|[-?.=].?"
    r"|#[A-Z/0]+[!?]"
)
#: A value with a word or a sign before it, unlike a title such as "Table 2".
_QUALIFIED = re.compile(r"(?i:about|approx\.?|ca?\.|circa|over|under|[~≈≥≤$€£]) ?-?[.\d][\d.,]*")
_RUN = r"(?:[-−]?\.?\d[\d.]*[+*]?[,;\s]+){2}[-−]?\.?\d"
_LEAD_IN = re.compile(rf"(?:(?!{_RUN}).)*?(?::|=|<-)\s*(?=(?:c?[([{{])?{_RUN})")


@dataclass
class Reader:
    """Reads one listing. `roles` names the column for each key, such as "event", by header or position.

    `notes` gathers all that was passed over or assumed, and `others` the names of the columns with no role.
    """

    place: Place
    roles: Mapping[str, str | int] = field(default_factory=dict)
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    others: tuple[str, ...] = ()

    def read(self, grid: Grid) -> tuple[Observation, ...]:
        self.notes += grid.notes
        above, body = self._split(self._without_lead_in(grid))
        names = above[-1].cells if above else ()
        self._refuse_lost_values(grid, above, body)
        groups = ambiguities.bracketed(body)
        if groups and not names and len(self.roles) > 1 and all(len(each.cells) > 1 for each in groups):
            body, grid = groups, Grid(grid.lines, "")
        elif self._has_decimal_commas(grid, names, body):
            body = [Line(line.number, (",".join(line.cells),)) for line in body]
            grid = Grid(grid.lines, "")
        elif above and self._has_row_names(above[-1], body, grid.separator):
            self.notes.append("The first column, which has no header, is read as the names of the rows.")
            body = [replace(line, cells=line.cells[1:]) for line in body]
        width = max(len(line.cells) for line in body)
        is_header = len(names) == width or (len(names) > width and self._names_all(names))
        if not self.roles and not (is_header and width > 1):
            self._refuse_past_the_limit(sum(len(cell.split()) for line in body for cell in line.cells) // 2)
            ambiguities.refuse_brackets(groups, self.place)
            if not names:
                ambiguities.refuse_numeric_header(body, self.place)
            ambiguities.refuse_unnamed_columns(body, self.place)
            found = self._list(body, grid.separator)
            ambiguities.refuse_bare_totals(found, self.place)
        else:
            self._refuse_past_the_limit(len(body))
            header = names if is_header or self._names_all(names) else ()
            columns = Columns(header, body, grid.separator, self.decimal, self.place)
            found = columns.read(self.roles)
            self.notes += columns.notes
            self.others = columns.others
        marked = sum(cell[-1:] in ("+", "*") for line in body for cell in _pieces(line))
        if marked and not all(seen.failed for seen in found):
            self.notes.append(f"{marked} values marked with + or * are read as right-censored.")
        for line in above[: -1 if is_header else None]:
            self.notes.append(f"Line {line.number} is read as a title: '{' '.join(line.cells)[:80]}'.")
        if is_header and width == 1 and re.search(r"\d", names[0]):
            self.notes.append(f"Line {above[-1].number} is read as the header: '{names[0][:80]}'.")
        return tuple(found)

    def _refuse_past_the_limit(self, count: int) -> None:
        if count > MAX_VALUES:
            raise self.place.error(f"the listing is past the limit of {MAX_VALUES:,} values")

    def _error(self, line: int, cause: str) -> InputError:
        return self.place.at(f"line {line}").error(cause)

    def _without_lead_in(self, grid: Grid) -> Grid:
        """Drop the words before a pasted list, as in "The data are: 1, 2, 3" or "x <- c(1, 2, 3)"."""
        for at, line in enumerate(grid.lines[:50]):
            if (lead := _LEAD_IN.match(line.text[:400])) and not line.text.startswith("#"):
                self.notes.append(f"On line {line.number}, '{lead[0].strip()[:80]}' is read as a title.")
                rest = line.text[lead.end() :]
                cells = tuple(filter(None, map(str.strip, rest.split(grid.separator))))
                lines = (*grid.lines[:at], Line(line.number, cells, rest), *grid.lines[at + 1 :])
                return replace(grid, lines=lines)
            if _has_values(line, grid.lines[-1]):
                break
        return grid

    def _refuse_lost_values(self, grid: Grid, above: Sequence[Line], body: Sequence[Line]) -> None:
        """A first value that passes for a header, an empty cell, or a total that passes for a value."""
        if len(above) > 1 and not re.search(r"\d", " ".join(above[-2].cells)):
            text = " ".join(above[-1].cells)[:200]
            if _QUALIFIED.fullmatch(text) and not self._names_all(above[-1].cells):
                raise self._error(above[-1].number, f"'{text}' is not a number")
        if len(lost := [line for line in above if re.fullmatch(r"\W*\d+\.\d+\W*", line.text[:200])]) > 1:
            raise self._error(lost[0].number, f"'{lost[0].text.strip()}' is not a number")
        for at in grid.hollow:
            if (above or body)[-1 if above else 0].number < at < body[-1].number:
                raise self._error(at, "the value is missing")
        ambiguities.refuse_labelled_totals(body, self.place)

    def _names_all(self, cells: Sequence[str]) -> bool:
        wanted = {key_of(name) for name in self.roles.values() if isinstance(name, str)}
        return bool(wanted) and wanted <= set(map(key_of, cells))

    def _split(self, grid: Grid) -> tuple[Sequence[Line], Sequence[Line]]:
        """The title and header, and the lines of values."""
        lines = grid.lines
        start = next((at + 1 for at, line in enumerate(lines[:50]) if self._names_all(line.cells)), None)
        if start is None and lines and _is_pandas_header(lines):
            start = 1
        if start is None:
            start = next((at for at, line in enumerate(lines) if _has_values(line, lines[-1])), len(lines))
        if start == len(lines):
            raise self.place.error("there are no values in it")
        return lines[:start], lines[start:]

    def _has_decimal_commas(self, grid: Grid, names: Sequence[str], body: Sequence[Line]) -> bool:
        """Whether this is one column with decimal commas, which looks like two columns."""
        if (
            grid.separator != ","
            or self.decimal
            or self.roles.keys() - {"column"}
            or len(names) > 1
            or len(body) < 2
        ):
            return False
        if not all(re.fullmatch(r"-?\d+(,\d+)?", plain(line.text)) for line in body):
            return False
        pairs = [line for line in body if len(line.cells) == 2]
        if all(line.cells[1] in FAILED for line in pairs) and len(pairs) == len(body):
            return False
        if pairs and not names and not isinstance(self.roles.get("column"), int):
            cause = f"'{pairs[0].text.strip()}' may be one number with a decimal comma, or two; {CHOOSE}"
            raise self._error(pairs[0].number, cause)
        return bool(pairs and names)

    def _has_row_names(self, header: Line, body: Sequence[Line], separator: str) -> bool:
        """Whether the header is one cell short because the rows are named, as R and pandas write them."""
        if len(body) < 2 or any(len(line.cells) != len(header.cells) + 1 for line in body):
            return False
        labels = [line.cells[0] for line in body]
        if len(set(labels)) < len(labels):
            return False
        if all(re.match(r'"[^"]*"[^"]+', line.text) for line in body) and header.text.startswith('"'):
            return True
        is_aligned = header.text.startswith(" ") and len(header.text.rstrip()) == len(body[0].text.rstrip())
        is_whole = all(label.isdecimal() for label in labels)
        is_counted = len(body) > 2 and ambiguities.is_counter(labels)
        is_headed = (is_aligned and is_whole) or self._names_all(header.cells)
        is_measured = any("." in line.cells[-1] for line in body)
        return separator in (" ", "\t") and (is_headed or (is_counted and is_measured))

    def _list(self, body: Sequence[Line], separator: str) -> list[Observation]:
        """Every cell is a value, in reading order."""
        if self.decimal is None and separator in (",", " "):
            ambiguities.refuse_split_numbers(body, self.place)
        cells = []
        for line in body:
            if separator == "," and "" in line.cells[1:] and line.cells[0]:
                raise self._error(line.number, "a value is missing between two commas")
            for cell in line.cells:
                whole = not separator or ("10^" in plain(cell) and number(cell))
                cells += [(line.number, word) for word in ([cell] if whole else words(cell)) if word]
        self._refuse_past_the_limit(len(cells))
        return observations(cells, separator, self.decimal, self.place)


def _pieces(line: Line) -> list[str]:
    return [word for cell in line.cells if "+" in cell or "*" in cell for word in words(cell)]


def _is_pandas_header(lines: Sequence[Line]) -> bool:
    """Whether the first line is ",0" or ",0,1": no name for the index, and numbers for the other columns."""
    names = lines[0].cells
    if len(lines) > 2 and lines[0].text.startswith("  ") and not lines[1].text.startswith(" "):
        names = ("", *names)  # printed, not saved
    is_even = len(lines) > 1 and all(len(line.cells) == len(names) and line.cells[0] for line in lines[1:])
    return is_even and names[:2] == ("", "0") and ambiguities.is_counter(names[1:])


def _has_values(line: Line, last: Line) -> bool:
    """Whether the line is data, perhaps mistyped, and no title or header."""
    cells = [cell for cell in line.cells if cell][:1000]
    if cells[0].startswith("#") and not _BOTCHED.fullmatch(cells[0][:200]):
        return False
    pieces = [word for cell in cells for word in words(cell)][:1000]
    figures = [word for word in pieces if is_figure(word)]
    if len(figures) == len(pieces) or (len(cells) == 1 and _BOTCHED.fullmatch(plain(cells[0][:200]))):
        return True
    if len(figures) > 1 and 2 * len(figures) >= len(pieces) and any("." in word for word in figures):
        return True
    if any(all(map(is_figure, pieces[at : at + 4])) for at in range(min(len(pieces) - 3, 100))):
        return True
    alike = sum(is_figure(a) == is_figure(b) for a, b in zip(line.cells, last.cells, strict=False))
    mistyped = all(is_figure(cell) or _BOTCHED.fullmatch(cell[:200]) for cell in cells)
    return any(map(is_figure, cells)) and (mistyped or alike == len(last.cells) == len(line.cells))
