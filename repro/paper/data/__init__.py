"""A paper's data sets: the listing as printed, and the stated repairs to it."""

from __future__ import annotations

import hashlib
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from repro.errors import Place, suggestion
from repro.paper.data.cells import read_grid, text_grid
from repro.paper.data.columns import ROLES
from repro.paper.data.figures import Observation
from repro.paper.data.listing import Reader
from repro.paper.printed import Printed, read_printed
from repro.paper.schema import Section, Text, validate

SUMMARIES = ("min", "q1", "median", "mean", "q3", "max", "sum", "variance", "sd", "skewness", "kurtosis")

#: A list of values as text, or as a TOML array.
Values = Annotated[
    Text, BeforeValidator(lambda value: ", ".join(map(str, value)) if isinstance(value, list) else value)
]
#: A count, quoted or not.
Count = Annotated[
    int,
    Field(ge=1, le=10**9),
    BeforeValidator(lambda v: int(v) if isinstance(v, str) and v.isdecimal() and len(v) < 12 else v),
]


class RepairSection(Section):
    remove: Values = ""
    add: Values = ""
    reason: str


class DataSection(Section):
    title: str = ""
    note: str = ""
    ocr: str = ""
    file: str | None = None
    values: Values | None = None
    n: Count | None = None
    column: Text | None = None
    event: Text | None = None
    count: Text | None = None
    lower: Text | None = None
    upper: Text | None = None
    removed: Text | None = None
    entry: Text | None = None
    truncation: Text | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: str = ""
    repairs: list[Any] = []
    summary: dict[str, Text] = {}


@dataclass(frozen=True)
class Repair:
    remove: tuple[str, ...]
    add: tuple[str, ...]
    reason: str

    def __str__(self) -> str:
        steps = [f"{verb} {', '.join(v)}" for verb, v in (("removed", self.remove), ("added", self.add)) if v]
        return f"{' and '.join(steps)} ({self.reason.rstrip('.')})"


@dataclass(frozen=True)
class Dataset:
    """`listing` is as printed, and `observations` is what the tables are run on: the listing, repaired.

    `n` is the size that the paper states. `missing` says why some or all of the values are not to be had.
    `notes` tells what the reader passed over, such as a title line or a column. Each unit is one observation:
    a count repeats it, and the units that a `progressive` scheme removes are censored ones. `columns` names
    the cells that each has as its `others`. `tallied` says that the listing is a frequency table.
    """

    name: str
    title: str
    note: str
    source: str
    n: int | None
    listing: tuple[Observation, ...]
    observations: tuple[Observation, ...]
    repairs: tuple[Repair, ...]
    missing: str
    summary: Mapping[str, Printed]
    notes: tuple[str, ...]
    ocr: str = ""
    columns: tuple[str, ...] = ()
    progressive: bool = False
    tallied: bool = False
    decimal: str | None = None

    @cached_property
    def tally(self) -> Mapping[Observation, int]:
        """How often each observation occurs, as counts repeat them."""
        counts = Counter(map(id, self.observations))
        tally = Counter[Observation]()
        for key, seen in {id(seen): seen for seen in self.observations}.items():
            tally[seen] += counts[key]
        return tally

    @property
    def is_exact(self) -> bool:
        """Whether no value is known only to lie in an interval, and none is truncated."""
        return not any(seen.since or seen.entry for seen in self.tally)

    @property
    def values(self) -> tuple[float, ...]:
        return tuple(float(seen.value) for seen in self.observations)

    @property
    def failed(self) -> tuple[bool, ...]:
        return tuple(seen.failed for seen in self.observations)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()

    def locate(self, seen: Observation) -> str:
        return f"{self.source}, line {seen.line}" if seen.line else f"a repair to '{self.name}'"


def read_data(name: str, raw: Any, folder: Path, file: Place) -> Dataset:
    place = file.at(f"data '{name}'")
    section = validate(DataSection, raw, place)
    listing, reader = _listing(section, folder, place)
    observations, repairs = list(listing), []
    for number, entry in enumerate(section.repairs, 1):
        here = place.at(f"repair {number}")
        repairs.append(_repair(validate(RepairSection, entry, here), observations, here))
    summary = {}
    for key, text in section.summary.items():
        if key not in SUMMARIES:
            raise place.at("summary").error(f"unknown key '{key}'{suggestion(key, SUMMARIES)}")
        summary[key] = read_printed(text, place.at("summary", key))
    if section.truncation is not None:
        observations = _truncated(observations, section, place.at("truncation"))
    return Dataset(
        name=name,
        title=section.title,
        note=section.note,
        source=section.file or "values",
        n=section.n,
        listing=listing,
        observations=tuple(observations),
        repairs=tuple(repairs),
        missing=section.missing,
        summary=summary,
        notes=tuple(reader.notes),
        ocr=section.ocr,
        columns=reader.others,
        progressive=section.removed is not None,
        tallied=section.count is not None,
        decimal=section.decimal,
    )


def _truncated(observations: list[Observation], section: DataSection, place: Place) -> list[Observation]:
    if section.entry is not None:
        raise place.error("give 'entry' or 'truncation', not both")
    entry = read_printed(section.truncation or "", place, bounds=False).decimal
    if early := next((seen for seen in observations if Decimal(seen.value) < Decimal(entry)), None):
        raise place.error(f"the value {early.value} on line {early.line} is below {entry}")
    moved = {seen: replace(seen, entry=entry) for seen in set(observations)}
    return [moved[seen] for seen in observations]


def _listing(section: DataSection, folder: Path, place: Place) -> tuple[tuple[Observation, ...], Reader]:
    if section.file is not None and section.values is not None:
        raise place.error("give 'file' or 'values', not both")
    if section.file is not None:
        path = _inside(folder, section.file, place.at("file"))
        place, grid = Place(str(path)), read_grid(path, section.sheet, section.decimal)
    elif section.values is not None:
        place = place.at("values")
        grid = text_grid(section.values, section.decimal, place)
    elif section.missing:
        return (), Reader(place)
    else:
        raise place.error("give 'file' or 'values', or say with 'missing' why there are none")
    roles = {role: _column(key) for role in ROLES if (key := getattr(section, role)) is not None}
    reader = Reader(place, roles, section.decimal)
    return reader.read(grid), reader


def _column(key: str) -> str | int:
    return int(key) if key.isdecimal() and len(key) < 4 and key != "0" else key


def _inside(folder: Path, name: str, place: Place) -> Path:
    path = folder / name.replace("\\", "/")
    if "\0" in name or not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
        raise place.error(f"{name!r} is outside the paper's folder, which a data path cannot leave")
    if not os.path.exists(path):
        beside = [entry.name for entry in folder.iterdir() if entry.suffix != ".toml"]
        raise place.error(f"no such file: {path}{suggestion(name, beside)}")
    return path


def _repair(section: RepairSection, observations: list[Observation], place: Place) -> Repair:
    """Apply one repair to `observations`."""
    remove, add = (
        Reader(place).read(text_grid(text, None, place)) if text.strip() else ()
        for text in (section.remove, section.add)
    )
    if not remove and not add:
        raise place.error("a repair needs 'remove' or 'add'")
    for gone in remove:
        same = (
            o for o in observations if Decimal(o.value) == Decimal(gone.value) and o.failed == gone.failed
        )
        if (match := next(same, None)) is None:
            raise place.error(f"the listing has no {gone.value} left to remove")
        observations.remove(match)
    observations += [Observation(seen.value, seen.failed) for seen in add]
    removed, added = (tuple(o.value + "+" * (not o.failed) for o in part) for part in (remove, add))
    return Repair(removed, added, section.reason)
