"""Tables of fits for the paper file: records joined across tables, each tied to its data and its models."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from repro.drafting.grids.listings import Listing
from repro.drafting.grids.records import Record, read_records
from repro.drafting.grids.rivals import candidates, miss, printed_logliks
from repro.drafting.sources.document import Document, Grid, Unreadable
from repro.drafting.trials import Bench, Table
from repro.errors import InputError, Place
from repro.paper.data import read_data
from repro.paper.models import catalogue
from repro.paper.tables import CRITERIA, LIKELIHOODS, read_table

_NO_FIT = re.compile(
    r"(?i)simulat|\bbias|\br?mses?\b|mean squared? error|bayes(?!ian info)|least.squares|coverage"
    r"|moments? estimat|method of moments|percentile estimat|spacing|\b[ow]?lses?\b"
    r"|(?:different|various|several) (?:\w+ )?methods"
)
_WINS = re.compile(r"\bbest\b|better (?:fit|than)|smallest|lowest|outperform|superior")
_MOST_TABLES = 30
Match = tuple[Table | str, dict[str, str]]  # a model, and its name for each printed estimate


@dataclass
class FitTable:
    """Each row comes with a remark on what it lacks. With a `reason` the table is only a stub."""

    start: int
    end: int
    number: str
    records: list[Record]
    table: Table = field(default_factory=dict)
    rows: list[tuple[Table, str]] = field(default_factory=list)
    reason: str = ""


def _blocks(grid: Grid) -> Iterator[FitTable]:
    """A table that lists the same models again holds the fits to another data set."""
    records: list[Record] = []
    for record in read_records(grid):
        if any(record.label == earlier.label for earlier in records):
            yield FitTable(grid.start, grid.end, grid.number, records)
            records = []
        records.append(record)
    if records:
        yield FitTable(grid.start, grid.end, grid.number, records)


def _keys(fit: FitTable) -> set[str]:
    return {key for record in fit.records for key in (*record.cells, *["estimates"] * bool(record.estimates))}


def _joined(fits: list[FitTable]) -> list[FitTable]:
    """Estimates in one table and criteria in a later one are one fit. Several such pairs go in order."""
    joined: list[FitTable] = []
    for fit in fits:
        labels = {record.label: record for record in fit.records}
        alike = (
            f for f in joined if {r.label for r in f.records} == labels.keys() and not _keys(f) & _keys(fit)
        )
        if earlier := next(alike, None):
            for record in earlier.records:
                other = labels[record.label]
                record.cells, record.estimates = (
                    record.cells | other.cells,
                    record.estimates | other.estimates,
                )
                record.se, record.damaged = record.se | other.se, record.damaged or other.damaged
        else:
            joined.append(fit)
    return joined


def _counted(record: Record) -> int | None:
    """The number of parameters that a row's AIC implies. A table may list one that it holds fixed."""
    logliks = printed_logliks(replace(record, estimates={}))
    if "aic" not in record.cells or len(logliks) != 2:
        return None
    count = abs(logliks[0][0] - logliks[1][0])
    return round(count) if abs(count - round(count)) < 0.02 else None


