"""The classes in which a table counts observations, by the labels that it gives them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from itertools import pairwise

from repro.errors import Place
from repro.paper.printed import Printed, plain, read_printed

_N = r"(-?\d{1,15}(?:\.\d{0,15})?|-?\.\d{1,15})"


def ends_of(label: str, discrete: bool) -> tuple[float, float] | None:
    """The class as the interval (lo, hi]; None if the label is none. Whole-number classes include both ends.

    >>> ends_of("2-3", discrete=True), ends_of("2-3", discrete=False), ends_of("≥ 4", discrete=True)
    ((1.0, 3.0), (2.0, 3.0), (3.0, inf))
    """
    text = plain(label).replace(">=", "≥").replace("⩾", "≥").replace("<=", "≤").replace("⩽", "≤")
    step = float(discrete)
    if found := re.fullmatch(rf"{_N} ?(?:-|\.\.|to) ?{_N}", text):
        return float(found[1]) - step, float(found[2])
    if found := re.fullmatch(rf"{_N} ?(?:\+|or more)|≥ ?{_N}|> ?{_N}", text):
        return float(found[3]) if found[3] else float(found[1] or found[2]) - step, math.inf
    if found := re.fullmatch(rf"≤ ?{_N}|< ?{_N}", text):
        return -math.inf, float(found[1]) if found[1] else float(found[2]) - step
    return (float(text) - 1, float(text)) if re.fullmatch(_N, text) else None


def read_classes(cells: Mapping[str, str], place: Place) -> dict[str, Printed]:
    """The printed count of each class, in rising order."""
    ends = {}
    for label in cells:
        if (found := ends_of(label, discrete=True)) is None or found[0] >= found[1]:
            raise place.error(f'expected a class such as "3", "4-6" or "7+", not \'{label[:40]}\'')
        ends[label] = found
    order = sorted(ends, key=ends.__getitem__)
    for first, second in pairwise(order):
        if ends[first][1] > ends[second][0] + 1 or ends[first] == ends[second]:
            raise place.error(f"the classes '{first}' and '{second}' overlap")
    return {label: read_printed(cells[label], place.at(label)) for label in order}
