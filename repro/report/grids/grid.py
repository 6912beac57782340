"""A table as text, ready for a page or a letter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from repro.checks import Check
from repro.paper.printed import Printed
from repro.report.words import NO_VALUE, figure


@dataclass(frozen=True)
class Cell:
    """A cell with a `check` shows its verdict and links to it."""

    text: str = ""
    check: Check | None = None
    is_strong: bool = False


Line = Sequence[Cell]
_MOST_COLUMNS = 6


@dataclass(frozen=True)
class Grid:
    """Lines come in blocks. The first `labels` columns are words, and the rest are numbers."""

    title: str
    head: Sequence[str]
    blocks: Sequence[Sequence[Line]]
    labels: int = 1
    notes: Sequence[str] = ()


def in_parts(keys: Sequence[str]) -> list[Sequence[str]]:
    """Columns in equal runs, each of which fits a page."""
    parts = -(-len(keys) // _MOST_COLUMNS)
    size = -(-len(keys) // parts) if parts else 1
    return [keys[first : first + size] for first in range(0, len(keys), size)]


def printed_cell(check: Check | None, printed: Printed | None) -> Cell:
    return Cell(printed.text, check) if printed else Cell()


def recomputed_cell(check: Check | None, printed: Printed | None) -> Cell:
    if not (check and printed):
        return Cell(NO_VALUE if printed else "")
    is_fixed_point = printed.text.strip("+-−<>≤≥ ").replace(".", "").isdigit()
    return Cell(figure(check.computed, printed.decimal if is_fixed_point else None))


def beside(labels: Line, pairs: Sequence[tuple[Check | None, Printed | None]]) -> list[Line]:
    """Two lines: the printed numbers, and under them ours."""
    return [
        [*labels, Cell("printed"), *(printed_cell(*pair) for pair in pairs)],
        [*(Cell() for _ in labels), Cell("recomputed"), *(recomputed_cell(*pair) for pair in pairs)],
    ]


def failing_cells(named: Sequence[tuple[str, Check]]) -> Grid | None:
    """The numbers of one erratum, each beside its true value. None unless there are several."""
    cells = [(name, check) for name, check in named if "cell" in check.evidence]
    has_others = any("elsewhere" in check.evidence for _, check in cells)
    rows = [[name, *_numbers(check)[: 2 + has_others]] for name, check in cells]
    notes = []
    if any(check.evidence["cell"] == "estimates" for _, check in cells):
        notes.append("For estimates, the numbers are the fit that they reach and the best fit.")
    if any(check.computed is None and check.evidence["cell"].startswith("se/") for _, check in cells):
        notes.append("A dash stands where the information at the printed estimates gives no standard error.")
    head = ["", "Printed", "Recomputed", *(["On the other data"] if has_others else [])]
    return Grid("", head, [[list(map(Cell, row)) for row in rows]], notes=notes) if rows[1:] else None


def _numbers(check: Check) -> list[str]:
    """A failing cell as printed, as recomputed, and on the paper's other data."""
    elsewhere = check.evidence.get("elsewhere")
    if check.evidence["cell"] != "estimates":
        like = None if "e" in (check.printed or "").lower() else check.printed
        return [check.printed or NO_VALUE, figure(check.computed, like), figure(elsewhere, like)]
    reached, best, reached_there, best_there = (
        figure(value, "0.000")
        for value in (check.printed, check.computed, check.evidence.get("printed_elsewhere"), elsewhere)
    )
    is_endless = any(found.kind == "unbounded" for found in check.diagnoses)
    there = f"{reached_there} and {best_there}" if elsewhere else NO_VALUE
    return [reached, "unbounded" if is_endless else best, there]
