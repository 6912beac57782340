"""Data listings: a long run of numbers in the prose, or a table that holds nothing else."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from repro.drafting.sources.document import Document, Grid, limit
from repro.drafting.sources.plain import plain

MAX_TABLES = 300
_FEWEST = 10
_VALUE = re.compile(r"-?(?:\d{1,12}(?:\.\d{1,12})?|\.\d{1,12})[+*]?")
_LAYOUT = re.compile(
    r"\\(?:q?quad|newline|allowbreak|ldots|dots)\b|\\\\|\\[][ ,;:!(){}]|[$~&{}]"
    r"|\\(?:begin|end)\{[a-z*]+\}(?:\{[lcr|]+\})?|\\(?:text[a-z]*|math[a-z]{2}|noindent|nonumber|par|linebreak)\b"
)
_LAST = re.compile(r"(?<=\d)(?:,|\s)\s{0,9}and(?=\s{1,9}\d[\d.]*+(?!\s{1,9}[a-z]))")
_THOUSANDS = re.compile(r"(?<![\d.])\d{1,3},\d{3}(?!\d)")
_NOT_DATA = re.compile(r"(?:\b[a-zA-Z] ?=|\\in|sizes?(?: of| are)?|\\cite\w*|pages?|sections?)[\s(\[]*$")
_MARK = re.compile(r"\$?\^\{?\\?([+*]|ast)\}?")
_RUN = re.compile(
    rf"(?<![\w.-])(?:{_VALUE.pattern}(?:\s*+[,;]\s*+|\s++)){{{_FEWEST - 1},}}+(?:{_VALUE.pattern}(?![\w-]))?"
)
_THINGS = (
    "observations|patients|devices|components|items|values|measurements|units|specimens|subjects"
    "|failures|times"
)
_SIZE = re.compile(rf"\bn ?= ?(\d+)\b|\bsize (\d+)\b|(?<![\w.(-])(\d+)\$? (?:[a-z-]+ ){{0,3}}(?:{_THINGS})\b")
_ABOUT_DATA = re.compile(r"data|observ|times|sample|values|measure|record|strength")


@dataclass(frozen=True)
class Listing:
    """`stated` is the size that the text gives. With a `reason` the listing is only a stub."""

    name: str
    values: tuple[str, ...]
    start: int
    stated: int | None
    reason: str


def _blank(found: re.Match[str]) -> str:
    return "?" * len(found[0]) if "dots" in found[0] else " " * len(found[0])


def _is_sorted(values: list[str]) -> bool:
    return all(int(a) < int(b) for a, b in zip(values, values[1:], strict=False))


def _in_prose(manuscript: Document) -> Iterator[tuple[list[str], int, str, str]]:
    text = list(manuscript.text)
    for grid in manuscript.grids:
        text[grid.start : grid.end] = "?" * (grid.end - grid.start)
    marked = _MARK.sub(lambda found: found[1].replace("ast", "*").ljust(len(found[0])), "".join(text))
    bare = _LAST.sub(lambda found: ",\n".ljust(len(found[0])), _LAYOUT.sub(_blank, marked))
    runs = list(_RUN.finditer(bare))
    limit(len(runs) + len(manuscript.grids), MAX_TABLES, "listings and tables")
    for index, run in enumerate(runs):
        values, after = _VALUE.findall(run[0]), bare[run.end() : run.end() + 12]
        before = bare[max(0, run.start() - 30) : run.start()]
        if _NOT_DATA.search(before) and all(value.isdigit() for value in values) and _is_sorted(values):
            continue
        broken = re.match(r"[\s,]*\?|\.?[,\d]|\s*\(\d+\)\s*,", after) or (
            run[0].rstrip()[-1] in ",;" or re.search(r"\d\)?[.,]?\s*$|\?[\s,]*$|[\d)], *\w{1,3}, *$", before)
        )
        near = runs[max(0, index - 1) : index + 2]
        gaps = (bare[a.end() : b.start()] for a, b in zip(near, near[1:], strict=False))
        parted = any(len(gap) < 300 and not re.search(r"(?i)data|set|group|:", gap) for gap in gaps)
        mixed = len({"," in gap for gap in _VALUE.split(run[0].strip())[1:-1] if "\n" not in gap}) > 1
        mixed = mixed or bool(_THOUSANDS.search(run[0]) and ", " in run[0])
        reason = (
            "the listing is broken, or its numbers are not evenly separated"
            if broken or parted or mixed
            else ""
        )
        yield values, run.start(), manuscript.lead(run.start(), 2), reason


def _in_grid(manuscript: Document, grid: Grid) -> Iterator[tuple[list[str], int, str, str]]:
    rows = [[_MARK.sub(r"\1", plain(cell)).strip(" ,;") for cell in row] for row in grid.rows]
    rows = [[part for cell in row for part in re.split(r"[,;]? +", cell) if part] for row in rows]
    heading = rows.pop(0) if rows and not any(map(_VALUE.fullmatch, rows[0][:1])) else []
    cells = [cell.rstrip(".") for row in rows for cell in row]
    values = [cell for cell in cells if _VALUE.fullmatch(cell)]
    words = f"{manuscript.lead(grid.start, 2)} {grid.caption} {' '.join(heading)}".lower()
    titled = len(heading) > 1 and sum(map(bool, grid.rows[0])) > 1
    if len(values) >= max(_FEWEST, 0.9 * len(cells)) and not titled:
        ragged = len(values) < len(cells) or len({len(row) for row in rows[:-1]}) > 2
        yield values, grid.start, words, "some of its cells are not numbers, or are missing" if ragged else ""


def _stated(words: str, count: int) -> int | None:
    words = words.replace("$", "")
    sizes = {int(digits) for found in _SIZE.findall(words) for digits in found if digits and len(digits) < 7}
    if count in sizes or re.search(rf"(?<![\w.]){count} [a-z]", words):
        return count
    near = [size for size in sizes if abs(size - count) <= max(2, count // 10)]
    return near[0] if len(near) == len(sizes) == 1 else None


def read_listings(manuscript: Document) -> list[Listing]:
    found = [
        *_in_prose(manuscript),
        *(entry for grid in manuscript.grids for entry in _in_grid(manuscript, grid)),
    ]
    listings: list[Listing] = []
    for values, start, words, reason in sorted(found, key=lambda entry: entry[1]):
        numbers = [float(value.rstrip("+*")) for value in values]
        steps = {round(b - a, 9) for a, b in zip(numbers, numbers[1:], strict=False)}
        if len(steps) > 1 and _ABOUT_DATA.search(f"{words} {manuscript.topic(start)}"):
            if any(value[-1] in "+*" for value in values) and "censor" not in manuscript.words:
                reason = "the marks on some of its values are not explained"
            marked = tuple(value.replace("*", "+") for value in values)
            listings.append(
                Listing(f"data{len(listings) + 1}", marked, start, _stated(words, len(values)), reason)
            )
    return listings