class _Assembler:
    def __init__(self, manuscript: Document, listings: Sequence[Listing], bench: Bench, alone: bool) -> None:
        self.manuscript, self.bench, self.own = manuscript, bench, list(bench.models)
        self.matches: dict[tuple[int, str, float], Match | None] = {}
        self.listings = [listing for listing in listings if not listing.reason]
        self.alone = alone and len(listings) == 1
        self.labels = {"proposed", "new", *(name.replace("_", "-") for name in self.own[:1])}

    def is_main(self, record: Record) -> bool:
        if not self.own or "baselines" in (model := self.bench.models[self.own[0]]):
            return False
        label = record.label.lower().split()[0]
        named = not self.labels.isdisjoint({label, label.removesuffix("d"), f"{label}d"})
        return named and ({*record.estimates} == {*model["parameters"]} or not record.estimates)

    def match(self, record: Record, listing: Listing, slack: float = 0) -> Match | None:
        if (key := (id(record), listing.name, slack)) not in self.matches:
            self.matches[key] = self.search(record, listing, slack) if printed_logliks(record) else None
        return self.matches[key]

    def search(self, record: Record, listing: Listing, slack: float) -> Match | None:
        """The closest candidate. Near a maximum, a rate of 0.98 and a scale of 0.98 both come close."""
        best, least = None, math.inf
        usable = record.estimates and not record.damaged
        for model, names in candidates(record, self.bench, self.own) if usable else ():
            with suppress(Unreadable):
                estimates = {names[key]: value for key, value in record.estimates.items()}
                built = self.bench.variants(model)[0]
                if {*built.parameters} == {*estimates}:
                    gap = miss(built, estimates, record, listing, slack)
                    best, least = ((model, names), gap) if gap < least - 1e-9 else (best, least)
        return best

    def data(self, fit: FitTable) -> Listing | None:
        """The listing that gives some row its printed likelihood, or nearly, if it is the only one."""
        for slack in (0, 0.002, *[0.05] * self.alone):
            found = [
                listing
                for listing in self.listings
                if any(self.match(r, listing, slack) for r in fit.records)
            ]
            if found:
                return min(found, key=lambda listing: abs(listing.start - fit.start))
        unscored = not any(printed_logliks(record) for record in fit.records)
        counted = self.alone and self.listings and self.listings[0].stated == len(self.listings[0].values)
        return self.listings[0] if counted and unscored else None

    def named(self, model: Table | str, label: str) -> str:
        if isinstance(model, str):
            return model
        if known := [name for name, table in self.bench.models.items() if table == model]:
            return known[0]
        name = re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_") or "model"
        while name in self.bench.models or name in catalogue().own:
            name += "_fit"
        self.bench.models[name] = model
        return name

    def row(self, record: Record, listing: Listing | None) -> tuple[Table, str]:
        own = self.is_main(record) and not record.damaged
        found: Match | None = (self.own[0], {key: key for key in record.estimates}) if own else None
        if found := found or (self.match(record, listing) if listing else None):
            model, names = found
            numbers = {"estimates": record.estimates, "se": record.se}
            numbers = {
                key: {names[name]: value for name, value in cells.items()} for key, cells in numbers.items()
            }
            if listing is None or not record.estimates:
                return self.arithmetic(record, len(self.bench.variants(model)[0].parameters), "")
            return {
                "label": record.label,
                "model": self.named(model, record.label),
                **numbers,
                **record.cells,
            }, ""
        count = 0 if record.damaged else len(record.estimates) or len(record.names)
        return self.arithmetic(record, count, f"the model of the row {record.label} is not known")

    def arithmetic(self, record: Record, count: int, remark: str) -> tuple[Table, str]:
        """A row whose criteria are checked against its likelihood, and against nothing else."""
        cells = {key: cell for key, cell in record.cells.items() if key in (*LIKELIHOODS, *CRITERIA)}
        printed = ", ".join(f"{key} = {value}" for key, value in record.estimates.items())
        remark = f"{remark or 'the data of this table are not known'}, so only its arithmetic is checked"
        if printed:
            remark += f" (estimates: {printed})"
        if not count or len(cells) < 2 or _counted(record) not in (None, count):
            return {
                "label": record.label,
                **record.cells,
            }, f"the model of the row {record.label} is not known"
        return {"label": record.label, "k": count, **cells}, remark

    def assemble(self, fit: FitTable, name: str) -> None:
        listing = self.data(fit)
        fit.rows = [self.row(record, listing) for record in fit.records]
        where = f"Table {fit.number}, " * bool(fit.number) + self.manuscript.where(fit.start)
        fit.table = {
            "id": name,
            "where": where[0].upper() + where[1:],
            "data": listing.name if listing else "",
        }
        rows = [row for row, _ in fit.rows if "model" in row or "k" in row]
        scored = [row for row in rows if re.fullmatch(r"-?[\d.]+", row.get("aic", "")) and "model" in row]
        around = self.manuscript.prose[max(0, fit.start - 1500) : fit.end + 1500].lower()
        if len(scored) == len(fit.rows) > 1 and _WINS.search(around):
            winner = min(scored, key=lambda row: float(row["aic"]))
            fit.table["best"] = winner["label"] if winner["model"] in self.own[:1] else ""
        place = Place("draft")
        try:
            data = (
                {listing.name: read_data("_", {"values": " ".join(listing.values)}, Path(), place)}
                if listing
                else {}
            )
            raw = {key: value for key, value in fit.table.items() if value} | {"rows": rows}
            read_table(raw, 1, self.bench.library(self.bench.models), data, place)
        except InputError as error:
            fit.rows, fit.reason = (
                [],
                str(error).split(": ", 2)[-1] if rows else "none of its models is known",
            )


def read_fits(manuscript: Document, listings: Sequence[Listing], bench: Bench) -> list[FitTable]:
    """The tables of fits, and a stub for each other table. Models that their rows need go on the bench."""
    taken = {listing.start for listing in listings}
    grids = [grid for grid in manuscript.grids if grid.start not in taken]
    found = {
        grid: [] if _NO_FIT.search(grid.caption) else list(_blocks(grid)) for grid in grids[:_MOST_TABLES]
    }
    fits = _joined([fit for blocks in found.values() for fit in blocks])
    assembler, names = _Assembler(manuscript, listings, bench, len(fits) == 1), []
    for index, fit in enumerate(fits, 1):
        name = f"table-{fit.number or index}"
        while name in names:
            name += "b"
        names.append(name)
        assembler.assemble(fit, name)
    reason = "it was not read as a table of fits or of data"
    others = [
        FitTable(g.start, g.end, g.number, [], reason=reason)
        for g in grids
        if not found.get(g) and re.search(r"\d\.\d", str(g.rows))
    ]
    return sorted([*fits, *others], key=lambda fit: fit.start)
