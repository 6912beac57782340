"""Finding a paper and reading it whole."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from repro.errors import InputError, Place, suggestion
from repro.paper.claims import Claim, read_claim
from repro.paper.data import Dataset, read_data
from repro.paper.marks import Marks, Stripper
from repro.paper.models import Library, Model
from repro.paper.schema import Section, Text, Texts, read_toml, reading, validate
from repro.paper.simulations import Simulation, read_simulation
from repro.paper.tables import Table, read_table
from repro.paper.unused import check_unused_lets
from repro.paper.values import ValueTable, read_values

FILE_NAME = "paper.toml"


class PaperSection(Section):
    format: int
    title: str
    authors: Texts = []
    year: Text = ""
    journal: str = ""
    doi: str = ""
    note: str = ""
    models: dict[str, Any] = {}
    claims: list[Any] = []
    data: dict[str, Any] = {}
    tables: list[Any] = []
    simulations: list[Any] = []
    values: list[Any] = []
    unchecked: dict[str, str] = {}


@dataclass(frozen=True)
class Paper:
    """What a paper prints. `models` has one entry a baseline; `unchecked` gives reasons by equation id.

    `manuscript` is the file that it has just been drafted from, if it has.
    """

    id: str
    path: Path
    title: str
    authors: tuple[str, ...]
    year: str
    journal: str
    doi: str
    note: str
    models: Mapping[str, tuple[Model, ...]]
    claims: tuple[Claim, ...]
    data: Mapping[str, Dataset]
    tables: tuple[Table, ...]
    simulations: tuple[Simulation, ...]
    unchecked: Mapping[str, str]
    values: tuple[ValueTable, ...] = ()
    marks: Marks = field(default_factory=Marks)
    manuscript: Path | None = None

    @property
    def is_empty(self) -> bool:
        """Whether it gives no check at all."""
        described = any(data.n or data.summary for data in self.data.values())
        return not (self.models or self.claims or self.tables or self.simulations or self.values or described)


def bundled() -> dict[str, Path]:
    """The papers that ship with the package: inside it in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = package / "papers" if (package / "papers").is_dir() else package.parent / "papers"
    return {path.parent.name: path for path in sorted(folder.glob(f"*/{FILE_NAME}"))}


def locate(name: str | os.PathLike[str]) -> list[Path]:
    """The paper files behind a name: a file, a folder, a folder of such folders, or a bundled name."""
    path = Path(name)
    if os.path.isfile(path):
        return [path]
    if os.path.isfile(path / FILE_NAME):
        return [path / FILE_NAME]
    below = path.rglob(FILE_NAME) if os.path.isdir(path) else ()
    if found := sorted(p for p in below if not any(part[0] == "." for part in p.relative_to(path).parts)):
        return found
    if str(name) in bundled():
        return [bundled()[str(name)]]
    if os.path.isdir(path):
        raise InputError(f"{path}: there is no {FILE_NAME} in or below this folder")
    raise InputError(f"{path}: no such file, folder or bundled paper{suggestion(str(name), bundled())}")


def paper_id(path: Path) -> str:
    return Path(os.path.abspath(path)).parent.name if path.name == FILE_NAME else path.stem


def load(name: str | os.PathLike[str]) -> Paper:
    """Read one paper. Raises `InputError` for anything in it that cannot be used."""
    path, *others = locate(name)
    if others:
        raise InputError(f"{name}: this folder holds {len(others) + 1} papers; name one of them")
    return read_paper(read_toml(path), path)


def read_paper(document: Mapping[str, Any], path: Path) -> Paper:
    """The paper in the tables of a TOML file. `path` gives it its id, and the folder of its data."""
    place = Place(str(path))
    stripper = Stripper(document, place)
    top = validate(PaperSection, {"title": paper_id(path), **stripper.document}, place)
    with reading(place):
        library = Library(top.models, place)
        models = {key: library.variants(key, place) for key in library.own}
        claims = tuple(read_claim(raw, number, library, place) for number, raw in enumerate(top.claims, 1))
        check_unused_lets(models, claims, library, place)
        data = {key: read_data(key, raw, path.parent, place) for key, raw in top.data.items()}
        tables = tuple(read_table(raw, n, library, data, place) for n, raw in enumerate(top.tables, 1))
        runs = tuple(read_simulation(raw, n, library, place) for n, raw in enumerate(top.simulations, 1))
        values = tuple(read_values(raw, n, library, place) for n, raw in enumerate(top.values, 1))
    ids = [claim.id for claim in claims] + [claim.corrected.id for claim in claims if claim.corrected]
    _refuse_twins([*ids, *(f"model/{key}" for key in models)], place)
    _refuse_twins([t.id for t in tables] + [run.id for run in runs] + [v.id for v in values], place)
    _check_steps(claims, place)
    about = (top.title, tuple(top.authors), top.year, top.journal, top.doi, top.note)
    marks = stripper.marks([*tables, *runs, *values])
    return Paper(
        paper_id(path), path, *about, models, claims, data, tables, runs, top.unchecked, values, marks
    )


def _refuse_twins(ids: Iterable[str], place: Place) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise place.error(f"duplicate id '{name}': it is used {count} times")


def _check_steps(claims: Iterable[Claim], place: Place) -> None:
    earlier: set[str] = set()
    for claim in claims:
        for step in claim.follows:
            if step not in earlier:
                cause = f"no earlier claim has the id '{step}'{suggestion(step, earlier)}"
                raise place.at(f"claim '{claim.id}'", "follows").error(cause)
        earlier.add(claim.id)
