"""A paper's tables of fits as they stand after refitting, and the standard models on its data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from repro.auditing.result import Audit
from repro.paper.tables import LIKELIHOODS, Row, Table
from repro.report.grids.fits import TableView, estimate_text
from repro.report.grids.grid import Cell, Grid, Line, printed_cell, recomputed_cell
from repro.report.sorting import failures_under
from repro.report.words import NO_VALUE, figure, plain_name, sentence, statistic, with_letters


def corrected_grids(audit: Audit, table: Table) -> list[Grid]:
    """The refitted table; without the whole data, the printed one with its arithmetic mended."""
    view = _Refitted(audit, table)
    is_whole = view.fits and not view.summary["indicative"]
    return [grid for grid in (None if is_whole else view.mended_table(), view.refitted()) if grid]


def _estimates(fit: Mapping[str, Any], with_se: bool) -> str:
    """Two to a line, or one with its standard error."""
    errors = {name: f" ({figure(se, digits=3)})" for name, se in fit["se"].items() if with_se and se}
    texts = [f"{plain_name(n)} = {estimate_text(fit, n)}{errors.get(n, '')}" for n in fit["estimates"]]
    size = 1 if errors else 2
    lines = (", ".join(texts[first : first + size]) for first in range(0, len(texts), size))
    return ",\n".join(lines).replace("= →", "→")


class _Refitted(TableView):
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
        names = [name for fit in self.fits.values() for name in fit["estimates"]]
        notes += [
            sentence(f"{row['label']}: {with_letters(remark, names)}")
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
