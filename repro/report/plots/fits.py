"""The figures that such papers print: a model's shapes, and its fits to the data."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from repro.paper.data import Dataset
from repro.paper.tables import Table
from repro.report.plots.curves import Curve, draw_all, places
from repro.report.plots.drawing import GREY, INK, Plot, label, line_style, plot
from repro.tables.curves import empirical_cdf

_MOST_MARKS = 150
_MOST_BARS = 60


def fit_plots(table: Table, data: Dataset, summary: Mapping[str, Any]) -> list[Plot]:
    """Each figure twice, side by side: at the printed estimates and at the refitted ones."""
    rows = (row for row in summary.get("rows", ()) if row["fit"] and row["fit"]["regular"])
    fits = {row["label"]: row["fit"]["estimates"] for row in rows}
    sets: dict[str, list[Curve]] = {"printed": [], "refitted": []}
    for style, row in enumerate(table.rows):
        printed = {name: cell.value for name, cell in row.estimates.items()}
        for which, values in (("printed", printed), ("refitted", fits.get(row.label))):
            if row.model and values and not row.links:
                sets[which].append(Curve(row.label, row.model, values, style))
    is_discrete = all(line.model.law.discrete for lines in sets.values() for line in lines)
    histogram = "Histogram" if all(data.failed) else "Kaplan–Meier histogram"
    kinds: dict[str, Callable[[Dataset, Sequence[Curve], Axes], None]] = {
        f"{histogram} and fitted {'probabilities' if is_discrete else 'densities'}": _densities,
        "Empirical and fitted cdf": _cdfs,
        "Probability plot": _probabilities,
        "Fitted hazards": _hazards,
    }
    if not data.is_exact:
        kinds = {caption: draw for caption, draw in kinds.items() if draw in (_cdfs, _hazards)}
    return [
        plot(f"{caption} at the {which} estimates.", partial(draw, data, lines))
        for caption, draw in kinds.items()
        for which, lines in sets.items()
        if lines and any(data.failed)
    ]


def _is_discrete(lines: Sequence[Curve]) -> bool:
    return any(line.model.law.discrete for line in lines)


def _span(data: Dataset, lines: Sequence[Curve]) -> Any:
    values = [value for value in data.values if math.isfinite(value)]
    lo, hi = min(values), max(values)
    if _is_discrete(lines):
        return places(lo, hi + 1, True)
    margin = 0.04 * ((hi - lo) or abs(hi) or 1)
    return places(0 if 0 <= lo < hi / 3 else lo - margin, hi + margin, False)


def _thinned(size: int) -> Any:
    return np.unique(np.linspace(0, size - 1, min(size, _MOST_MARKS)).astype(int))


def _densities(data: Dataset, lines: Sequence[Curve], axes: Axes) -> None:
    x, (steps, levels) = _span(data, lines), empirical_cdf(data)
    masses = np.diff(levels, prepend=0)
    if _is_discrete(lines):
        edges = np.arange(x[0] - 0.5, x[-1] + 1, math.ceil((np.ptp(x) + 1) / _MOST_BARS))
    else:
        bins = min(24, max(5, round(1.3 * math.sqrt(len(data.values)))))
        edges = np.linspace(min(min(data.values), 2 * x[0] - x[1]), max(data.values), bins + 1)
        on_atom = np.isin(steps, [place for line in lines for place, _ in line.atoms()])
        axes.plot(steps[on_atom], masses[on_atom], linestyle="", marker="_", markersize=12, color=INK)
        masses = np.where(on_atom, 0, masses)
    bars, _ = np.histogram(steps, edges, weights=masses / (edges[1] - edges[0]))
    axes.bar(edges[:-1], bars, np.diff(edges), align="edge", color="#e3e6ea", edgecolor="white")
    draw_all(axes, lines, x, "pdf", bars.max())
    axes.set(xlabel="x", ylabel="probability" if _is_discrete(lines) else "density")


def _cdfs(data: Dataset, lines: Sequence[Curve], axes: Axes) -> None:
    x, (steps, levels) = _span(data, lines), empirical_cdf(data)
    kept = _thinned(len(steps))
    corners = [min(x[0], steps[0]), *steps[kept], x[-1]], [0, *levels[kept], levels[-1]]
    axes.step(*corners, where="post", color=INK, linewidth=0.9, label="data")
    for line in lines:
        line.draw(axes, x, "cdf")
    axes.set(xlabel="x", ylabel="cdf", ylim=(-0.02, 1.02))


def _probabilities(data: Dataset, lines: Sequence[Curve], axes: Axes) -> None:
    steps, levels = empirical_cdf(data)
    kept, middles = _thinned(len(steps)), levels - np.diff(levels, prepend=0) / 2
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.7)
    for line in lines:
        fitted = line.at(steps[kept], "cdf")
        if line.model.law.discrete:  # the middle of its step, as for the data
            fitted = fitted - line.at(steps[kept], "pdf") / 2
        for place, mass in line.atoms():
            fitted = fitted - np.where(steps[kept] == place, mass / 2, 0)
        axes.plot(middles[kept], fitted, label=label(line.name), **line_style(line.style))
    axes.set(xlabel="empirical cdf", ylabel="fitted cdf", xlim=(0, 1), ylim=(-0.02, 1.02))


def _hazards(data: Dataset, lines: Sequence[Curve], axes: Axes) -> None:
    draw_all(axes, lines, _span(data, lines), "hazard")
    axes.set(xlabel="x", ylabel="hazard")
