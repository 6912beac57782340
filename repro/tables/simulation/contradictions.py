"""What the cells of a simulation table must satisfy among themselves, however the study was run."""

from __future__ import annotations

from collections.abc import Iterator

from repro.paper.simulations import Setting
from repro.tables.simulation.measures import NAMES

Ends = tuple[float, float]
_FEWEST_REPLICATES = 20  # a variance may have been divided by one less than the count


def contradictions(row: Setting, name: str, replicates: int | None) -> Iterator[tuple[str, str]]:
    """The measures of one parameter that its other cells rule out, each with a clause that says how.

    Nothing is concluded from a bias, whose meaning varies from paper to paper.
    """
    cells = {measure: cell for (measure, other), cell in row.cells.items() if other == name}
    for measure in ("mse", "rmse", "variance", "sd", "coverage", "width"):
        if measure in cells and cells[measure].ends[1] < 0:
            yield measure, f"the {NAMES[measure]} of {name} is negative"
    ends = {measure: cell.ends for measure, cell in cells.items() if not cell.bound}
    for root, square in (("rmse", "mse"), ("sd", "variance")):
        if root in ends and square in ends and _apart(_squared(ends[root]), ends[square]):
            other = f"{NAMES[square]} {cells[square].text}"
            yield root, f"the {NAMES[root]} {cells[root].text} of {name} is not the root of its {other}"
        elif root in ends:
            ends.setdefault(square, _squared(ends[root]))
    if "mse" not in ends:
        return
    square = "mse" if "mse" in cells else "rmse"
    least, parts = 0.0, []
    if "mean" in ends:
        true = row.true[name].value
        least += _squared((ends["mean"][0] - true, ends["mean"][1] - true))[0]
        parts.append(f"its mean {cells['mean'].text}")
    if "variance" in ends:
        least += ends["variance"][0] * (1 - 1 / (replicates or _FEWEST_REPLICATES))
        spread = "variance" if "variance" in cells else "sd"
        parts.append(f"its {NAMES[spread]} {cells[spread].text}")
    if 0 <= ends["mse"][1] < least * (1 - 1e-9):
        floor = least if square == "mse" else least**0.5
        cause = f"below the {floor:.4g} that follows from {' and '.join(parts)}"
        yield square, f"the {NAMES[square]} {cells[square].text} of {name} is {cause}"


def _squared(ends: Ends) -> Ends:
    lo, hi = sorted(end * end for end in ends)
    return 0.0 if ends[0] <= 0 <= ends[1] else lo, hi


def _apart(first: Ends, second: Ends) -> bool:
    return first[1] < second[0] * (1 - 1e-9) or second[1] < first[0] * (1 - 1e-9)
