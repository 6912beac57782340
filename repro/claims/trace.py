"""A series' partial sums, and how many terms it takes for 6 and 12 digits."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from repro.claims.compare import BITS_PER_DIGIT, Outcome, prepared
from repro.claims.describe import value_text
from repro.evaluation.arb import machine
from repro.evaluation.arb.numbers import Value, decimal, exact, size
from repro.evaluation.outcomes import Diverges, NoValue
from repro.language.tree import INF, Bin, Name, Node, Sum, has_series

_BUDGET = 1.2e5
_COUNTS = (*range(1, 13), 14, 16, 20, 24, 32, 48, 64, 96, 128, 256, 512, 1024, 4096)
_LAST = "#last"


def _truncated(tree: Node, inner: bool) -> Node:
    """Each outermost series cut short; with `inner`, those inside them as well."""
    if Sum not in tree.kinds:
        return tree
    if isinstance(tree, Sum) and tree.hi is INF:
        body = _truncated(tree.body, inner) if inner else tree.body
        return Sum(body, tree.var, tree.lo, Bin("+", tree.lo, Name(_LAST)))
    return tree.with_children(*(_truncated(child, inner) for child in tree.children()))


def series_trace(outcome: Outcome) -> dict[str, Any] | None:
    """None for a claim with no series. The terms are counted against the series' own limit."""
    core, point = outcome.point.setting.core, outcome.point
    sides = ((core.right, outcome.right, outcome.left), (core.left, outcome.left, outcome.right))
    found = next((side for side in sides if has_series(side[0])), None)
    if found is None:
        return None
    tree, limit, reference = found
    budget = _BUDGET / 3 if isinstance(limit, NoValue) else _BUDGET + min(outcome.work, 2 * _BUDGET)
    runner, env = machine(budget), point.env()
    sums: dict[int, Value] = {}
    cut = _truncated(prepared(point.pinned(tree)), inner=isinstance(limit, Diverges))

    def close(count: int, digits: int) -> bool:
        if count not in sums:
            at = {**env, _LAST: exact(count - 1)}
            sums[count] = runner.accurately(lambda: runner.value(cut, at), 44, most=256)
        return (
            not isinstance(limit, NoValue)
            and size(sums[count] - limit) < size(limit) - digits * BITS_PER_DIGIT
        )

    needed: dict[int, int | None] = {6: None, 12: None}
    with suppress(NoValue), runner.precision(96, 50):
        for before, count in zip(
            (0, *_COUNTS), _COUNTS[: 18 if isinstance(limit, NoValue) else None], strict=False
        ):
            for digits in needed:
                if not close(count, digits):
                    needed[digits] = None
                elif needed[digits] is None:
                    needed[digits] = count
                    for step in reversed(range((count - before).bit_length())):
                        fewer = (needed[digits] or 0) - 2**step
                        needed[digits] = fewer if fewer > before and close(fewer, digits) else needed[digits]
            if needed[12] and count >= 8:
                break
    return {
        "point": point.shown(),
        "partial_sums": [[count, decimal(sums[count])] for count in sorted(sums)],
        "reference": value_text(reference),
        "terms_for_6": needed[6],
        "terms_for_12": needed[12],
    }
