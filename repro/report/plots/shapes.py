"""The shapes that a model's density and hazard can take."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from repro.claims.placing import span_ends
from repro.evaluation.numpy import evaluate
from repro.evaluation.outcomes import NoValue
from repro.language.tree import INF
from repro.paper.models import Model
from repro.report.plots.curves import Curve, draw_all, places
from repro.report.plots.drawing import Plot, plot
from repro.report.words import plain_name
from repro.tables.curves import quantiles

_MOST_SHAPES, _MOST_TRIED = 4, 27


def shape_plots(model: Model) -> list[Plot]:
    """The density and the hazard at round parameter values, chosen here to show different shapes."""
    chosen = cache(partial(_shapes, model))

    def draw(which: str, name: str, axes: Axes) -> None:
        x, lines = chosen()
        draw_all(axes, lines, x, which)
        axes.set(xlabel="x", ylabel=name)

    law, baseline = model.law, f", on the baseline {model.baseline}" if model.baseline else ""
    kinds = {"pdf": "probability" if law.discrete else "density", "hazard": "hazard"}
    kinds |= {"cdf": "cdf"} if law.discrete or law.atoms else {}
    stems = (
        " A stem is a point mass." if not law.discrete and any(a.place is not INF for a in law.atoms) else ""
    )
    return [
        plot(f"Shapes of the {name}{baseline}.{stems if which == 'pdf' else ''}", partial(draw, which, name))
        for which, name in kinds.items()
    ]


def _shapes(model: Model) -> tuple[Any, list[Curve]]:
    """One curve for each way that the density and the hazard rise and fall, on a scale that suits all."""
    tried = []
    for values in _round_points(model):
        x, line = _bulk(model, values), Curve("", model, values, 0)
        density, hazard = line.at(x, "pdf"), line.at(x, "hazard")
        if (
            np.isfinite(x).all()
            and np.isfinite([density, hazard])[:, x > x[0]].all()
            and not (density < 0).any()
        ):
            tried.append((values, (_turns(hazard), _turns(density)), x))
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
    return places(lo, max(hi, lo + 5) if model.law.discrete else hi, model.law.discrete), lines


def _bulk(model: Model, values: Mapping[str, float]) -> Any:
    """Seventeen quantiles, short of any cure fraction."""
    cured = sum(float(evaluate(atom.mass, values)) for atom in model.law.atoms if atom.place is INF)
    return quantiles(model, values, (1 - cured) * np.linspace(0.01, 0.97, 17))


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
