"""A paper's tables as grids of text: printed beside recomputed, and as they stand after refitting."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from repro.auditing.result import Audit
from repro.checks import Check
from repro.paper.printed import Printed
from repro.paper.simulations import Simulation
from repro.paper.tables import LIKELIHOODS, Row, Table
from repro.report.sorting import refit
from repro.report.words import NO_VALUE, figure, plain_name, sentence, statistic


@dataclass(frozen=True)
class Cell:
    """A cell with a `check` shows its verdict and links to it."""

    text: str = ""
    check: Check | None = None
    is_strong: bool = False


Line = Sequence[Cell]


@dataclass(frozen=True)
class Grid:
    """Lines come in blocks. The first `labels` columns are words, and the rest are numbers."""

    title: str
    head: Sequence[str]
    blocks: Sequence[Sequence[Line]]
    labels: int = 1
    notes: Sequence[str] = ()


def table_grids(audit: Audit, table: Table) -> list[Grid]:
    """The statistics and the estimates, each printed beside recomputed."""
    view = _TableView(audit, table)
    return [grid for grid in (view.statistics(), view.estimates()) if grid.blocks]


def corrected_grid(audit: Audit, table: Table) -> Grid | None:
    return _TableView(audit, table).corrected()


def _estimates(values: Mapping[str, float]) -> str:
    return ", ".join(f"{plain_name(name)}\u00a0=\u00a0{figure(value)}" for name, value in values.items())


def _recomputed(check: Check | None, printed: Printed | None) -> Cell:
    return Cell(figure(check.computed, printed.decimal) if check and printed else NO_VALUE if printed else "")


def _printed(check: Check | None, printed: Printed | None) -> Cell:
    return Cell(printed.text, check) if printed else Cell()


class _TableView:
    def __init__(self, audit: Audit, table: Table) -> None:
        self.audit, self.table, self.summary = audit, table, refit(audit, table)
        self.keys = list(dict.fromkeys(key for row in table.rows for key in row.cells))
        self.fits = {row["label"]: row["fit"] for row in self.summary.get("rows", ()) if row["fit"]}

    def check(self, row: Row, key: str) -> Check | None:
        name = f"{self.table.id}/{row.label}/{key}"
        return self.audit[name] if name in self.audit else None

    def statistics(self) -> Grid:
        blocks = []
        for row in (row for row in self.table.rows if row.cells):
            pairs = [(self.check(row, key), row.cells.get(key)) for key in self.keys]
            above = [Cell(row.label, is_strong=True), Cell("printed"), *(_printed(*pair) for pair in pairs)]
            blocks.append([above, [Cell(), Cell("recomputed"), *(_recomputed(*pair) for pair in pairs)]])
        note = "Criteria and p-values are recomputed from the printed cell they derive from, the rest from the data at the printed estimates."
        return Grid("Printed and recomputed", ["Model", "", *map(statistic, self.keys)], blocks, 2, [note])

    def estimates(self) -> Grid:
        rows = [row for row in self.table.rows if row.estimates or row.se or row.variance]
        measures = [key for key in ("se", "variance") if any(getattr(row, key) for row in rows)]
        head = ["Model", "Parameter", "Printed", "Refitted"]
        head += [f"{word} {statistic(key)}" for key in measures for word in ("Printed", "Recomputed")]
        return Grid("Estimates", head, [self.parameter_lines(row, measures) for row in rows], 2)

    def parameter_lines(self, row: Row, measures: Sequence[str]) -> list[Line]:
        refitted = self.fits.get(row.label, {}).get("estimates", {})
        lines: list[Line] = []
        for name in {**row.estimates, **row.se, **row.variance}:
            line = [Cell("" if lines else row.label, is_strong=True), Cell(plain_name(name))]
            line += [
                _printed(self.check(row, "estimates"), row.estimates.get(name)),
                Cell(figure(refitted.get(name))),
            ]
            for key in measures:
                pair = self.check(row, f"{key}/{name}"), getattr(row, key).get(name)
                line += [_printed(*pair), _recomputed(*pair)]
            lines.append(line)
        return lines

    def corrected(self) -> Grid | None:
        """The refitted table; without data, the printed one with its arithmetic mended."""
        if not self.fits:
            checks = (self.check(row, key) for row in self.table.rows for key in row.cells)
            if not any(check and check.verdict.failed for check in checks):
                return None
            lines = [
                [Cell(row.label), *(self.mended(row, key) for key in self.keys)] for row in self.table.rows
            ]
            note = "Nothing was refitted: only the arithmetic is corrected, and shown in bold."
            return Grid("The corrected table", ["Model", *map(statistic, self.keys)], [lines], 1, [note])
        known = {
            key for fit in self.fits.values() for key, value in fit["statistics"].items() if value is not None
        }
        keys = [key for key in self.keys if key in known]
        keys = ["neg_loglik"] * (not LIKELIHOODS.keys() & keys) + keys + ["aic"] * ("aic" not in keys)
        title = (
            "Fits to the incomplete listing, as an indication"
            if self.summary["indicative"]
            else "The corrected table"
        )
        blocks = [[self.refitted_line(row, keys)] for row in self.table.rows]
        notes = ["Every model is refitted. The lowest AIC is in bold."] + [
            sentence(f"{row['label']}: {remark}")
            for row in self.summary["rows"]
            if (remark := row["fit"]["remark"] if row["fit"] else row["reason"])
        ]
        return Grid(title, ["Model", "Estimates", *map(statistic, keys)], blocks, 2, notes)

    def mended(self, row: Row, key: str) -> Cell:
        check, printed = self.check(row, key), row.cells.get(key)
        if check and check.verdict.failed:
            return Cell(_recomputed(check, printed).text, is_strong=True)
        return _printed(None, printed)

    def refitted_line(self, row: Row, keys: Sequence[str]) -> Line:
        if (fit := self.fits.get(row.label)) is None:
            return [Cell(row.label), Cell("not refitted"), *(Cell(NO_VALUE) for _ in keys)]
        wins = row.label == self.summary["winner"]
        cells = [
            Cell(_statistic(fit["statistics"].get(key), key), None, wins and key == "aic") for key in keys
        ]
        return [Cell(row.label, is_strong=wins), Cell(_estimates(fit["estimates"])), *cells]


def _statistic(value: float | None, key: str) -> str:
    return figure(value, "0.000" if key in LIKELIHOODS or key.endswith(("ic", "icc")) else "0.0000", 3)


def simulation_grid(audit: Audit, run: Simulation) -> Grid:
    measures = list(dict.fromkeys(measure for row in run.rows for measure, _ in row.cells))
    head = ["Row", "Parameter", "True"]
    head += [f"{word} {statistic(key)}" for key in measures for word in ("Printed", "Simulated")]
    blocks = []
    for row in run.rows:
        check = audit[f"{run.id}/{row.label}"] if f"{run.id}/{row.label}" in audit else None
        found = check.evidence.get("parameters", {}) if check else {}
        lines: list[Line] = []
        for name in dict.fromkeys(name for _, name in row.cells):
            line = [
                Cell() if lines else Cell(row.label, check),
                Cell(plain_name(name)),
                Cell(row.true[name].text),
            ]
            for key in measures:
                line += _simulated(row.cells.get((key, name)), found.get(name, {}).get(key), check)
            lines.append([*line, Cell(figure(found.get(name, {}).get("asymptotic_variance"), digits=3))])
        blocks.append(lines)
    note = "A simulated value is given with one Monte Carlo standard error."
    return Grid("Printed and simulated", [*head, "Asymptotic variance"], blocks, 2, [note])


def _simulated(printed: Printed | None, ours: Mapping[str, Any] | None, check: Check | None) -> list[Cell]:
    if not (printed and ours and check):
        return [_printed(None, printed), Cell()]
    is_faulted = check.verdict.failed and ours["agrees"] is False
    text = f"{figure(ours['value'], digits=3)} ± {figure(ours['error'], digits=2)}"
    return [_printed(check if is_faulted else None, printed), Cell(text)]


def standard_grid(found: Mapping[str, Any]) -> Grid:
    """The catalogue's models on a data set, by AIC, with the paper's winner among them in bold."""
    own = found["paper"]
    entries = [(model["title"] or model["model"], model) for model in found["models"]]
    entries += [(f"{own['label']} (the paper’s winner)", own)] if own else []
    entries = sorted((entry for entry in entries if entry[1]["aic"] is not None), key=lambda e: e[1]["aic"])
    lines = []
    for name, fit in entries:
        texts = [name, str(fit["k"]), f"{-fit['loglik']:.2f}", f"{fit['aic']:.2f}"]
        texts += [f"{fit['aic'] - own['aic']:+.2f}"] if own else []
        lines.append([Cell(text, is_strong=fit is own) for text in texts])
    notes = [sentence(f"{name}: {fit['remark']}") for name, fit in entries if fit.get("remark")]
    head = ["Model", "Parameters", "−ℓ", "AIC"] + ["AIC less the winner’s"] * bool(own)
    return Grid("", head, [lines], 1, notes)
