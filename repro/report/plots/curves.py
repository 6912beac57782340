"""One law at given parameters, drawn as its kind needs: a line, stems and steps, or a line with atoms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from repro.evaluation.numpy import evaluate
from repro.paper.models import Model
from repro.report.plots.drawing import label, line_style
from repro.tables.curves import curves

STEPS = 160
_MOST_STEMS = 40  # more whole numbers than this are drawn as a line
_MARKERS = "osD^vPX"


def places(lo: float, hi: float, is_discrete: bool) -> Any:
    """Where to compute a curve."""
    if is_discrete:
        return np.unique(np.round(np.linspace(np.ceil(lo), np.floor(hi), STEPS)))
    return np.linspace(lo, hi, STEPS + 1)[1:]


@dataclass(frozen=True)
class Curve:
    name: str
    model: Model
    parameters: Mapping[str, float]
    style: int

    def at(self, x: Any, which: str) -> Any:
        """The pdf (for a discrete law the mass), cdf, sf or hazard."""
        found = curves(self.model, self.parameters, x)
        if which == "hazard" and self.model.law.discrete:
            return found["pdf"] / (found["pdf"] + found["sf"])
        return found[which]

    def atoms(self) -> list[tuple[float, float]]:
        """The place and the mass of each point mass of a continuous law, but for a cure fraction."""
        law = self.model.law
        pairs = [[float(evaluate(tree, self.parameters)) for tree in (a.place, a.mass)] for a in law.atoms]
        return [(place, mass) for place, mass in pairs if np.isfinite(place) and not law.discrete]

    def draw(self, axes: Axes, x: Any, which: str, shift: float = 0) -> Any:
        """Returns the heights. `shift` moves stems aside, so that those of several laws can be told apart."""
        style = {**line_style(self.style), "label": label(self.name)}
        if which == "cdf" and (
            atoms := [place for place, _ in self.atoms() if x[0] - np.ptp(x) / 20 < place < x[-1]]
        ):
            x = np.sort([*x, *atoms, *(np.array(atoms) - 1e-9 * np.ptp(x))])
        y = self.at(x, which)
        y = np.where(np.isfinite(y), y, np.nan)
        if not self.model.law.discrete:
            axes.plot(x, y, **style)
            for place, mass in self.atoms() if which == "pdf" else ():
                self._stems(axes, [place + shift * np.ptp(x) / 20], [mass], {"color": style["color"]})
                y = np.append(y, [mass] * len(x))
            return y
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        if which == "cdf" or len(x) > _MOST_STEMS:
            axes.step(x, y, where="post" if which == "cdf" else "mid", **style)
        elif which == "pdf":
            self._stems(axes, x + shift, y, style)
        else:
            axes.plot(x, y, **{**style, "linewidth": 0.6}, marker=self._marker, markersize=3.5)
        return y

    @property
    def _marker(self) -> str:
        return _MARKERS[self.style % len(_MARKERS)]

    def _stems(self, axes: Axes, x: Any, y: Any, style: Mapping[str, Any]) -> None:
        axes.vlines(x, 0, y, color=style["color"], linewidth=0.9)
        axes.plot(x, y, **{**style, "linestyle": ""}, marker=self._marker, markersize=3.5)


def draw_all(axes: Axes, lines: Sequence[Curve], x: Any, which: str, least: float = 0) -> None:
    """The axis reaches `least`. A curve that runs off to infinity must not flatten the others."""
    shifts = 0.6 * (np.arange(len(lines)) - (len(lines) - 1) / 2) / len(lines)
    heights = [line.draw(axes, x, which, shift) for line, shift in zip(lines, shifts, strict=True)]
    finite = [y[np.isfinite(y)] for y in heights if np.isfinite(y).any()]
    if not finite:
        raise ValueError("no curve has a value")
    if all(line.model.law.discrete for line in lines):
        top = max(y.max() for y in finite)
    else:
        tops = [min(y.max(), 3 * np.quantile(y, 0.85)) for y in finite]
        top = min(max(tops), 2.2 * least if least else 2.5 * float(np.median(tops)))
    axes.set_ylim(0, 1.08 * max(top, least) or 1)
