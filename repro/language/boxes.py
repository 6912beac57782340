"""A formula as it stands on the page: symbols in rows, fractions, scripts and brackets.

`typeset` lays a tree out as boxes, `changes` marks where two layouts differ, and `mathml` and `latex`
write them down.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto


class Role(Enum):
    VARIABLE = auto()  # one italic letter
    WORD = auto()  # upright
    NUMBER = auto()
    INFIX = auto()  # a line may break before it
    SIGN = auto()  # an operator with no space around it
    LARGE = auto()  # sum, product, integral
    SPACE = auto()


class Shape(Enum):
    """The parts of each are listed beside it."""

    ROW = auto()  # any number
    FRACTION = auto()  # above, below
    BINOMIAL = auto()  # above, below
    SCRIPTS = auto()  # base, subscript, superscript
    LIMITS = auto()  # base, under, over
    ROOT = auto()  # body
    BAR = auto()  # body
    FENCED = auto()  # body
    MARKED = auto()  # body
    CASES = auto()  # value, condition, value, condition, ...


@dataclass(frozen=True)
class Symbol:
    text: str
    role: Role


@dataclass(frozen=True)
class Group:
    shape: Shape
    parts: tuple[Box, ...]
    fences: str = ""

    def holding(self, *parts: Box) -> Group:
        return replace(self, parts=parts)


Box = Symbol | Group
EMPTY = Group(Shape.ROW, ())
THIN = Symbol("", Role.SPACE)


def has_shape(box: Box, *shapes: Shape) -> bool:
    return isinstance(box, Group) and box.shape in shapes


def items(box: Box) -> tuple[Box, ...]:
    """What stands side by side in a box."""
    return box.parts if isinstance(box, Group) and box.shape is Shape.ROW else (box,)


def row(*boxes: Box) -> Box:
    """Boxes side by side. Rows never nest."""
    parts = tuple(item for box in boxes for item in items(box))
    return parts[0] if len(parts) == 1 else Group(Shape.ROW, parts)


def fenced(body: Box, fences: str = "()") -> Group:
    return Group(Shape.FENCED, (body,), fences)


def scripts(base: Box, below: Box = EMPTY, above: Box = EMPTY) -> Group:
    """x with a subscript and then a power is one box, so that the two stand over each other."""
    if isinstance(base, Group) and base.shape is Shape.SCRIPTS and base.parts[2] == below == EMPTY:
        base, below = base.parts[:2]
    return Group(Shape.SCRIPTS, (base, below, above))


def descendants(box: Box) -> Iterator[Box]:
    yield box
    if isinstance(box, Group):
        for part in box.parts:
            yield from descendants(part)


def symbols(box: Box) -> list[Symbol]:
    return [part for part in descendants(box) if isinstance(part, Symbol) and part.role is not Role.SPACE]


def is_tall(box: Box) -> bool:
    """Whether brackets around it have to grow."""
    if isinstance(box, Symbol):
        return box.role is Role.LARGE
    if box.shape is Shape.SCRIPTS:
        return is_tall(box.parts[0]) or any(has_shape(p, Shape.SCRIPTS) for p in descendants(box.parts[2]))
    return box.shape in (Shape.FRACTION, Shape.BINOMIAL, Shape.ROOT, Shape.CASES) or any(
        map(is_tall, box.parts)
    )


def width(box: Box) -> float:
    """A guess at the width in ems, to decide where a line may break."""
    if isinstance(box, Symbol):
        return {Role.INFIX: 1.25, Role.LARGE: 1.4, Role.SPACE: 0.17}.get(box.role, 0.55 * len(box.text))
    widths = [width(part) for part in box.parts]
    match box.shape:
        case Shape.FRACTION | Shape.BINOMIAL:
            return max(widths) + (0.3 if box.shape is Shape.FRACTION else 1.4)
        case Shape.CASES:
            return max(widths[::2]) + max(widths[1::2]) + 2
        case Shape.SCRIPTS:
            return widths[0] + 0.6 * max(widths[1:])
        case Shape.LIMITS:
            return max(widths[0], 0.6 * max(widths[1:]))
    return sum(widths) + 0.9 * (box.shape in (Shape.FENCED, Shape.ROOT))
