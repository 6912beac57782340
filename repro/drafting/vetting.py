"""Makes sure that a draft loads: ids are made distinct, and a part that is refused becomes unchecked."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from repro.checks import Source
from repro.drafting.sections import Sections, Table, Unchecked
from repro.drafting.writing import body
from repro.errors import InputError, Place
from repro.paper.load import read_paper
from repro.paper.marks import TABLES
from repro.paper.schema import FORMAT, parse_toml

_PATH = Path("draft")
Entry = tuple[str, Table]  # a part, and its name or id


def vetted(sections: Sections) -> Sections:
    """The same sections, or as many of them as load together."""
    sections = _with_distinct_ids(sections)
    if not _refusal(sections):
        return sections
    kept = Sections(unchecked=list(sections.unchecked))
    for kind in ("models", "data", "claims", *TABLES):
        _admit_all(kept, kind, getattr(sections, kind))
    return _with_distinct_ids(kept)


def _refusal(sections: Sections) -> str:
    try:
        read_paper(parse_toml(f"format = {FORMAT}\n{body(sections)}", Place(str(_PATH))), _PATH)
    except InputError as error:
        return str(error).split("\n")[0].split(": ", 2)[-1].split(";")[0]
    return ""


def _admit_all(kept: Sections, kind: str, parts: dict[str, Table] | list[Table]) -> None:
    def holding(entries: list[Entry]) -> Any:
        return dict(entries) if isinstance(parts, dict) else [part for _, part in entries]

    entries = list(parts.items()) if isinstance(parts, dict) else [(part["id"], part) for part in parts]
    base = Sections(kept.models, data=kept.data)
    good, bad = _sifted([], entries, lambda some: _refusal(replace(base, **{kind: holding(some)})))
    setattr(kept, kind, holding(good))
    for (name, part), cause in bad:
        source = Source.from_dict(part.get("source", {}))
        kept.unchecked.append(Unchecked(name, source, f"its reading cannot be used: {cause}"))


def _sifted(
    good: list[Entry], entries: list[Entry], refusal: Callable[[list[Entry]], str]
) -> tuple[list[Entry], list[tuple[Entry, str]]]:
    """`good` with those of the entries that load after it, found by halving; and the others, with causes."""
    if not entries or not (cause := refusal(good + entries)):
        return good + entries, []
    if len(entries) == 1:
        return good, [(entries[0], cause)]
    half = len(entries) // 2
    good, early = _sifted(good, entries[:half], refusal)
    good, late = _sifted(good, entries[half:], refusal)
    return good, early + late


def _with_distinct_ids(sections: Sections) -> Sections:
    """Also names the model of each claim, so that it stays the same when models are added or dropped."""
    taken: set[str] = set()

    def fresh(name: str) -> str:
        found, count = name, 1
        while found in taken:
            count += 1
            found = f"{name}-{count}"
        taken.add(found)
        return found

    def renamed(parts: Iterable[Table]) -> list[Table]:
        return [{**part, "id": fresh(part["id"])} for part in parts]

    only = next(iter(sections.models)) if len(sections.models) == 1 else None
    claims = [{**claim, "model": claim.get("model", only)} for claim in renamed(sections.claims)]
    tables = {kind: renamed(getattr(sections, kind)) for kind in TABLES}
    unchecked = [replace(entry, id=fresh(entry.id)) for entry in sections.unchecked]
    return Sections(sections.models, claims, sections.data, unchecked=unchecked, **tables)
