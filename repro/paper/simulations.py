"""A paper's simulation tables: how its estimators are said to behave on samples from known parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from repro.errors import Place
from repro.paper.data import Count
from repro.paper.models import Library, Model
from repro.paper.printed import Printed, by_parameter
from repro.paper.schema import Section, Text, validate
from repro.paper.tables import Method, check_labels, every_parameter, fixed_end, free_parameters, named

MEASURES = ("mean", "bias", "mse", "rmse", "variance", "sd")
MAX_SAMPLE = 10_000


class SettingSection(Section):
    label: Text | None = None
    true: dict[str, Text] | None = None
    n: Annotated[Count, Field(ge=2, le=MAX_SAMPLE)]
    method: Method | None = None
    mean: dict[str, Text] = {}
    bias: dict[str, Text] = {}
    mse: dict[str, Text] = {}
    rmse: dict[str, Text] = {}
    variance: dict[str, Text] = {}
    sd: dict[str, Text] = {}


class SimulationSection(Section):
    id: str
    where: str = ""
    note: str = ""
    model: str | None = None
    baseline: str | None = None
    method: Method = "mle"
    replicates: Count | None = None
    true: dict[str, Text] = {}
    rows: list[Any]


@dataclass(frozen=True)
class Setting:
    """One row: samples of size `n` from the `true` parameters. `cells` is keyed by measure and parameter."""

    label: str
    true: Mapping[str, Printed]
    n: int
    method: Method
    cells: Mapping[tuple[str, str], Printed]


@dataclass(frozen=True)
class Simulation:
    """`replicates` is the count that the paper states, if it does."""

    id: str
    where: str
    note: str
    model: Model
    replicates: int | None
    rows: tuple[Setting, ...]


def read_simulation(raw: Any, number: int, library: Library, file: Place) -> Simulation:
    place = file.at(named("simulation", raw, "id", number))
    section = validate(SimulationSection, raw, place)
    if section.model is None and len(library.own) != 1:
        raise place.error("the key 'model' is missing")
    model = library.get(section.model or library.own[0], place, section.baseline)
    rows = tuple(
        _read_setting(row, section, model, place.at(named("row", row, "label", at)))
        for at, row in enumerate(section.rows, 1)
    )
    check_labels(section.id, [row.label for row in rows], place)
    return Simulation(section.id, section.where, section.note, model, section.replicates, rows)


def _read_setting(raw: Any, whole: SimulationSection, model: Model, place: Place) -> Setting:
    section = validate(SettingSection, raw, place)
    true = every_parameter(section.true or whole.true, model, place.at("true"))
    cells = {
        (measure, name): cell
        for measure in MEASURES
        for name, cell in by_parameter(
            getattr(section, measure), free_parameters(model), place.at(measure)
        ).items()
    }
    if not cells:
        raise place.error(f"there is nothing to check: give one of {', '.join(MEASURES)}")
    for name, cell in true.items():
        span = model.parameters[name]
        lo, hi = fixed_end(span.lo), fixed_end(span.hi)
        if (lo is not None and cell.value < lo) or (hi is not None and cell.value > hi):
            raise place.at("true").error(f"{name} = {cell.text} is outside its range {span.text}")
    parts = [f"{name}={cell.decimal}" for name, cell in true.items()] if section.true else []
    label = section.label or ",".join([*parts, f"n={section.n}", *filter(None, [section.method])])
    return Setting(label, true, section.n, section.method or whole.method, cells)
