"""A paper's tables of numerical values: moments, quantiles and the like, at stated parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from repro.errors import Place, suggestion
from repro.language.expand import Scope, expand
from repro.language.spelling import find
from repro.language.tree import Node
from repro.paper.models import Library, Model, check_name, expression, read_lets
from repro.paper.printed import Printed, number, plain, read_printed
from repro.paper.schema import Section, Text, Texts, reading, validate
from repro.paper.tables import check_labels, free_parameters, named

_INFINITE = {"inf": "Infinity", "+inf": "Infinity", "∞": "Infinity", "-inf": "-Infinity", "-∞": "-Infinity"}


class ValueRowSection(Section):
    label: Text | None = None
    note: str = ""
    model: str | None = None
    baseline: str | None = None
    at: dict[str, Text] = {}
    cells: dict[str, Text] = {}


class ValuesSection(Section):
    id: str
    where: str = ""
    note: str = ""
    model: str | None = None
    baseline: str | None = None
    let: Texts = []
    at: dict[str, Text] = {}
    columns: dict[str, Texts]
    rows: list[Any]


@dataclass(frozen=True)
class ValueRow:
    """`at` is as printed, and `point` has the same values as core trees.

    `formulas` has, for each cell, the core tree of each definition of its column.
    """

    label: str
    model: Model | None
    at: Mapping[str, str]
    point: Mapping[str, Node]
    cells: Mapping[str, Printed]
    formulas: Mapping[str, tuple[Node, ...]]
    note: str = ""


@dataclass(frozen=True)
class ValueTable:
    """`columns` gives the formulas, as typed, that each column may mean."""

    id: str
    where: str
    note: str
    columns: Mapping[str, tuple[str, ...]]
    rows: tuple[ValueRow, ...]


def read_values(raw: Any, number: int, library: Library, file: Place) -> ValueTable:
    place = file.at(named("values", raw, "id", number))
    section = validate(ValuesSection, raw, place)
    for name, formulas in section.columns.items():
        if name in ValueRowSection.model_fields.keys() - {"cells"} or not name.strip() or not formulas:
            raise place.at("columns").error(
                f"'{name}' cannot name a column" if formulas else f"'{name}' is empty"
            )
    known: dict[tuple[Any, ...], tuple[Node, ...]] = {}
    rows = tuple(_read_row(row, at, section, library, known, place) for at, row in enumerate(section.rows, 1))
    check_labels(section.id, [row.label for row in rows], place)
    columns = {name: tuple(formulas) for name, formulas in section.columns.items()}
    return ValueTable(section.id, section.where, section.note, columns, rows)


def _section(raw: Any, columns: Mapping[str, Any], place: Place) -> ValueRowSection:
    if isinstance(raw, dict):
        own = ValueRowSection.model_fields.keys() - {"cells"}
        if stray := next((key for key in raw if key not in own and key not in columns), None):
            raise place.error(f"unknown key '{stray}'{suggestion(stray, [*own, *columns])}")
        cells = {key: cell for key, cell in raw.items() if key in columns}
        raw = {key: value for key, value in raw.items() if key in own} | {"cells": cells}
    section = validate(ValueRowSection, raw, place)
    if not section.cells:
        raise place.error(f"there is nothing to check: give one of {', '.join(columns)}")
    return section


def _read_row(
    raw: Any,
    position: int,
    whole: ValuesSection,
    library: Library,
    known: dict[tuple[Any, ...], tuple[Node, ...]],
    table: Place,
) -> ValueRow:
    """`known` holds the columns that earlier rows have written out."""
    place = table.at(named("row", raw, "label", position))
    section = _section(raw, whole.columns, place)
    name = section.model or whole.model or (library.own[0] if len(library.own) == 1 else None)
    if name is None and library.own:
        raise place.error("the key 'model' is missing")
    baseline = section.baseline or whole.baseline
    model = library.get(name, place, baseline) if name else None
    parameters = tuple(model.parameters) if model else ()
    at = {find(key, parameters) or key: text for key, text in (*whole.at.items(), *section.at.items())}
    for lacking in (key for key in (free_parameters(model) if model else ()) if key not in at):
        raise place.at("at").error(f"the parameter '{lacking}' of model '{name}' is missing")
    variables = tuple(key for key in at if key not in parameters)
    point = {key: span.lo for key, span in model.parameters.items() if key not in at} if model else {}
    for key, text in at.items():
        check_name(key, place.at("at"))
        with reading(place.at("at", key)):
            typed = number(text)
            point[key] = expand(expression(typed.decimal if typed and not typed.bound else text), Scope())
    with reading(table.at("let")):
        lets = read_lets(whole.let, model.lets if model else {}, [*parameters, *variables])
    laws = library.laws(model.baseline_law if model else None, place)
    scope, formulas = Scope(parameters, variables, lets, model.law if model else None, laws), {}
    for column in section.cells:
        if (label := (name, baseline, variables, column)) not in known:
            with reading(table.at("columns", column)):
                known[label] = tuple(expand(expression(text), scope) for text in whole.columns[column])
        formulas[column] = known[label]
    cells = {column: _cell(text, place.at(column)) for column, text in section.cells.items()}
    return ValueRow(section.label or str(position), model, at, point, cells, formulas, section.note)


def _cell(text: str, place: Place) -> Printed:
    infinite = _INFINITE.get(plain(text).casefold())
    return Printed(text.strip(), infinite) if infinite else read_printed(text, place)
