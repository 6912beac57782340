"""errata.toml: the failures that a person has looked at. No verdict depends on it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from repro.checks import Check, Verdict
from repro.errors import Place, suggestion
from repro.files import read_text, write_whole
from repro.paper.schema import FORMAT, Section, read_toml, validate

_HEADER = "# Known failures, written by `repro record`. Notes are yours: recording again keeps them.\n"


class ErrataSection(Section):
    format: int
    errata: dict[str, Any] = {}
    retired: dict[str, str] = {}


class ErratumSection(Section):
    verdict: str
    note: str = ""


@dataclass(frozen=True)
class Erratum:
    verdict: Verdict
    note: str = ""


def errata_path(paper: Path) -> Path:
    """Beside paper.toml it is errata.toml; other paper files may share a folder, so each has its own."""
    return paper.with_name("errata.toml" if paper.name == "paper.toml" else f"{paper.stem}.errata.toml")


def _sections(path: Path) -> ErrataSection:
    return validate(
        ErrataSection, read_toml(path) if os.path.lexists(path) else {"format": FORMAT}, Place(str(path))
    )


def read_errata(paper: Path) -> dict[str, Erratum]:
    path, errata = errata_path(paper), {}
    failures = [verdict.value for verdict in Verdict if verdict.failed]
    for key, raw in _sections(path).errata.items():
        place = Place(str(path)).at(f"erratum '{key}'")
        entry = validate(ErratumSection, raw, place)
        if entry.verdict not in failures:
            raise place.error(
                f"'{entry.verdict}' is not a failing verdict{suggestion(entry.verdict, failures)}"
            )
        errata[key] = Erratum(Verdict(entry.verdict), entry.note)
    return errata


def _comments(path: Path, notes: Iterable[str]) -> str:
    """Whole-line comments that a person has added; they move to the top of the file."""
    known = {_HEADER.strip(), *(line.strip() for note in notes for line in note.splitlines())}
    lines = (line.strip() for line in read_text(path).splitlines()) if path.exists() else ()
    return "".join(f"{line}\n" for line in lines if line.startswith("#") and line not in known)


def write_errata(paper: Path, failures: Iterable[Check]) -> Path:
    """Record these failures. The note on one that fails no longer is kept under `retired`."""
    path = errata_path(paper)
    notes = {**_sections(path).retired, **{key: e.note for key, e in read_errata(paper).items() if e.note}}
    header = _HEADER + _comments(path, notes.values())
    errata = {
        check.id: {"verdict": check.verdict.value, "note": notes.pop(check.id, "")} for check in failures
    }
    document: Mapping[str, Any] = {
        "format": FORMAT,
        "errata": errata,
        **({"retired": notes} if notes else {}),
    }
    write_whole(path, header + tomli_w.dumps(document))
    return path
