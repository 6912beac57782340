"""The evidence of a claim as pictures: a series' partial sums, and where a partial claim holds."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from repro.checks import Check
from repro.report.plots.drawing import BLUE, GREY, INK, RED, Plot, label, plot
from repro.report.words import plain_name, with_letters


def claim_plots(check: Check) -> list[Plot]:
    plots = []
    if (series := check.evidence.get("series")) and len(series["partial_sums"]) > 1:
        plots.append(plot(_series_caption(series), partial(_partial_sums, series)))
    if (region := check.evidence.get("region")) and region["axes"]:
        caption = "The points tried" + (
            f": it {with_letters(region['text'], check.point)}." if region["text"] else "."
        )
        if any(len(sample["point"]) > len(region["axes"]) for sample in region["samples"]):
            caption += " The other variables differ from point to point."
        plots.append(plot(caption, partial(_where_it_holds, region, check.point)))
    return plots


def _series_caption(series: Mapping[str, Any]) -> str:
    caption = "Partial sums of the series" + (" against the true value." if series["reference"] else ".")
    needs = [f"{count} for {d} digits" for d in (6, 12) if (count := series[f"terms_for_{d}"])]
    return caption + (f" Terms needed to reach its own limit: {', '.join(needs)}." if needs else "")


def _partial_sums(series: Mapping[str, Any], axes: Axes) -> None:
    counts = [count for count, _ in series["partial_sums"]]
    sums = [Decimal(text) for _, text in series["partial_sums"]]
    reference = [Decimal(series["reference"])] if series["reference"] else []
    unit = next((abs(value) for value in reference + sums if value and value.is_finite()), Decimal(1))
    if max(map(abs, sums)) > 1000 * unit:
        heights = [float(abs(value).log10()) if value else math.nan for value in sums + reference]
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: _power_of_ten(power)))
        axes.set_ylabel("absolute value")
    else:
        heights = [float(value) for value in sums + reference]
    axes.plot(counts, heights[: len(sums)], color=BLUE, marker="o", markersize=3, label="partial sum")
    if reference:
        axes.axhline(heights[-1], color=INK, linestyle="--", linewidth=1, label="true value")
    if counts[-1] > 64:
        _logarithmic(axes, "x")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set_xlabel("number of terms")


def _power_of_ten(power: float) -> str:
    return f"{10**power:g}" if -3 <= power <= 3 else f"1e{power:.0f}"


def _logarithmic(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: _power_of_ten(math.log10(value))))
    axis.set_minor_locator(NullLocator())


def _where_it_holds(region: Mapping[str, Any], witness: Mapping[str, str], axes: Axes) -> None:
    names = region["axes"]
    samples = [s for s in region["samples"] if all(_fits(s["point"].get(name)) for name in names)]
    samples += [{"point": witness, "holds": False}]
    holds = np.array([sample["holds"] for sample in samples])
    columns = [[float(Fraction(sample["point"][name])) for sample in samples] for name in names]
    x, y = np.array(columns[0]), np.array(columns[1]) if len(names) > 1 else holds.astype(float)
    style: dict[str, Any] = {"linestyle": "", "markersize": 4.5, "markerfacecolor": "none", "clip_on": False}
    axes.plot(x[holds], y[holds], marker="o", color=BLUE, label="holds", **style)
    axes.plot(x[~holds], y[~holds], marker="x", color=RED, label="fails", **style)
    axes.plot(x[-1], y[-1], marker="s", color=INK, label="witness", **{**style, "markersize": 9})
    for which, name, values in zip("xy", names, columns, strict=False):
        _scale(axes, which, values)
        axes.set(**{f"{which}label": label(plain_name(name))})
    if len(names) == 1:
        axes.set_yticks([0, 1], ["fails", "holds"])
        axes.set_ylim(-0.6, 1.6)
        axes.grid(axis="y", color=GREY, linewidth=0.3)


def _fits(value: str | None) -> bool:
    """A point far out in a heavy tail would squeeze all the others into a corner."""
    return value is not None and (not Fraction(value) or 1e-12 < abs(Fraction(value)) < 1e12)


def _scale(axes: Axes, which: str, values: Sequence[float]) -> None:
    """Logarithmic where the values span decades, with a linear stretch if they reach 0."""
    sizes = sorted(abs(value) for value in values if value)
    axis = axes.xaxis if which == "x" else axes.yaxis
    if all(value.is_integer() for value in values):
        axis.set_major_locator(MaxNLocator(6, integer=True))
    elif not sizes or sizes[-1] <= 1 or sizes[-1] < 60 * sizes[0]:
        return
    elif min(values) > 0:
        _logarithmic(axes, which)
    else:
        threshold = 10.0 ** math.floor(math.log10(max(sizes[0], sizes[-1] / 1e4)))
        (axes.set_xscale if which == "x" else axes.set_yscale)("symlog", linthresh=threshold)
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_locator(NullLocator())
        axes.set(
            **{f"{which}lim": (min(2 * min(values), -threshold / 2), max(2 * max(values), threshold / 2))}
        )
