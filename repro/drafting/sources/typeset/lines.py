"""Marks to lines: what stands on one axis, with its scripts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter

from repro.drafting.sources.typeset.page import OPENING, Box, Mark, Sheet, around, shared_height

SMALLER = 0.86  # a script is at most this part of the size of its base
SMALLEST_BASE = 7.4  # below this size, scripts may be as large as their base
SIZELESS = "()[]{}|,;"  # often set larger than what stands beside them
by_left = attrgetter("left")


def leader(marks: Sequence[Mark]) -> Mark:
    """Of marks in order from the left, the first that is not a script."""
    largest = max([mark.size for mark in marks if not mark.loose and mark.text not in SIZELESS], default=0)
    return next(mark for mark in marks if mark.loose or mark.size > SMALLER * largest)


@dataclass(eq=False)
class Line:
    """A line, or a phrase of one. Its marks are in order from the left."""

    marks: list[Mark]
    axis: float
    size: float
    braces: list[Mark] = field(default_factory=list)

    @cached_property
    def box(self) -> Box:
        return around(self.marks)

    @cached_property
    def text(self) -> str:
        """A rough reading, without scripts or mathematics."""
        parts, edge = [], self.marks[0].left
        for mark in self.marks:
            parts.append(" " + mark.text if mark.left - edge > 0.14 * self.size else mark.text)
            edge = max(edge, mark.right)
        return "".join(parts)

    def cut(self, gap: float, at: Sequence[float] = ()) -> list[Line]:
        """The parts between gaps wider than `gap` ems, and gaps that contain one of the places `at`."""
        parts, edge = [[self.marks[0]]], self.marks[0].right
        for mark in self.marks[1:]:
            if mark.left - edge > gap * self.size or at and any(edge - 1 < x < mark.left + 1 for x in at):
                parts.append([])
            parts[-1].append(mark)
            edge = max(edge, mark.right)
        return [line_of(part) for part in parts]


def line_of(marks: Iterable[Mark]) -> Line:
    ordered = sorted(marks, key=by_left)
    first = leader(ordered)
    level = [m.size for m in ordered if not m.loose and abs(m.axis - first.axis) < 0.2 * m.size]
    return Line(ordered, first.axis, max(level, default=first.size))


def _runs(marks: Iterable[Mark]) -> list[list[Mark]]:
    """Marks that follow each other closely on one axis."""
    levels: list[list[Mark]] = []
    for mark in sorted(marks, key=attrgetter("axis")):
        if not levels or mark.axis - levels[-1][0].axis > 0.1 * mark.size:
            levels.append([])
        levels[-1].append(mark)
    runs: list[list[Mark]] = []
    for level in levels:
        last = None
        for mark in sorted(level, key=by_left):
            if last is None or mark.left - last.right > 0.6 * min(mark.size, last.size):
                runs.append([])
            runs[-1].append(mark)
            last = mark
    return runs


def _hold(host: Mark, first: Mark, box: Box, axes: Sequence[float]) -> float:
    """How firmly a run belongs with the mark to its left, whose phrase has those `axes`. Not at all, if 0."""
    shared = shared_height(host, box) / first.size
    if any(abs(axis - first.axis) < 0.1 * first.size for axis in axes):
        return 3 + shared
    full = first.loose and first.size > max(SMALLER * host.size, SMALLEST_BASE) and not host.loose
    if full and abs(first.axis - host.axis) > (0.95 if first.text in OPENING else 0.5) * first.size:
        return 0
    if host.loose:
        return max(0, 0.2 + min(shared, 1)) if shared > 0.15 or first.size < SMALLER * host.size else 0
    offset = abs(first.axis - host.axis) / host.size
    if offset > 1.05 and (not first.loose or first.built):
        return 0
    if first.size < SMALLER * host.size or host.size < SMALLEST_BASE and first.size < 1.05 * host.size:
        return (
            max(0, 0.15 + min(shared, 1))
            if first.size < SMALLER * host.size or first.loose or offset < 0.8
            else 0
        )
    if first.loose:
        return max(0, min(shared, 1) - 0.1)
    return shared if shared > 0.4 and host.size > SMALLER * first.size else 0


def phrases(marks: Sequence[Mark]) -> list[Line]:
    """Stretches of a line without a wide gap."""
    sheet = Sheet(marks)
    owners: dict[Mark, tuple[list[Mark], list[float]]] = {}
    found = []
    for run in sorted(_runs(marks), key=lambda run: run[0].left):
        first, box = run[0], around(run[:12])
        reach = 0.2 * first.size
        near = sheet.touching(first.left - 0.55 * first.size, box.top - reach, first.left, box.bottom + reach)
        holds = [(_hold(host, first, box, owners[host][1]), host) for host in near if host in owners]
        hold, host = max(holds, key=lambda pair: pair[0], default=(0, first))
        owner = owners[host] if hold > 0 else ([], [])
        if not owner[0]:
            found.append(owner[0])
        owner[0].extend(run)
        owner[1].append(first.axis)
        owners.update(dict.fromkeys(run, owner))
    return [line_of(phrase) for phrase in found]


def _open_braces(phrase: Line) -> list[Mark]:
    return [m for m in phrase.marks if m.loose and m.text in OPENING and m.height > 1.7 * phrase.size]


def lines_of(parts: Iterable[Line]) -> list[Line]:
    """Phrases joined into lines, from the top. A tall bracket holds all the rows to its right in one line."""
    lines: list[Line] = []
    braced = ((part, _open_braces(part)) for part in parts)
    for part, braces in sorted(
        braced,
        key=lambda pair: (-max([m.height for m in pair[1]], default=0), -pair[0].size, -len(pair[0].marks)),
    ):
        line = min(lines, key=lambda line: abs(line.axis - part.axis), default=None)
        left = part.marks[0].left
        holder = next(
            (it for it in lines for m in it.braces if m.top < part.axis < m.bottom and m.left < left), None
        )
        if holder or line and abs(line.axis - part.axis) < 0.48 * max(line.size, part.size):
            line = holder or line
            assert line
            line.marks += part.marks
            line.braces += braces
        else:
            lines.append(Line(list(part.marks), part.axis, part.size, braces))
    for line in lines:
        line.marks.sort(key=by_left)
    return sorted(lines, key=attrgetter("axis"))
