"""The figures that such papers print: a model's shapes, and its fits to the data."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from repro.claims.placing import span_ends
from repro.evaluation.outcomes import NoValue
from repro.paper.data import Dataset
from repro.paper.models import Model
from repro.paper.tables import Table
from repro.report.drawing import GREY, INK, Plot, label, line_style, plot
from repro.report.words import plain_name
from repro.tables.curves import curves, empirical_cdf, quantiles

_STEPS = 160
_MOST_MARKS = 150
_MOST_SHAPES, _MOST_TRIED = 4, 27


@dataclass(frozen=True)
class Curve:
    name: str
    model: Model
    parameters: Mapping[str, float]
    style: int

    def at(self, x: Any, which: str) -> Any:
        return curves(self.model, self.parameters, x)[which]

    def draw(self, axes: Axes, x: Any, which: str) -> Any:
        y = self.at(x, which)
        axes.plot(x, np.where(np.isfinite(y), y, np.nan), label=label(self.name), **line_style(self.style))
        return y


def fit_plots(table: Table, data: Dataset, summary: Mapping[str, Any]) -> list[Plot]:
    """Each figure twice, side by side: at the printed estimates and at the refitted ones."""
    rows = (row for row in summary.get("rows", ()) if row["fit"] and row["fit"]["regular"])
    fits = {row["label"]: row["fit"]["estimates"] for row in rows}
    sets: dict[str, list[Curve]] = {"printed": [], "refitted": []}
    for style, row in enumerate(table.rows):
        printed = {name: cell.value for name, cell in row.estimates.items()}
        for which, values in (("printed", printed), ("refitted", fits.get(row.label))):
            if row.model and values:
                sets[which].append(Curve(row.label, row.model, values, style))
    density = (
        "Histogram and fitted densities"
        if all(data.failed)
        else "Kaplan–Meier histogram and fitted densities"
    )
    kinds: dict[str, Callable[[Dataset, Sequence[Curve], Axes], None]] = {
        density: _densities,
        "Empirical and fitted cdf": _cdfs,
        "Probability plot": _probabilities,
        "Fitted hazards": _hazards,
    }
    return [
        plot(f"{caption} at the {which} estimates.", partial(draw, data, lines))
        for caption, draw in kinds.items()
        for which, lines in sets.items()
        if lines and any(data.failed)
    ]


def _span(data: Dataset) -> Any:
    lo, hi = min(data.values), max(data.values)
    margin = 0.04 * ((hi - lo) or abs(hi) or 1)
    return np.linspace(0 if 0 <= lo < hi / 3 else lo - margin, hi + margin, _STEPS + 1)[1:]


def _thinned(size: int) -> Any:
    return np.unique(np.linspace(0, size - 1, min(size, _MOST_MARKS)).astype(int))


def _cap(axes: Axes, heights: Sequence[Any], least: float = 0) -> None:
    """A curve that runs off to infinity must not flatten the others."""
    finite = [y[np.isfinite(y)] for y in heights]
    tops = [min(y.max(), 3 * np.quantile(y, 0.85)) for y in finite if y.size]
    if not tops:
        raise ValueError("no curve has a value")
    top = min(max(tops), 2.2 * least if least else 2.5 * float(np.median(tops)))
    axes.set_ylim(0, 1.08 * max(top, least) or 1)


def _densities(data: Dataset, lines: Sequence[Curve], axes: Axes) -> None:
    x, (steps, levels) = _span(data), empirical_cdf(data)
    bins = min(24, max(5, round(1.3 * math.sqrt(len(data.values)))))
    edges = np.linspace(min(min(data.values), 2 * x[0] - x[1]), max(data.values), bins + 1)
    bars, _ = np.histogram(steps, edges, weights=np.diff(levels, prepend=0) / (edges[1] - edges[0]))
    axes.bar(edges[:-1], bars, np.diff(edges), align="edge", color="#e3e6ea", edgecolor="white")
    _cap(axes, [line.draw(axes, x, "pdf") for line in lines], bars.max())
    axes.set(xlabel="x", ylabel="density")


def _cdfs(data: Dataset, lines: Sequence[Curve], axes: Axes) -> None:
    x, (steps, levels) = _span(data), empirical_cdf(data)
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
        axes.plot(
            middles[kept], line.at(steps[kept], "cdf"), label=label(line.name), **line_style(line.style)
        )
    axes.set(xlabel="empirical cdf", ylabel="fitted cdf", xlim=(0, 1), ylim=(-0.02, 1.02))


def _hazards(data: Dataset, lines: Sequence[Curve], axes: Axes) -> None:
    _cap(axes, [line.draw(axes, _span(data), "hazard") for line in lines])
    axes.set(xlabel="x", ylabel="hazard")


def shape_plots(model: Model) -> list[Plot]:
    """The density and the hazard at round parameter values, chosen here to show different shapes."""
    chosen = cache(partial(_shapes, model))

    def draw(which: str, name: str, axes: Axes) -> None:
        x, lines = chosen()
        _cap(axes, [line.draw(axes, x, which) for line in lines])
        axes.set(xlabel="x", ylabel=name)

    baseline = f", on the baseline {model.baseline}" if model.baseline else ""
    return [
        plot(f"Shapes of the {name}{baseline}.", partial(draw, which, name))
        for which, name in (("pdf", "density"), ("hazard", "hazard"))
    ]


def _shapes(model: Model) -> tuple[Any, list[Curve]]:
    """One curve for each way that the density and the hazard rise and fall, on a scale that suits all."""
    tried = []
    for values in _round_points(model):
        x = quantiles(model, values, np.linspace(0.01, 0.97, 17))
        found = curves(model, values, x)
        if np.isfinite([x, found["pdf"], found["hazard"]]).all() and found["pdf"].min() >= 0:
            tried.append((values, (_turns(found["hazard"]), _turns(found["pdf"])), x))
    typical = np.median([x[8] for _, _, x in tried])
    tried.sort(key=lambda entry: abs(entry[2][8] - typical) + abs(entry[2][-1] - typical) / 10)
    kinds = [kind for _, kind, _ in tried]
    order = sorted(
        range(len(tried)), key=lambda i: (kinds[i][0] in [k[0] for k in kinds[:i]], kinds[i] in kinds[:i])
    )
    picked = [tried[i] for i in order[:_MOST_SHAPES]]
    lo, hi = min(x[0] for _, _, x in picked), np.median([x[-1] for _, _, x in picked])
    names = [", ".join(f"{plain_name(k)} = {v:.3g}" for k, v in values.items()) for values, _, _ in picked]
    lines = [
        Curve(name, model, entry[0], i) for i, (name, entry) in enumerate(zip(names, picked, strict=True))
    ]
    return np.linspace(lo, hi, _STEPS + 1)[1:], lines


def _turns(y: Any) -> tuple[float, ...]:
    signs = np.sign(np.diff(y))[np.abs(np.diff(y)) > 1e-6 * np.abs(y[1:])]
    return tuple(sign for i, sign in enumerate(signs) if i == 0 or sign != signs[i - 1])


def _round_points(model: Model) -> Iterator[dict[str, float]]:
    """Low, middle and high values of each parameter, in a spread of combinations."""
    size = len(model.parameters)
    generator = np.random.default_rng(0)
    choices = product(range(3), repeat=size) if size <= 3 else generator.integers(3, size=(_MOST_TRIED, size))
    for choice in dict.fromkeys(map(tuple, choices)):
        values: dict[str, Fraction] = {}
        try:
            for (name, span), index in zip(model.parameters.items(), choice, strict=True):
                lo, hi = span_ends(span, values)
                value = _inside(float(lo), float(hi), index)
                values[name] = Fraction(round(value) if span.kind == "integers" else value)
        except NoValue:
            continue
        yield {name: float(value) for name, value in values.items()}


def _inside(lo: float, hi: float, index: int) -> float:
    if math.isfinite(hi - lo):
        return lo + (hi - lo) * (0.2, 0.5, 0.8)[index]
    step = (0.6, 1.2, 3.0)[index]
    return lo + step if math.isfinite(lo) else hi - step if math.isfinite(hi) else index - 1.0
