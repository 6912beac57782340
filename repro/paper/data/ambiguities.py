"""Listings in which some number is no observation, or may not be. Each is refused with its cause."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean, median, pstdev, stdev, variance

from repro.errors import Place
from repro.paper.data.cells import Line
from repro.paper.data.figures import CHOOSE, FAILED, THOUSANDS, Observation, words
from repro.paper.printed import number

_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_FOOTERS: list[tuple[str, Callable[[list[float]], float]]] = [
    ("sum", sum),
    ("mean", fmean),
    ("number", len),
    ("median", median),
    ("variance", variance),
    ("standard deviation", stdev),
    ("standard deviation", pstdev),
]
_BY_POSITION = "choose by position, as in column = 1 with event = 2 or count = 2"


def is_counter(cells: Sequence[str]) -> bool:
    """Whether these are 1, 2, 3, ... or 0, 1, 2, ..."""
    return cells[0] in ("0", "1") and all(cell == str(at) for at, cell in enumerate(cells, int(cells[0])))


def refuse_labelled_totals(body: Sequence[Line], place: Place) -> None:
    for line in body[-12:]:
        if label := next((cell for cell in line.cells if cell.casefold().rstrip(":") in _TOTALS), None):
            raise place.at(f"line {line.number}").error(f"the row '{label}' is no observation; remove it")


def refuse_bare_totals(found: Sequence[Observation], place: Place) -> None:
    """A value on a line of its own that sums up those above it: under a blank row, or their exact sum."""
    for at in range(max(3, len(found) - 6), len(found)):
        seen, above = found[at], found[at - 1]
        if seen.line == above.line or (at + 1 < len(found) and found[at + 1].line == seen.line):
            continue
        is_apart = seen.line - above.line > 1 and above.line - found[0].line < 2 * at - 2
        is_last = at + 1 == len(found) and at > 4
        if not (is_apart or is_last):
            continue
        values, cell = [float(other.value) for other in found[:at]], number(seen.value)
        assert cell
        half = (cell.ends[1] - cell.ends[0]) / 3
        is_outsize = cell.value > 3 * max(values) > 0
        for name, summary in _FOOTERS if is_apart else _FOOTERS[:is_outsize]:
            if abs(summary(values) - cell.value) <= half + 1e-12 * abs(cell.value):
                fix = "remove it, or if it is an observation, move it up among them"
                raise place.at(f"line {seen.line}").error(
                    f"{seen.value} is the {name} of the values above it; {fix}"
                )


def refuse_numeric_header(body: Sequence[Line], place: Place) -> None:
    """pandas heads unnamed columns 0, 1, 2, and writes every other float with a point."""
    head, rest = body[0].cells, [cell for line in body[1:] for cell in line.cells]
    is_even = len(body) > 3 and all(len(line.cells) == len(head) for line in body)
    if is_even and head[0] == "0" and is_counter(head) and all(re.search("[.e]", cell) for cell in rest):
        cause = (
            "this may be the header that pandas gives to unnamed columns; remove it, or write a value as 0.0"
        )
        raise place.at(f"line {body[0].number}").error(cause)


def refuse_unnamed_columns(body: Sequence[Line], place: Place) -> None:
    """A column, or one of two or three rows, that holds row numbers, censoring marks or counts."""
    rows = [[word for cell in line.cells for word in words(cell) if word] for line in body[:2000]]
    width = len(rows[0])
    if width < 2 or len(rows) < 2 or any(len(row) != width for row in rows):
        return
    columns = list(zip(*rows, strict=True))
    for at, cells in enumerate(columns if len(rows) > 2 else ()):
        if kind := _kind(cells, [cell for other in columns[:at] + columns[at + 1 :] for cell in other]):
            raise place.error(f"there is no header, and column {at + 1} looks like {kind}; {_BY_POSITION}")
    for at, line in enumerate(body if len(rows) == 2 and width > 4 else ()):
        if kind := _kind(rows[at], rows[1 - at]):
            cause = f"this line looks like {kind}; put each variable in a column of its own"
            raise place.at(f"line {line.number}").error(cause)


def _kind(cells: Sequence[str], others: Sequence[str]) -> str:
    is_whole, are_others_whole = (all(cell.isdecimal() for cell in part) for part in (cells, others))
    is_narrow = len(others) <= 2 * len(cells)
    if is_counter(cells) and (len(cells) > 4 or (is_narrow and not are_others_whole)):
        return "row numbers, or the values of a frequency table" if are_others_whole else "row numbers"
    if all(cell.casefold() in FAILED for cell in cells) or (len(cells) > 3 and set(cells) == {"1", "2"}):
        return "censoring marks"
    if (
        is_whole
        and is_narrow
        and len(cells) > 3
        and 4 * sum("." in cell for cell in others) > 3 * len(others)
    ):
        return "row numbers or counts"
    if is_whole and len(others) == len(cells) > 4 and len(cells[0]) < 12:
        steps = [int(b[:12]) - int(a[:12]) for a, b in pairwise(cells)]
        if min(steps) > 0 and 3 * steps.count(1) >= 2 * len(steps):
            return "row numbers, or the values of a frequency table"
    return ""


def bracketed(body: Sequence[Line]) -> list[Line]:
    """Each innermost pair of brackets as a line, unless there is none or one pair holds all the values."""
    text, groups, line, last = "\n".join(line.text for line in body), [], 0, 0
    for found in re.finditer(r"[([{]([^()[\]{}]*\d[^()[\]{}]*)[])}]", text):
        line, last = line + text.count("\n", last, found.start()), found.start()
        cells = re.split(r"\s*[,;]\s*|\s+", found[1].strip())
        groups.append(Line(body[line].number, tuple(cells), found[0]))
    is_all = not re.search(r"\d", re.sub(r"[([{][^()[\]{}]*[])}]", "", text))
    return [] if is_all and (len(groups) == 1 or all(len(group.cells) == 1 for group in groups)) else groups


def refuse_brackets(groups: Sequence[Line], place: Place) -> None:
    """Short groups in brackets are pairs of some kind. Long ones are rows."""
    if short := next((group for group in groups[:-1] or groups if len(group.cells) < 4), None):
        cause = (
            f"'{' '.join(short.text.split())[:40]}' sets values apart in brackets, so this is no plain list"
        )
        fix = "name each place: lower = 1 and upper = 2, or column = 1 with event = 2 or count = 2"
        raise place.at(f"line {short.number}").error(f"{cause}; {fix}")
    if groups:
        refuse_unnamed_columns(groups, place)


def refuse_split_numbers(body: Sequence[Line], place: Place) -> None:
    texts = [(line.number, re.sub(r'"[^"]*"', "0.0", line.text).strip()) for line in body]
    whole = " ".join(text for _, text in texts)
    spaced = any(re.search(r"\d,? +[-\d.]", text) for _, text in texts)
    lone = 2 * sum(len(line.cells) == 1 for line in body) > len(body)
    places = {len(digits) for digits in re.findall(r"\.(\d+)", whole)}
    integers = re.findall(r"(?<![\d.])\d+(?![\d.])", whole)
    for at, text in texts:
        if torn := re.search(r"(?:^|, *)(\d+(?:\. +| +\.)\d+)(?=,)", text):
            raise place.at(f"line {at}").error(
                f"'{torn[1]}' may be one number or two; remove the space, or add a comma"
            )
        pair = re.search(r"(?<![\d.eE-])-?\d+,(\d+)(?!\d|\.\d)", text)
        if pair and (spaced or lone or (len(integers) == 2 and places == {len(pair[1])})):
            raise place.at(f"line {at}").error(
                f"'{pair[0]}' may be one number with a comma in it, or two; {CHOOSE}"
            )
    grouped = THOUSANDS.format(mark=r"\s") + r"(?:\.\d+)?"
    several = [(at, text) for at, text in texts if len(text.split()) > 1]
    if len(body) > 2 and several and all(re.fullmatch(grouped, text) for _, text in several):
        cause = f"'{several[0][1]}' may be one number or two; remove the space, or separate with commas"
        raise place.at(f"line {several[0][0]}").error(cause)
