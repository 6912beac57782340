"""Marking where two layouts differ, as narrowly as their shapes allow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache

from repro.language.boxes import THIN, Box, Group, Shape, has_shape, items, row, symbols

_LONGEST_ALIGNED = 40_000  # pairs of items; past it, two rows are marked whole


def marked(before: Box, after: Box) -> tuple[Box, Box]:
    """Both layouts, each with marks around what the other lacks."""
    if before == after:
        return before, after
    if isinstance(before, Group) and isinstance(after, Group) and _are_alike(before, after):
        old, new = zip(*map(marked, before.parts, after.parts), strict=True)
        return before.holding(*old), after.holding(*new)
    return _marked_rows(items(before), items(after))


def marked_once(box: Box, plain: Box) -> Box:
    """`plain` with one mark, from the first item that is marked in `box` to the last."""
    parts, changed = items(plain), [bool(marked_symbols(item)) for item in items(box)]
    if not any(changed):
        return plain
    first, stop = changed.index(True), len(parts) - changed[::-1].index(True)
    return row(*parts[:first], _mark(parts[first:stop]), *parts[stop:])


def marked_symbols(box: Box) -> int:
    if has_shape(box, Shape.MARKED):
        return len(symbols(box))
    return sum(map(marked_symbols, box.parts)) if isinstance(box, Group) else 0


def _are_alike(a: Box, b: Box) -> bool:
    if not (isinstance(a, Group) and isinstance(b, Group)):
        return False
    return a.shape is b.shape is not Shape.ROW and len(a.parts) == len(b.parts)


def _is_wrapped(outer: Box, inner: Box) -> bool:
    """Whether `outer` is `inner` with a power, or over a denominator."""
    return (
        isinstance(outer, Group)
        and has_shape(outer, Shape.SCRIPTS, Shape.FRACTION)
        and outer.parts[0] == inner
    )


def _mark(run: Sequence[Box]) -> Box:
    return Group(Shape.MARKED, (row(*run),)) if symbols(row(*run)) else row(*run)


def _pair(a: Box, b: Box) -> tuple[Box, Box]:
    if isinstance(a, Group) and _is_wrapped(a, b):
        return a.holding(b, *(_mark([part]) for part in a.parts[1:])), b
    if _is_wrapped(b, a):
        return _pair(b, a)[::-1]
    return marked(a, b)


def _marked_rows(old: Sequence[Box], new: Sequence[Box]) -> tuple[Box, Box]:
    left: list[Box] = []
    right: list[Box] = []
    i = j = 0
    for next_i, next_j in _aligned(old, new):
        a, b = _pair(old[next_i], new[next_j])
        left += [_mark(old[i:next_i]), a]
        right += [_mark(new[j:next_j]), b]
        i, j = next_i + 1, next_j + 1
    return row(*left, _mark(old[i:])), row(*right, _mark(new[j:]))


def _aligned(old: Sequence[Box], new: Sequence[Box]) -> list[tuple[int, int]]:
    """The pairs of places, in order, that keep the most symbols unmarked."""
    if len(old) * len(new) > _LONGEST_ALIGNED:
        return []
    counts = cache(lambda box: Counter(symbols(box)))

    def kept(a: Box, b: Box) -> float:
        if a == b:
            return 0.01 if a == THIN else counts(a).total() + 0.5
        if not (_are_alike(a, b) or _is_wrapped(a, b) or _is_wrapped(b, a)):
            return 0
        shared = (counts(a) & counts(b)).total()
        return 0.8 * shared if 4 * shared >= counts(a).total() + counts(b).total() else 0

    best = [[0.0] * (len(new) + 1) for _ in range(len(old) + 1)]
    for i in reversed(range(len(old))):
        for j in reversed(range(len(new))):
            best[i][j] = max(best[i + 1][j], best[i][j + 1], best[i + 1][j + 1] + kept(old[i], new[j]))
    pairs, i, j = [], 0, 0
    while i < len(old) and j < len(new):
        gain = kept(old[i], new[j])
        if gain and best[i][j] == best[i + 1][j + 1] + gain:
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif best[i][j] == best[i + 1][j]:
            i += 1
        else:
            j += 1
    return pairs
