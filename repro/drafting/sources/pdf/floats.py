"""Footnotes, figures and tables that interrupt a sentence, a formula or a listing wait until it has ended."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile

from repro.drafting.sources.pdf.displays import Row
from repro.drafting.sources.pdf.tables import Table, is_listing

_FIGURE = re.compile(r"F ?(?i:i ?g ?(?:u ?r ?e|\.)?) ?\d+(?:\.\d+)?(?: ?[.:–—-] ?\S| [A-Z])")
_ADDRESS = re.compile(r"https?://\S+")
_SMALL = 0.93  # of the size of the body
_LONGEST_WAIT = 25  # lines


@dataclass
class Aside:
    """A footnote, the caption of a figure, or a note under a table."""

    rows: list[Row]


Part = Row | Table | Aside


def _gap(upper: Row | Table, lower: Row) -> float:
    return (
        lower.line.box.top - (upper.line if isinstance(upper, Row) else upper).box.bottom
    ) / lower.line.size


def _is_note(part: Row | Table, em: float) -> bool:
    return (
        isinstance(part, Row)
        and part.line.size < _SMALL * em
        and not part.number
        and not is_listing(part.line)
    )


def _footnotes(parts: Sequence[Row | Table], em: float) -> int:
    """How many of the last lines of a column are footnotes."""
    count = len(list(takewhile(lambda part: _is_note(part, em), reversed(parts))))
    if not 0 < count < len(parts) or not isinstance(first := parts[-count], Row):
        return 0
    low = first.line.axis > 0.6 * first.column.page.height
    return count if low and len(first.words) > 1 and _gap(parts[-count - 1], first) > 0.6 else 0


def _with_asides(parts: Sequence[Row | Table], em: float) -> Iterator[Part]:
    """The parts of one column."""
    end = len(parts) - _footnotes(parts, em)
    aside = None
    for index, part in enumerate(parts):
        before = parts[index - 1] if index else None
        if isinstance(part, Table):
            aside = None
            yield part
            continue
        gap = _gap(before, part) if before else 9
        noted = isinstance(before, Table) and gap < 1.5 and _is_note(part, em) and bool(part.words)
        if aside and (index > end or gap < 0.8 and abs(part.line.size - aside.rows[0].line.size) < 0.3):
            aside.rows.append(part)
        elif (
            index == end
            or noted
            or gap > 1
            and _FIGURE.match(part.line.text)
            or _ADDRESS.fullmatch(part.line.text)
            and _is_note(part, em)
        ):
            yield (aside := Aside([part]))
        else:
            aside = None
            yield part


def _ends(row: Row, stops: str) -> bool:
    return bool(row.tokens) and row.tokens[-1].text in tuple(stops)


def in_order(parts: Sequence[Row | Table], em: float) -> Iterator[Part]:
    """Only a table at the top or the bottom of a column is taken to have floated there."""
    columns = [list(_with_asides(list(same), em)) for _, same in groupby(parts, key=lambda p: id(p.column))]
    waiting: list[Part] = []
    last, waited = None, 0
    for column in columns:
        places = [index for index, part in enumerate(column) if isinstance(part, Row)] or [0]
        for index, part in enumerate(column):
            if isinstance(part, Row):
                yield (last := part)
                waited += 1
                short = part.box.right < part.column.right - em
                if waiting and (_ends(part, ".") and (short or waited > _LONGEST_WAIT)):
                    yield from waiting
                    waiting = []
                continue
            inner = isinstance(part, Table) and (
                places[0] < index < places[-1] or not (part.caption or waiting)
            )
            free = inner or not last or _ends(last, ".:" if isinstance(part, Table) else ".")
            waited *= bool(waiting)
            waiting.append(part)
            if free:
                yield from waiting
                waiting = []
    yield from waiting
