"""A listing in columns, each with a role: the value, an event, a count, an interval's ends, and so on."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from repro.errors import InputError, Place, suggestion
from repro.paper.data.ambiguities import is_counter, refuse_bare_totals
from repro.paper.data.cells import Line
from repro.paper.data.figures import FAILED, Observation, is_figure, observations
from repro.paper.printed import plain

#: The keys that name a column, in the order that columns without a header are taken to have.
ROLES = ("entry", "column", "lower", "upper", "event", "count", "removed")
MAX_UNITS = 3_000_000
_OPEN = re.compile(r"(?i:|[-+]?(?:inf|infinity|∞)|na|nan|\.|-+)")
#: What R, pandas and readr call a column of row names.
_INDEX = re.compile(r"(?i:|unnamed: \d+|index|\.\.\.1|rownames|row\.names|obs)")
_FREQUENCY = re.compile(r"(?i:counts?|freq\.?|frequency|frequencies|observed(?: frequency)?|f|n)")
_OR_MORE = re.compile(r"(?:>=|≥|⩾) ?(\d+)|(\d+) or more")


def key_of(name: str) -> str:
    return " ".join(name.casefold().split())


def unused_note(names: Sequence[str]) -> str:
    return f"Columns that are not used: {', '.join(names)}."


class Columns:
    """After `read`, `others` names the columns that have no role, and `notes` tells what was assumed."""

    def __init__(
        self, names: Sequence[str], body: Sequence[Line], separator: str, decimal: str | None, place: Place
    ) -> None:
        self.names, self.separator, self.decimal, self.place = names, separator, decimal, place
        self.lines = [line.number for line in body]
        self.notes: list[str] = []
        self.others: tuple[str, ...] = ()
        width = len(names) or len(body[0].cells)
        for line in body:
            if len(line.cells) > width:
                hint = "; is a comma used as a decimal mark?" if separator == "," else ""
                raise self._error(line.number, f"{len(line.cells)} cells, where {width} are expected{hint}")
        self.table = [[(line.cells + ("",) * width)[at] for line in body] for at in range(width)]
        self._short = next((line.number for line in body if len(line.cells) < width), None)

    def _error(self, line: int, cause: str) -> InputError:
        return self.place.at(f"line {line}").error(cause)

    def read(self, roles: Mapping[str, str | int]) -> list[Observation]:
        at = self._positions(roles)
        cells = {role: self.table[position] for role, position in at.items()}
        if "lower" in cells:
            found = self._intervals(cells["lower"], cells["upper"])
        else:
            tails = [_OR_MORE.sub(r"\1\2+", cell) for cell in cells["column"]] if "count" in cells else None
            found = self._numbers(tails or cells["column"])
            if "count" not in cells:
                refuse_bare_totals(found, self.place)
        if "event" in cells:
            found = list(map(self._with_event, found, cells["event"]))
        if "entry" in cells:
            found = list(map(self._with_entry, found, self._numbers(cells["entry"])))
        if unused := [place for place, name in enumerate(self.names) if name and place not in at.values()]:
            self.others = tuple(self.names[place] for place in unused)
            self.notes.append(unused_note(self.others))
            rows = zip(*(self.table[place] for place in unused), strict=True)
            found = [replace(seen, others=row) for seen, row in zip(found, rows, strict=True)]
        return list(self._units(found, cells)) if cells.keys() & {"count", "removed"} else found

    def _positions(self, roles: Mapping[str, str | int]) -> dict[str, int]:
        if ("lower" in roles) != ("upper" in roles):
            raise self.place.error("give both 'lower' and 'upper'")
        if "lower" in roles and (clash := roles.keys() & {"column", "event", "removed"}):
            raise self.place.error(
                f"'lower' and 'upper' give the whole observation: leave out '{min(clash)}'"
            )
        usual = [role for role in ROLES if role in roles or (role == "column" and "lower" not in roles)]
        at = {role: self._position(name, usual.index(role), len(usual)) for role, name in roles.items()}
        if "column" in usual and "column" not in at:
            at["column"] = self._only_column(set(at.values()), "count" in roles)
        for role, place in at.items():
            if twin := next((other for other in at if other != role and at[other] == place), None):
                raise self.place.error(f"'{role}' and '{twin}' name the same column")
        return at

    def _position(self, name: str | int, usual: int, width: int) -> int:
        if isinstance(name, int):
            if not 1 <= name <= len(self.table):
                raise self.place.error(f"there is no column {name}: the columns are 1 to {len(self.table)}")
            return name - 1
        matches = [at for at, cell in enumerate(self.names) if key_of(cell) == key_of(name)]
        if len(matches) > 1:
            raise self.place.error(f"{len(matches)} columns are named '{name}'")
        if matches:
            return matches[0]
        if self.names:
            raise self.place.error(f"there is no column '{name}'{suggestion(name, filter(None, self.names))}")
        if len(self.table) != width:
            raise self.place.error(f"no header names a column '{name}'; give its position, as in column = 1")
        self.notes.append(f"There is no header: column {usual + 1} is read as '{name}'.")
        return usual

    def _only_column(self, taken: set[int], is_tallied: bool) -> int:
        """The one column of numbers that is no index."""
        numeric = [
            at for at, cells in enumerate(self.table) if at not in taken and any(map(is_figure, cells))
        ]
        choices = [at for at in numeric if not self._is_index(at, is_tallied)]
        choices = choices or [at for at in numeric if not (self.names and _INDEX.fullmatch(self.names[at]))]
        names = self.names or [str(at + 1) for at in range(len(self.table))]
        if len(choices) != 1:
            listed = ", ".join(names[at] for at in choices)
            fix = "choose with column = ..., and name any censoring column with event = ..."
            raise self.place.error(f"there are {len(choices)} columns of numbers ({listed}); {fix}")
        (only,) = choices
        rivals = [at for at in numeric if at != only and not _INDEX.fullmatch(names[at])]
        may_count = rivals and not is_tallied and all(cell.isdecimal() for cell in self.table[only])
        if may_count and (_FREQUENCY.fullmatch(names[only]) or self.table[rivals[0]][0] == "0"):
            keys = f'column = "{names[rivals[0]]}" and count = "{names[only]}"'
            raise self.place.error(
                f'this may be a frequency table: if so, give {keys}; if not, column = "{names[only]}"'
            )
        return only

    def _is_index(self, at: int, is_tallied: bool) -> bool:
        cells = self.table[at]
        if self.names and at == 0 and _INDEX.fullmatch(self.names[0]) and all(map(str.isdecimal, cells)):
            return len(set(cells)) == len(cells)
        return is_counter(cells) and not is_tallied

    def _numbers(self, cells: Sequence[str]) -> list[Observation]:
        return observations(
            list(zip(self.lines, cells, strict=True)), self.separator, self.decimal, self.place
        )

    def _intervals(self, lower: Sequence[str], upper: Sequence[str]) -> list[Observation]:
        if self.separator == " " and self._short:
            raise self._error(
                self._short, "between spaces an empty cell has no place: write an open end as NA"
            )
        cells = [(line, cell) for line, *ends in zip(self.lines, lower, upper, strict=True) for cell in ends]
        closed = [not _OPEN.fullmatch(plain(cell)) for _, cell in cells]
        given = [cell for cell, is_closed in zip(cells, closed, strict=True) if is_closed]
        numbers = iter(observations(given, self.separator, self.decimal, self.place))
        ends, found = [next(numbers).value if is_closed else "" for is_closed in closed], []
        for line, lo, hi in zip(self.lines, ends[::2], ends[1::2], strict=True):
            if not (lo or hi):
                raise self._error(line, "both ends of the interval are open")
            if lo and hi and Decimal(lo) > Decimal(hi):
                raise self._error(line, f"the lower end {lo} is above the upper end {hi}")
            since = "" if not hi or (lo and Decimal(lo) == Decimal(hi)) else lo or "-inf"
            found.append(Observation(hi or lo, bool(hi), line, since))
        return found

    def _with_event(self, seen: Observation, cell: str) -> Observation:
        if (failed := FAILED.get(cell.casefold())) is None:
            raise self._error(seen.line, f"the event is '{cell[:40]}'; expected 1 (failed) or 0 (censored)")
        if failed and not seen.failed:
            raise self._error(seen.line, "the value is marked as censored, but its event is 1")
        return replace(seen, failed=failed)

    def _with_entry(self, seen: Observation, entry: Observation) -> Observation:
        if Decimal(entry.value) > Decimal(seen.value):
            raise self._error(seen.line, f"the entry {entry.value} is after the value {seen.value}")
        return replace(seen, entry=entry.value)

    def _units(self, found: Sequence[Observation], cells: Mapping[str, list[str]]) -> Iterator[Observation]:
        """Each observation as often as it is counted, and then the units removed at it."""
        counts = self._counts(cells["count"]) if "count" in cells else [1] * len(found)
        removals = self._counts(cells["removed"]) if "removed" in cells else [0] * len(found)
        if not 0 < (total := sum(counts) + sum(removals)) <= MAX_UNITS:
            raise self.place.error(f"the counts add up to {total:,}, where 1 to {MAX_UNITS:,} can be used")
        for seen, count, removed in zip(found, counts, removals, strict=True):
            yield from [seen] * count
            yield from [replace(seen, failed=False)] * removed

    def _counts(self, cells: Sequence[str]) -> list[int]:
        counts = []
        for line, cell in zip(self.lines, cells, strict=True):
            found = re.fullmatch(r"([1-9]\d{0,2}(?:[, ']\d{3}){1,3}|\d{1,12})(?:[.,]0{1,2})?", plain(cell))
            if not found:
                raise self._error(line, f"the count is '{cell[:40]}'; expected a whole number, 0 or more")
            counts.append(int(re.sub(r"\D", "", found[1])))
        return counts
