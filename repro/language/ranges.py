"""Where a parameter or a variable may lie: `(0, 1]`, `1..n`, or one value."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from repro.language.parser import Formula, FormulaError, read
from repro.language.tree import Imaginary, Node, Relation


@dataclass(frozen=True)
class Range:
    """`kind` is "interval", "integers" or "value". The ends are core trees; one value has lo = hi."""

    text: str
    kind: str
    lo: Node
    hi: Node
    lo_closed: bool = True
    hi_closed: bool = True

    @property
    def free(self) -> frozenset[str]:
        return self.lo.free | self.hi.free

    def mapped(self, change: Callable[[Node], Node]) -> Range:
        return replace(self, lo=change(self.lo), hi=change(self.hi))


def _outside_brackets(text: str, mark: str, depth: int) -> int | None:
    level = 0
    for found in re.finditer(rf"[][()]|{re.escape(mark)}", text):
        if found[0] == mark and level == depth:
            return found.start()
        level += (found[0] in "([") - (found[0] in ")]")
    return None


def read_range(text: str, expand: Callable[[Formula], Node]) -> Range:
    def end(start: int, stop: int) -> Node:
        try:
            formula = read(text[start:stop])
            if isinstance(formula.tree, Relation):
                raise formula.error("write a range as (0, inf), [0, 1), 1..4 or one value", formula.tree)
            if Imaginary in (tree := expand(formula)).kinds:
                raise formula.error("a range cannot have the imaginary unit I in it")
            return tree
        except FormulaError as error:
            if error.text != text[start:stop]:
                raise
            raise FormulaError(error.cause, text, start + error.offset) from None

    text = text.strip()
    if (dots := _outside_brackets(text, "..", 0)) is not None:
        return Range(text, "integers", end(0, dots), end(dots + 2, len(text)))
    if text[:1] in ("(", "[") and (comma := _outside_brackets(text, ",", 1)) is not None:
        if text[-1] not in ")]":
            raise FormulaError("an interval ends with ) or ]", text, len(text))
        return Range(
            text, "interval", end(1, comma), end(comma + 1, len(text) - 1), text[0] == "[", text[-1] == "]"
        )
    value = end(0, len(text))
    return Range(text, "value", value, value)
