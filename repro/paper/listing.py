"""From lines of cells to observations. What can be read in two ways is refused, with the cause."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from repro.errors import InputError, Place, suggestion
from repro.paper.cells import Grid, Line
from repro.paper.printed import number, plain

MAX_VALUES = 200_000
_FAILED = dict.fromkeys(("1", "1.0", "1,0", "1.00", "1,00", "true", "yes"), True)
_FAILED |= dict.fromkeys(("0", "0.0", "0,0", "0.00", "0,00", "false", "no"), False)
_FIGURE = re.compile(r"[-+]?[.,]?\d[\d.,' ]*(?:(?:[eE]|[×x*] ?10\^)[-+]?\d+)?[+*]?")
_BOTCHED = re.compile(
    r"[-+<>.,\d\sOoIl]*\d[-+.,\d\sOoIl]*\S?|[-+.]?\d[\d.,]* ?\w+|(?i:#?n/?a|nan|null|inf)|[-?.=].?"
    r"|#[A-Z/0]+[!?]"
)
#: A value with a word or a sign before it, unlike a title such as "Table 2".
_QUALIFIED = re.compile(r"(?i:about|approx\.?|ca?\.|circa|over|under|[~≈≥≤$€£]) ?-?[.\d][\d.,]*")
_RUN = r"(?:[-−]?\.?\d[\d.]*[+*]?[,;\s]+){2}[-−]?\.?\d"
_LEAD_IN = re.compile(rf"(?:(?!{_RUN}).)*?(?::|=|<-)\s*(?=(?:c?[([{{])?{_RUN})")
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_THOUSANDS = r"[-+]?[1-9]\d{{0,2}}(?:{mark}\d{{3}})+"
_CHOOSE = 'say which with decimal = "," or decimal = "."'


@dataclass(frozen=True)
class Observation:
    """`value` is an exact decimal. `line` is 0 for a value that a repair adds."""

    value: str
    failed: bool = True
    line: int = 0


@dataclass
class Reader:
    """Reads one listing. `notes` gathers all that it passed over or assumed."""

    place: Place
    column: str | int | None = None
    event: str | int | None = None
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)

    def read(self, grid: Grid) -> tuple[Observation, ...]:
        self.notes += grid.notes
        above, body = self._split(self._without_lead_in(grid))
        names = above[-1].cells if above else ()
        self._refuse_lost_values(grid, above, body)
        if self._has_decimal_commas(grid, names, body):
            body = [Line(line.number, (",".join(line.cells),)) for line in body]
            grid = Grid(grid.lines, "")
        width = max(len(line.cells) for line in body)
        is_header = len(names) == width or (len(names) > width and self._names_all(names))
        if self.column is None and self.event is None and not (is_header and width > 1):
            self._refuse_unnamed_columns(body, width)
            found = self._list(body, grid.separator)
        else:
            found = self._columns(names if is_header or self._names_all(names) else (), body, grid.separator)
        for line in above[: -1 if is_header else None]:
            self.notes.append(f"Line {line.number} is read as a title: '{' '.join(line.cells)[:80]}'.")
        if is_header and width == 1 and re.search(r"\d", names[0]):
            self.notes.append(f"Line {above[-1].number} is read as the header: '{names[0][:80]}'.")
        if len(found) > MAX_VALUES:
            raise self.place.error(f"{len(found):,} values are past the limit of {MAX_VALUES:,}")
        return found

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
        for at in grid.hollow:
            if (above or body)[-1 if above else 0].number < at < body[-1].number:
                raise self._error(at, "the value is missing")
        for line in body[-6:]:
            if label := next((cell for cell in line.cells if _key(cell).rstrip(":") in _TOTALS), None):
                raise self._error(line.number, f"the row '{label}' is no observation; remove it")

    def _names_all(self, cells: Sequence[str]) -> bool:
        wanted = {_key(name) for name in (self.column, self.event) if isinstance(name, str)}
        return bool(wanted) and wanted <= set(map(_key, cells))

    def _split(self, grid: Grid) -> tuple[Sequence[Line], Sequence[Line]]:
        """The title and header, and the lines of values."""
        lines = grid.lines
        start = next((at + 1 for at, line in enumerate(lines[:50]) if self._names_all(line.cells)), None)
        if start is None:
            start = next((at for at, line in enumerate(lines) if _has_values(line, lines[-1])), len(lines))
        if start == len(lines):
            raise self.place.error("there are no values in it")
        return lines[:start], lines[start:]

    def _has_decimal_commas(self, grid: Grid, names: Sequence[str], body: Sequence[Line]) -> bool:
        """Whether this is one column with decimal commas, which looks like two columns."""
        if grid.separator != "," or self.decimal or self.event or len(names) > 1 or len(body) < 2:
            return False
        if not all(re.fullmatch(r"-?\d+(,\d+)?", plain(line.text)) for line in body):
            return False
        pairs = [line for line in body if len(line.cells) == 2]
        if all(line.cells[1] in _FAILED for line in pairs) and len(pairs) == len(body):
            return False
        if pairs and not names and not isinstance(self.column, int):
            cause = f"'{pairs[0].text.strip()}' may be one number with a decimal comma, or two; {_CHOOSE}"
            raise self._error(pairs[0].number, cause)
        return bool(pairs and names)

    def _refuse_unnamed_columns(self, body: Sequence[Line], width: int) -> None:
        if width == 1 or len(body) < 3 or any(len(line.cells) != width for line in body):
            return
        for at in range(width):
            cells = [line.cells[at] for line in body]
            counts = len(body) > 4 and cells == [str(row + 1) for row in range(len(body))]
            coded = len(body) > 3 and set(cells) == {"1", "2"}
            if counts or coded or all(cell.casefold() in _FAILED for cell in cells):
                kind = "row numbers" if counts else "censoring marks"
                fix = "choose by position, as in column = 1 and event = 2"
                raise self.place.error(f"there is no header, and column {at + 1} looks like {kind}; {fix}")

    def _list(self, body: Sequence[Line], separator: str) -> tuple[Observation, ...]:
        """Every cell is a value, in reading order."""
        if self.decimal is None and separator in (",", " "):
            self._refuse_split_numbers(body)
        cells = []
        for line in body:
            if separator == "," and "" in line.cells[1:] and line.cells[0]:
                raise self._error(line.number, "a value is missing between two commas")
            for cell in line.cells:
                whole = not separator or ("10^" in plain(cell) and number(cell))
                cells += [(line.number, word) for word in ([cell] if whole else _words(cell)) if word]
        return self._observations(cells, separator)

    def _refuse_split_numbers(self, body: Sequence[Line]) -> None:
        texts = [(line.number, re.sub(r'"[^"]*"', "0.0", line.text).strip()) for line in body]
        whole = " ".join(text for _, text in texts)
        spaced = any(re.search(r"\d,? +[-\d.]", text) for _, text in texts)
        lone = 2 * sum(len(line.cells) == 1 for line in body) > len(body)
        places = {len(digits) for digits in re.findall(r"\.(\d+)", whole)}
        integers = re.findall(r"(?<![\d.])\d+(?![\d.])", whole)
        for at, text in texts:
            if torn := re.search(r"(?:^|, *)(\d+(?:\. +| +\.)\d+)(?=,)", text):
                raise self._error(
                    at, f"'{torn[1]}' may be one number or two; remove the space, or add a comma"
                )
            pair = re.search(r"(?<![\d.eE-])-?\d+,(\d+)(?!\d|\.\d)", text)
            if pair and (spaced or lone or (len(integers) == 2 and places == {len(pair[1])})):
                raise self._error(at, f"'{pair[0]}' may be one number with a comma in it, or two; {_CHOOSE}")
        grouped = _THOUSANDS.format(mark=r"\s") + r"(?:\.\d+)?"
        several = [(at, text) for at, text in texts if len(text.split()) > 1]
        if len(body) > 2 and several and all(re.fullmatch(grouped, text) for _, text in several):
            cause = f"'{several[0][1]}' may be one number or two; remove the space, or separate with commas"
            raise self._error(several[0][0], cause)

    def _columns(self, names: Sequence[str], body: Sequence[Line], separator: str) -> tuple[Observation, ...]:
        width = len(names) or len(body[0].cells)
        for line in body:
            if len(line.cells) > width:
                hint = "; is a comma used as a decimal mark?" if separator == "," else ""
                raise self._error(line.number, f"{len(line.cells)} cells, where {width} are expected{hint}")
        table = [[(line.cells + ("",) * width)[at] for line in body] for at in range(width)]
        event = None if self.event is None else self._position(self.event, names, table, 1)
        if self.column is None:
            column = self._only_column(names, table, event)
        else:
            column = self._position(self.column, names, table, 0)
        if column == event:
            raise self.place.error("'column' and 'event' name the same column")
        if unused := [name for at, name in enumerate(names) if name and at not in (column, event)]:
            self.notes.append(f"Columns that are not used: {', '.join(unused)}.")
        lines = [line.number for line in body]
        found = self._observations(list(zip(lines, table[column], strict=True)), separator)
        return found if event is None else tuple(map(self._with_event, found, table[event]))

    def _position(self, name: str | int, names: Sequence[str], table: list[list[str]], usual: int) -> int:
        if isinstance(name, int):
            if not 1 <= name <= len(table):
                raise self.place.error(f"there is no column {name}: the columns are 1 to {len(table)}")
            return name - 1
        matches = [at for at, cell in enumerate(names) if _key(cell) == _key(name)]
        if len(matches) > 1:
            raise self.place.error(f"{len(matches)} columns are named '{name}'")
        if matches:
            return matches[0]
        if names:
            raise self.place.error(f"there is no column '{name}'{suggestion(name, filter(None, names))}")
        if len(table) != 1 + (self.event is not None):
            raise self.place.error(f"no header names a column '{name}'; give its position, as in column = 1")
        self.notes.append(f"There is no header: column {usual + 1} is read as '{name}'.")
        return usual

    def _only_column(self, names: Sequence[str], table: list[list[str]], event: int | None) -> int:
        rows = len(table[0])
        counters = [[str(row + first) for row in range(rows)] for first in (0, 1)]
        numeric = [at for at, cells in enumerate(table) if at != event and any(map(_is_figure, cells))]
        choices = [at for at in numeric if table[at] not in counters] or numeric
        if len(choices) != 1:
            listed = ", ".join(names[at] if names else str(at + 1) for at in choices)
            fix = "choose with column = ..., and name any censoring column with event = ..."
            raise self.place.error(f"there are {len(choices)} columns of numbers ({listed}); {fix}")
        return choices[0]

    def _with_event(self, seen: Observation, cell: str) -> Observation:
        if (failed := _FAILED.get(cell.casefold())) is None:
            raise self._error(seen.line, f"the event is '{cell[:40]}'; expected 1 (failed) or 0 (censored)")
        if failed and not seen.failed:
            raise self._error(seen.line, "the value is marked as censored, but its event is 1")
        return Observation(seen.value, failed, seen.line)

    def _observations(self, cells: Sequence[tuple[int, str]], separator: str) -> tuple[Observation, ...]:
        cells = [(line, plain(cell)) for line, cell in cells]
        decimal = self.decimal or self._decimal_mark(cells, separator)
        grouped = re.compile(_THOUSANDS.format(mark="[,' ]" if decimal == "." else "[.' ]") + r"(?:[.,]\d*)?")
        found = []
        for line, cell in cells:
            digits = cell.removesuffix("+").removesuffix("*")
            if grouped.fullmatch(digits):
                digits = re.sub("[,' ]" if decimal == "." else "[.' ]", "", digits)
            elif decimal == "," and "." in digits:
                raise self._error(line, f"'{cell[:40]}' has a decimal point, among decimal commas")
            value = number(digits.replace(decimal, "."))
            if value is None or value.bound:
                raise self._error(line, f"'{cell[:40]}' is not a number" if cell else "the value is missing")
            found.append(Observation(value.decimal, cell[-1] not in "+*", line))
        if marked := sum(not seen.failed for seen in found):
            self.notes.append(f"{marked} values marked with + or * are read as right-censored.")
        return tuple(found)

    def _decimal_mark(self, cells: Sequence[tuple[int, str]], separator: str) -> str:
        commas = [(line, cell) for line, cell in cells if "," in cell]
        if separator == ";" and not commas:
            self._refuse_points_between_thousands(cells)
        if not commas or any(re.search(r",\d{3}[.,]", cell) for _, cell in commas):
            return "."
        thousands = _THOUSANDS.format(mark=",")
        if separator != ";" and all(re.fullmatch(thousands, cell) for _, cell in commas):
            line, cell = commas[0]
            raise self._error(line, f"the comma in '{cell}' may mark decimals or thousands; {_CHOOSE}")
        if 2 * len(commas) < sum("." in cell and "," not in cell for _, cell in cells):
            raise self._error(commas[0][0], f"'{commas[0][1][:40]}' has a comma, among decimal points")
        return ","

    def _refuse_points_between_thousands(self, cells: Sequence[tuple[int, str]]) -> None:
        """Where semicolons part the cells, 950 beside 1.200 suggests twelve hundred."""
        dotted = [(line, cell) for line, cell in cells if "." in cell]
        grouped = all(re.fullmatch(_THOUSANDS.format(mark=r"\."), cell) for _, cell in dotted)
        if dotted and grouped and any(re.fullmatch(r"\d{2,3}", cell) for _, cell in cells):
            line, cell = dotted[0]
            raise self._error(line, f"the point in '{cell}' may mark decimals or thousands; {_CHOOSE}")


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(plain(cell[:200])))


def _words(cell: str) -> Iterable[str]:
    """The values in a piece of a pasted list, without its brackets, its "and" and its full stop."""
    words = (re.sub(r"^c?[([{]|[])}]?[.,;]?$", "", word) or word.strip("()[]{}.,;") for word in cell.split())
    return (word for word in words if word != "and")


def _has_values(line: Line, last: Line) -> bool:
    """Whether the line is data, perhaps mistyped, and no title or header."""
    cells = [cell for cell in line.cells if cell]
    if cells[0].startswith("#") and not _BOTCHED.fullmatch(cells[0][:200]):
        return False
    words = [word for cell in cells for word in _words(cell)]
    figures = [word for word in words if _is_figure(word)]
    if len(figures) == len(words) or (len(cells) == 1 and _BOTCHED.fullmatch(plain(cells[0][:200]))):
        return True
    if len(figures) > 1 and 2 * len(figures) >= len(words) and any("." in word for word in figures):
        return True
    if any(all(map(_is_figure, words[at : at + 4])) for at in range(min(len(words) - 3, 100))):
        return True
    alike = sum(_is_figure(a) == _is_figure(b) for a, b in zip(line.cells, last.cells, strict=False))
    mistyped = all(_is_figure(cell) or _BOTCHED.fullmatch(cell[:200]) for cell in cells)
    return any(map(_is_figure, cells)) and (mistyped or alike == len(last.cells) == len(line.cells))
