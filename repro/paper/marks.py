"""`source` and `query`: where each part of a paper file comes from, and which readings are in doubt.

Any model, claim, data set, table or row may carry them. They are taken off here, before the part is read.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from repro.checks import Source
from repro.errors import Place
from repro.paper.schema import Section, Text, validate

#: The lists of tables in a paper file, and what an error calls an entry of each.
TABLES = {"tables": "table", "simulations": "simulation", "values": "values"}


class SourceSection(Section):
    line: int = 0
    page: int = 0
    number: Text = ""
    file: str = ""
    box: list[Text] = []
    latex: str = ""
    cells: dict[str, Any] = {}


class UncheckedSection(Section):
    reason: str
    source: Any = None


@dataclass(frozen=True)
class Mark:
    source: Source | None = None
    query: str = ""


@dataclass(frozen=True)
class Marks:
    """`parts` is keyed by a check's id or, ending in a slash, by what the ids of a part's checks begin with.

    `unchecked` has the source of each entry under [unchecked] that gives one.
    """

    parts: Mapping[str, Mark] = field(default_factory=dict)
    unchecked: Mapping[str, Source] = field(default_factory=dict)

    def of(self, check_id: str) -> Mark:
        """The narrowest source and the narrowest query over a check: its cell's, its row's or its table's."""
        if check_id.endswith("/corrected") and check_id.removesuffix("/corrected") in self.parts:
            check_id = check_id.removesuffix("/corrected")
        keys = [check_id[: at + 1] for at, letter in enumerate(check_id) if letter == "/"]
        marks = [self.parts[key] for key in reversed([*keys, f"{check_id}/", check_id]) if key in self.parts]
        source = next((mark.source for mark in marks if mark.source), None)
        return Mark(source, next((mark.query for mark in marks if mark.query), ""))


class Stripper:
    """`document` is the paper file without its marks. `marks` gives them, once the tables have been read."""

    def __init__(self, document: Mapping[str, Any], place: Place) -> None:
        self._parts: dict[str, Mark] = {}
        self._rows: dict[tuple[str, int], dict[str, Mark]] = {}
        self._unchecked: dict[str, Source] = {}
        self._place = place
        readers = {"models": self._model, "data": self._data, "unchecked": self._reason}
        self.document = dict(document)
        for key, entries in document.items():
            if key in readers and isinstance(entries, dict):
                self.document[key] = {name: readers[key](name, raw) for name, raw in entries.items()}
            elif key == "claims" and isinstance(entries, list):
                self.document[key] = [self._claim(raw) for raw in entries]
            elif key in TABLES and isinstance(entries, list):
                self.document[key] = [self._table(TABLES[key], raw) for raw in entries]

    def marks(self, tables: Iterable[Any]) -> Marks:
        """`tables` have an `id` and `rows`, each with the `label` that it was given or has been made."""
        parts = dict(self._parts)
        for table in tables:
            for at, row in enumerate(table.rows):
                found = self._rows.get((table.id, at), {})
                parts |= {f"{table.id}/{row.label}/{cell}": mark for cell, mark in found.items()}
        return Marks(parts, self._unchecked)

    def _taken(self, raw: Any, key: str, place: Place) -> Any:
        rest, found = _split(raw, place, cells=key.endswith("/"))
        self._parts |= {key + cell: mark for cell, mark in found.items()}
        return rest

    def _model(self, name: str, raw: Any) -> Any:
        return self._taken(raw, f"model/{name}", self._place.at(f"model '{name}'"))

    def _data(self, name: str, raw: Any) -> Any:
        return self._taken(raw, f"data/{name}/", self._place.at(f"data '{name}'"))

    def _claim(self, raw: Any) -> Any:
        return self._taken(raw, _id(raw), self._place.at(f"claim '{_id(raw)}'"))

    def _table(self, kind: str, raw: Any) -> Any:
        place = self._place.at(f"{kind} '{_id(raw)}'")
        rest = self._taken(raw, f"{_id(raw)}/", place)
        if not isinstance(rest, dict) or not isinstance(rest.get("rows"), list):
            return rest
        rows = []
        for at, row in enumerate(rest["rows"]):
            bare, self._rows[_id(raw), at] = _split(row, place.at(f"row {at + 1}"), cells=True)
            rows.append(bare)
        return {**rest, "rows": rows}

    def _reason(self, name: str, raw: Any) -> Any:
        if not isinstance(raw, dict):
            return raw
        place = self._place.at(f"unchecked '{name}'")
        entry = validate(UncheckedSection, raw, place)
        if entry.source is not None:
            self._unchecked[name] = _sources(entry.source, place.at("source"))[""]
        return entry.reason


def _id(raw: Any) -> str:
    return str(raw.get("id", "")) if isinstance(raw, dict) else ""


def _split(raw: Any, place: Place, cells: bool) -> tuple[Any, dict[str, Mark]]:
    """A part without its marks, and those by cell. The key of the whole part is empty."""
    if not isinstance(raw, dict):
        return raw, {}
    sources = _sources(raw["source"], place.at("source")) if "source" in raw else {}
    queries = raw.get("query", {})
    if "query" in raw and not (cells and isinstance(queries, dict)):
        queries = {"": queries}
    for reason in queries.values():
        if not isinstance(reason, str) or not reason.strip():
            cause = f"expected text in quotes that says why the reading is in doubt, not {repr(reason)[:60]}"
            raise place.at("query").error(cause)
    if not cells and len(sources) > 1:
        raise place.at("source").error("only a row or a data set has 'cells'")
    marks = {cell: Mark(sources.get(cell), queries.get(cell, "")) for cell in sources | queries}
    return {key: value for key, value in raw.items() if key not in ("source", "query")}, marks


def _sources(raw: Any, place: Place) -> dict[str, Source]:
    section = validate(SourceSection, raw, place)
    if min(section.line, section.page) < 0:
        raise place.error("lines and pages are counted from 1")
    box = _box(section.box, place.at("box")) if section.box else ()
    whole = Source(section.line, section.page, section.number, section.file, box, section.latex)
    return {"": whole} | {key: _cell(cell, whole, place.at(key)) for key, cell in section.cells.items()}


def _cell(raw: Any, whole: Source, place: Place) -> Source:
    """A cell has a box on its row's page, or a source of its own."""
    return replace(whole, box=_box(raw, place)) if isinstance(raw, list) else _sources(raw, place)[""]


def _box(texts: list[Any], place: Place) -> tuple[float, ...]:
    try:
        box = tuple(map(float, texts))
    except (ValueError, TypeError, OverflowError):
        box = ()
    if len(box) != 4 or not all(map(math.isfinite, box)):
        raise place.error("a box is four numbers: left, top, right and bottom")
    return box
