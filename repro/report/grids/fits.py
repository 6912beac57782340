"""A paper's tables as grids of text: printed beside recomputed, and as they stand after refitting."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.paper.printed import Printed
from repro.paper.tables import LIKELIHOODS, Row, Table
from repro.report.grids.grid import Cell, Grid, Line, in_parts, printed_cell, recomputed_cell
from repro.report.sorting import failures_under, lookup, refit
from repro.report.words import NO_VALUE, figure, plain_name, sentence, statistic

_RECOMPUTED = (
    "Criteria and p-values are recomputed from the printed cell they derive from, "
    "and the rest from the data at the printed estimates. A cell holds if rounding can explain the gap."
)
_ANSWERS = {Verdict.HOLDS: "yes", Verdict.INCONCLUSIVE: "unknown"}


def table_grids(audit: Audit, table: Table) -> list[Grid]:
    """The statistics and the estimates, each printed beside recomputed."""
    view = _TableView(audit, table)
    return [grid for grid in (*view.statistics(), view.estimates()) if grid.blocks]


def corrected_grids(audit: Audit, table: Table) -> list[Grid]:
    """The refitted table; without the whole data, the printed one with its arithmetic mended."""
    view = _TableView(audit, table)
    is_whole = view.fits and not view.summary["indicative"]
    return [grid for grid in (None if is_whole else view.mended_table(), view.refitted()) if grid]


def _estimate(fit: Mapping[str, Any], name: str) -> str:
    """On the way to 0 or to infinity, the digits only tell where the search stopped."""
    value = fit["estimates"].get(name)
    if name not in fit["boundary"] or 1e-7 < abs(value) < 1e7:
        return figure(value)
    return "→ 0" if abs(value) < 1 else "→ ∞" if value > 0 else "→ −∞"


def _estimates(fit: Mapping[str, Any], with_se: bool) -> str:
    """Two to a line, or one with its standard error."""
    errors = {name: f" ({figure(se, digits=3)})" for name, se in fit["se"].items() if with_se and se}
    texts = [f"{plain_name(n)} = {_estimate(fit, n)}{errors.get(n, '')}" for n in fit["estimates"]]
    size = 1 if errors else 2
    lines = (", ".join(texts[first : first + size]) for first in range(0, len(texts), size))
    return ",\n".join(lines).replace("= →", "→")


def _precisions(row: Row) -> dict[str, Mapping[str, Printed]]:
    covariances = {",".join(pair): cell for pair, cell in row.covariance.items()}
    return {"se": row.se, "variance": {**row.variance, **covariances}}


class _TableView:
    def __init__(self, audit: Audit, table: Table) -> None:
        self.audit, self.table, self.summary = audit, table, refit(audit, table)
        fullest_first = sorted(table.rows, key=lambda row: -len(row.cells))
        self.keys = list(dict.fromkeys(key for row in fullest_first for key in row.cells))
        self.fits = {row["label"]: row["fit"] for row in self.summary.get("rows", ()) if row["fit"]}

    def check(self, row: Row, key: str) -> Check | None:
        return lookup(self.audit, f"{self.table.id}/{row.label}/{key}")

    def statistics(self) -> list[Grid]:
        """A table that is wider than a page goes on below."""
        grids = [self.beside(keys) for keys in in_parts(self.keys)]
        if grids:
            grids[0] = replace(grids[0], title="Printed and recomputed")
            grids[-1] = replace(grids[-1], notes=[_RECOMPUTED])
        return grids

    def beside(self, keys: Sequence[str]) -> Grid:
        blocks = []
        for row in (row for row in self.table.rows if row.cells.keys() & keys):
            pairs = [(self.check(row, key), row.cells.get(key)) for key in keys]
            above = [
                Cell(row.label, is_strong=True),
                Cell("printed"),
                *(printed_cell(*pair) for pair in pairs),
            ]
            blocks.append([above, [Cell(), Cell("recomputed"), *(recomputed_cell(*pair) for pair in pairs)]])
        return Grid("", ["Model", "", *map(statistic, keys)], blocks, 2)

    def estimates(self) -> Grid:
        rows = [row for row in self.table.rows if row.estimates or any(_precisions(row).values())]
        measures = [key for key in ("se", "variance") if any(_precisions(row)[key] for row in rows)]
        head = ["Model", "Best fit?", "Parameter", "Printed", "Refitted"]
        head += [f"{word} {statistic(key)}" for key in measures for word in ("Printed", "Recomputed")]
        notes = ["A row’s estimates are judged together, by the likelihood that they reach."]
        if measures:
            notes.append("Their precision is recomputed at the printed estimates, within their rounding.")
        if any(row.covariance for row in rows):
            notes.append("Beside two parameters stands their covariance.")
        return Grid("Estimates", head, [self.parameter_lines(row, measures) for row in rows], 3, notes)

    def parameter_lines(self, row: Row, measures: Sequence[str]) -> list[Line]:
        fit, check, cells = self.fits.get(row.label), self.check(row, "estimates"), _precisions(row)
        answer = Cell(_ANSWERS.get(check.verdict, "no"), check) if check else Cell()
        lines: list[Line] = []
        for name in {**row.estimates, **cells["se"], **cells["variance"]}:
            line = [Cell(), Cell()] if lines else [Cell(row.label, is_strong=True), answer]
            line += [
                Cell(", ".join(map(plain_name, name.split(",")))),
                printed_cell(None, row.estimates.get(name)),
            ]
            line += [Cell(_estimate(fit, name) if fit and fit["regular"] else NO_VALUE)]
            for key in measures:
                kind = "covariance" if "," in name else key
                pair = self.check(row, f"{kind}/{name}"), cells[key].get(name)
                line += [printed_cell(*pair), recomputed_cell(*pair)]
            lines.append(line)
        return lines

    def mended_table(self) -> Grid | None:
        lines = [[Cell(row.label), *(self.mended(row, key) for key in self.keys)] for row in self.table.rows]
        if not any(cell.is_strong for line in lines for cell in line):
            return None
        note = "Only the arithmetic is corrected, and shown in bold."
        return Grid("The corrected table", ["Model", *map(statistic, self.keys)], [lines], 1, [note])

    def refitted(self) -> Grid | None:
        if not self.fits:
            return None
        known = {
            key for fit in self.fits.values() for key, value in fit["statistics"].items() if value is not None
        }
        keys = [key for key in self.keys if key in known]
        keys = ["neg_loglik"] * (not LIKELIHOODS.keys() & keys) + keys + ["aic"] * ("aic" not in keys)
        title = "The corrected table" if failures_under(self.audit, self.table.id) else "The table, refitted"
        title = "Fits to the incomplete listing, as an indication" if self.summary["indicative"] else title
        blocks = [[self.refitted_line(row, keys)] for row in self.table.rows]
        notes = ["The models are refitted, and the lowest AIC is in bold."]
        if any(row.se for row in self.table.rows):
            notes.append("Standard errors stand in brackets.")
        notes += [
            sentence(f"{row['label']}: {remark}")
            for row in self.summary["rows"]
            if (remark := row["fit"]["remark"] if row["fit"] else row["reason"])
        ]
        return Grid(title, ["Model", "Estimates", *map(statistic, keys)], blocks, 2, notes)

    def mended(self, row: Row, key: str) -> Cell:
        check, printed = self.check(row, key), row.cells.get(key)
        if check and check.verdict.failed and key != "chi2_min_expected":  # of which only a bound is known
            return Cell(recomputed_cell(check, printed).text, is_strong=True)
        return printed_cell(None, printed)

    def refitted_line(self, row: Row, keys: Sequence[str]) -> Line:
        if (fit := self.fits.get(row.label)) is None:
            return [Cell(row.label), Cell("not refitted"), *(Cell(NO_VALUE) for _ in keys)]
        estimates = _estimates(fit, bool(row.se)) if fit["regular"] else "no maximum"
        wins = row.label == self.summary["winner"]
        cells = [
            Cell(_statistic(fit["statistics"].get(key), key), None, wins and key == "aic") for key in keys
        ]
        return [Cell(row.label, is_strong=wins), Cell(estimates), *cells]


def _statistic(value: float | None, key: str) -> str:
    return figure(value, "0.000" if key in LIKELIHOODS or key.endswith(("ic", "icc")) else "0.0000", 3)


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
