"""A paper's tables as grids of text: printed beside recomputed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.paper.printed import Printed
from repro.paper.tables import Row, Table
from repro.report.grids.grid import Cell, Grid, Line, beside, in_parts, printed_cell, recomputed_cell
from repro.report.sorting import lookup, refit
from repro.report.words import NO_VALUE, figure, plain_name, series, statistic

_RECOMPUTED = (
    "Criteria and p-values are recomputed from the printed cell they derive from, "
    "and the rest from the data at the printed estimates. A cell holds if rounding can explain the gap."
)
_BOOTSTRAP = (
    "The usual KS p-value takes the parameters as known, and is too large when they were estimated. "
    "The bootstrap allows for that; it is information, and no verdict."
)
_ANSWERS = {Verdict.HOLDS: "yes", Verdict.INCONCLUSIVE: "unknown"}


def table_grids(audit: Audit, table: Table) -> list[Grid]:
    """Statistics, estimates, intervals and expected counts, each printed beside recomputed."""
    view = TableView(audit, table)
    return [
        grid
        for grid in (*view.statistics(), view.estimates(), view.intervals(), *view.counts())
        if grid.blocks
    ]


def estimate_text(fit: Mapping[str, Any], name: str) -> str:
    """On the way to 0 or to infinity, the digits only tell where the search stopped."""
    value = fit["estimates"].get(name)
    if name not in fit["boundary"] or 1e-7 < abs(value) < 1e7:
        return figure(value)
    return "→ 0" if abs(value) < 1 else "→ ∞" if value > 0 else "→ −∞"


def _precisions(row: Row) -> dict[str, Mapping[str, Printed]]:
    covariances = {",".join(pair): cell for pair, cell in row.covariance.items()}
    return {"se": row.se, "variance": {**row.variance, **covariances}}


def _tests(row: Row) -> dict[str, Mapping[str, str]]:
    return {
        "ci": {name: f"{lo.text} to {hi.text}" for name, (lo, hi) in row.ci.items()},
        "wald": {name: cell.text for name, cell in row.wald.items()},
        "wald_p": {name: cell.text for name, cell in row.wald_p.items()},
    }


def _label(row: Row) -> str:
    """With the estimator, where that is not the usual one and the label does not tell."""
    is_told = row.method == "mle" or row.method.casefold() in row.label.casefold()
    return row.label if is_told else f"{row.label} ({row.method})"


class TableView:
    def __init__(self, audit: Audit, table: Table) -> None:
        self.audit, self.table, self.summary = audit, table, refit(audit, table)
        fullest_first = sorted(table.rows, key=lambda row: -len(row.cells))
        self.keys = list(dict.fromkeys(key for row in fullest_first for key in row.cells))
        self.fits = {row["label"]: row["fit"] for row in self.summary.get("rows", ()) if row["fit"]}
        checks = {row.label: self.check(row, "ks_p") for row in table.rows}
        self.bootstraps = {
            label: c.evidence["bootstrap"] for label, c in checks.items() if c and "bootstrap" in c.evidence
        }

    def check(self, row: Row, key: str) -> Check | None:
        return lookup(self.audit, f"{self.table.id}/{row.label}/{key}")

    def statistics(self) -> list[Grid]:
        """A table that is wider than a page goes on below."""
        grids = [self.statistics_of(keys) for keys in in_parts(self.keys)]
        if grids:
            grids[0] = replace(grids[0], title="Printed and recomputed")
            grids[-1] = replace(grids[-1], notes=[_RECOMPUTED, *([_BOOTSTRAP] if self.bootstraps else [])])
        return grids

    def statistics_of(self, keys: Sequence[str]) -> Grid:
        blocks = []
        for row in (row for row in self.table.rows if row.cells.keys() & keys):
            pairs = [(self.check(row, key), row.cells.get(key)) for key in keys]
            blocks.append(beside([Cell(row.label, is_strong=True)], pairs))
            if "ks_p" in keys and (drawn := self.bootstraps.get(row.label)):
                cells = (Cell(figure(drawn["p"], digits=2) if key == "ks_p" else "") for key in keys)
                blocks[-1].append([Cell(), Cell("bootstrap"), *cells])
        return Grid("", ["Model", "", *map(statistic, keys)], blocks, 2)

    def estimates(self) -> Grid:
        rows = [row for row in self.table.rows if row.estimates or any(_precisions(row).values())]
        measures = [key for key in ("se", "variance") if any(_precisions(row)[key] for row in rows)]
        head = ["Model", "Best fit?", "Parameter", "Printed", "Refitted"]
        head += [f"{word} {statistic(key)}" for key in measures for word in ("Printed", "Recomputed")]
        aim = (
            "likelihood" if all(row.method == "mle" for row in rows) else "value of its estimator’s objective"
        )
        notes = [f"A row’s estimates are judged together, by the {aim} that they reach."]
        notes += [
            f"In {row.label}, {series([f'{plain_name(n)} = {text}' for n, text in row.links.items()])}."
            for row in rows
            if row.links
        ]
        if measures:
            notes.append("Their precision is recomputed at the printed estimates, within their rounding.")
        if any(row.covariance for row in rows):
            notes.append("Beside two parameters stands their covariance.")
        return Grid("Estimates", head, [self.parameter_lines(row, measures) for row in rows], 3, notes)

    def parameter_lines(self, row: Row, measures: Sequence[str]) -> list[Line]:
        fit, check, cells = self.fits.get(row.label), self.check(row, "estimates"), _precisions(row)
        is_local = check and any(found.kind == "local-maximum" for found in check.diagnoses)
        answer = (
            Cell("a local one" if is_local else _ANSWERS.get(check.verdict, "no"), check) if check else Cell()
        )
        lines: list[Line] = []
        for name in {**row.estimates, **cells["se"], **cells["variance"]}:
            line = [Cell(), Cell()] if lines else [Cell(_label(row), is_strong=True), answer]
            line += [
                Cell(", ".join(map(plain_name, name.split(",")))),
                printed_cell(None, row.estimates.get(name)),
            ]
            line += [Cell(estimate_text(fit, name) if fit and fit["regular"] else NO_VALUE)]
            for key in measures:
                kind = "covariance" if "," in name else key
                pair = self.check(row, f"{kind}/{name}"), cells[key].get(name)
                line += [printed_cell(*pair), recomputed_cell(*pair)]
            lines.append(line)
        return lines

    def intervals(self) -> Grid:
        """Confidence intervals and Wald tests, a line for each parameter."""
        kinds = [
            kind for kind in ("ci", "wald", "wald_p") if any(_tests(row)[kind] for row in self.table.rows)
        ]
        blocks = []
        for row in self.table.rows:
            lines: list[Line] = []
            for name in {**row.ci, **row.wald, **row.wald_p}:
                line = [Cell("" if lines else row.label, is_strong=True), Cell(plain_name(name))]
                for kind in kinds:
                    check, printed = self.check(row, f"{kind}/{name}"), _tests(row)[kind].get(name, "")
                    line += [
                        Cell(printed, check),
                        Cell(figure(check.computed, check.printed) if check else ""),
                    ]
                lines.append(line)
            blocks += [lines] if lines else []
        head = [f"{word} {statistic(kind)}" for kind in kinds for word in ("Printed", "Recomputed")]
        levels = series(sorted({f"{row.level:.0%}" for row in self.table.rows if row.ci}))
        notes = (
            [f"An interval, at {levels}, holds as a Wald, log-Wald or profile interval."] if levels else []
        )
        return Grid("Intervals and tests", ["Model", "Parameter", *head], blocks, 2, notes)

    def counts(self) -> list[Grid]:
        """The observed counts of each class, and those that each model expects."""
        rows, observed = [row for row in self.table.rows if row.expected], self.table.observed
        seen = lookup(self.audit, f"{self.table.id}/observed")
        grids: list[Grid] = []
        for classes in in_parts(
            list(dict.fromkeys(key for cells in (observed, *(r.expected for r in rows)) for key in cells))
        ):
            counts = (printed_cell(None, observed.get(key)) for key in classes)
            blocks: list[list[Line]] = (
                [[[Cell("Observed", seen), Cell("printed"), *counts]]] if observed else []
            )
            for row in rows:
                pairs = [(self.check(row, f"expected/{key}"), row.expected.get(key)) for key in classes]
                blocks.append(beside([Cell(row.label, is_strong=True)], pairs))
            grids.append(Grid("" if grids else "Expected counts", ["Model", "", *classes], blocks, 2))
        return grids
