"""Boxes to MathML Core, the part of MathML that every current browser draws."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape

from repro.language.boxes import (
    EMPTY,
    THIN,
    Box,
    Group,
    Role,
    Shape,
    Symbol,
    fenced,
    is_tall,
    items,
    row,
    width,
)

_PHONE, _PAGE = 17, 36  # widths in ems


def mathml(box: Box) -> str:
    """One `<math>` element, which never breaks across lines."""
    return f'<math displaystyle="true">{"".join(map(_element, items(box)))}</math>'


def wrapping_mathml(box: Box) -> str:
    """Several `<math>` elements, between which a line can break. Browsers do not break inside one."""
    return "<wbr>".join(mathml(piece) for piece in _pieces(row(*_opened(box))))


def _opened(box: Box) -> Iterator[Box]:
    """The items of a row, with brackets and fractions that are wider than a page written out in line."""
    for item in items(box):
        if isinstance(item, Symbol) or width(item) < _PHONE:
            yield item
        elif item.shape is Shape.MARKED:
            yield from (item.holding(piece) for piece in _pieces(row(*_opened(item.parts[0]))))
        elif item.shape is Shape.FENCED and item.fences in ("()", "[]"):
            yield from (Symbol("{", Role.LARGE), *_opened(item.parts[0]), Symbol("}", Role.LARGE))
        elif item.shape is Shape.FRACTION and width(item) > _PAGE:
            above, below = (row(*_opened(fenced(part))) for part in item.parts)
            yield from items(row(above, Symbol("/", Role.INFIX), below, THIN))
        else:
            yield item


def _pieces(box: Box) -> Iterator[Box]:
    """Break before each operator, and between the factors of a term too wide for a phone."""
    piece: list[Box] = []
    for term in _split(box, Role.INFIX):
        for part in _split(term, Role.SPACE) if width(term) > _PHONE else [term]:
            if piece and width(row(*piece, part)) > _PHONE / 2 and width(row(*piece)) > 2:
                yield row(*piece)
                piece = []
            piece.append(part)
    yield row(*piece)


def _split(box: Box, role: Role) -> Iterator[Box]:
    run: list[Box] = []
    for item in items(box):
        is_break = isinstance(item, Symbol) and item.role is role
        is_large = (
            role is Role.SPACE and isinstance(item, Group) and item.shape in (Shape.LIMITS, Shape.MARKED)
        )
        if run and (is_break or is_large):
            yield row(*run)
            run = []
        run.append(item)
    yield row(*run)


def _symbol(symbol: Symbol) -> str:
    text = escape(symbol.text)
    match symbol.role:
        case Role.VARIABLE:
            return f"<mi>{text}</mi>"
        case Role.WORD:
            return f'<mi mathvariant="normal">{text}</mi>' if len(symbol.text) == 1 else f"<mi>{text}</mi>"
        case Role.NUMBER:
            return f"<mn>{text}</mn>"
        case Role.INFIX:
            return f'<mo form="infix">{text}</mo>'
        case Role.SIGN:
            return f'<mo lspace="0" rspace="0">{text}</mo>'
        case Role.LARGE if text in "{}":
            return f'<mo minsize="2.2em" maxsize="2.2em">{text}</mo>'
        case Role.LARGE:
            return f"<mo>{text}</mo>"
    return '<mspace width=".17em"></mspace>'


def _element(box: Box) -> str:
    if isinstance(box, Symbol):
        return _symbol(box)
    parts = [_element(part) for part in box.parts]
    match box.shape:
        case Shape.FRACTION:
            return f"<mfrac>{''.join(parts)}</mfrac>"
        case Shape.BINOMIAL:
            return f'<mrow><mo>(</mo><mfrac linethickness="0">{"".join(parts)}</mfrac><mo>)</mo></mrow>'
        case Shape.ROOT:
            return f"<msqrt>{parts[0]}</msqrt>"
        case Shape.CASES:
            cells = [f'<mtd columnalign="left">{part}</mtd>' for part in parts]
            rows = "".join(
                f"<mtr>{value}{when}</mtr>" for value, when in zip(cells[::2], cells[1::2], strict=True)
            )
            return f"<mrow><mo>{{</mo><mtable>{rows}</mtable></mrow>"
        case Shape.BAR:
            return f'<mover accent="true">{parts[0]}<mo stretchy="false">¯</mo></mover>'
        case Shape.FENCED:
            mo = "<mo>" if is_tall(box.parts[0]) else '<mo stretchy="false">'
            return f"<mrow>{mo}{box.fences[0]}</mo>{parts[0]}{mo}{box.fences[1]}</mo></mrow>"
        case Shape.MARKED:
            return f'<mrow class="changed">{parts[0]}</mrow>'
        case Shape.SCRIPTS | Shape.LIMITS:
            names = ("sub", "sup") if box.shape is Shape.SCRIPTS else ("under", "over")
            used = [i for i in (1, 2) if box.parts[i] != EMPTY]
            tag = "m" + "".join(names[i - 1] for i in used)
            return f"<{tag}>{parts[0]}{''.join(parts[i] for i in used)}</{tag}>"
    return f"<mrow>{''.join(parts)}</mrow>"
