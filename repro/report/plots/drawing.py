"""Small plots as embedded SVG, in one style. Lines differ by dashes as well as by colour."""

from __future__ import annotations

import base64
import io
import logging
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repro.errors import printable

INK, GREY, BLUE, RED = "#1d232a", "#8a929b", "#1f5fa8", "#b3261e"
_COLOURS = (BLUE, "#c75400", "#00795a", "#9b4a8f", "#7a6200", "#2f93bf", RED, "#555555")
_DASHES = ("-", (0, (5, 2)), (0, (1.2, 1.4)), (0, (6, 1.5, 1.2, 1.5)), (0, (2.5, 2.5)), (0, (9, 2)), "-.")
_WIDTH, _HEIGHT, _LEGEND_LINE = 3.7, 2.6, 0.19  # inches
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "repro",
    "text.parse_math": False,  # labels come from the paper file
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.35,
}


@dataclass(frozen=True)
class Plot:
    """`image` is a data URL, or None for a plot that could not be drawn."""

    caption: str
    image: str | None
    width: int = 0
    height: int = 0


def line_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def label(text: str, most: int = 44) -> str:
    """Text that is safe in a legend, which drops whatever starts with an underscore."""
    text = printable(text).replace("\n", " ")
    return "\u200a" * text.startswith("_") + (text if len(text) <= most else f"{text[: most - 1]}…")


def plot(caption: str, draw: Callable[[Axes], object]) -> Plot:
    """Whatever goes wrong in one plot, the report goes on without it."""
    try:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _drawn(caption, draw)
    except Exception:
        logging.getLogger(__name__).debug("Could not draw: %s", caption, exc_info=True)
        return Plot(caption, None)


def _drawn(caption: str, draw: Callable[[Axes], object]) -> Plot:
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.locator_params(nbins=5)
    draw(axes)
    labels = axes.get_legend_handles_labels()[1]
    columns = max(1, min(4, 52 // (max(map(len, labels), default=0) + 7)))
    legend = _LEGEND_LINE * -(-len(labels) // columns)
    height = _HEIGHT + legend
    figure.set_size_inches(_WIDTH, height)
    axes.set_position((0.185, (legend + 0.5) / height, 0.775, (_HEIGHT - 0.66) / height))
    if labels:
        figure.legend(loc="lower center", ncols=columns, borderaxespad=0, borderpad=0.2)
    stream = io.StringIO()
    figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    encoded = base64.b64encode(_compact(stream.getvalue()).encode()).decode()
    return Plot(caption, f"data:image/svg+xml;base64,{encoded}", round(96 * _WIDTH), round(96 * height))


def _compact(svg: str) -> str:
    """A tenth of a point is as fine as a screen shows, and the reader's own font will do."""

    def rounded(path: re.Match[str]) -> str:
        return re.sub(r"(\.\d)\d+", r"\1", " ".join(path[0].split()))

    svg = re.sub(r'(?<= )d="[^"<>]*"', rounded, svg[svg.index("<svg") :])
    return re.sub(r">\s+<", "><", re.sub(r"'DejaVu Sans'[^;\"]*sans-serif", "sans-serif", svg))
