"""Printed numbers that differ from one by a slip of the pen."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from repro.paper.printed import Printed


def _with_digits(printed: Printed, digits: list[int]) -> Printed:
    sign, _, exponent = Decimal(printed.decimal).as_tuple()
    text = str(Decimal((sign, tuple(digits), int(exponent))))
    return Printed(text, text)


def _digits(printed: Printed) -> list[int]:
    return [] if printed.bound else list(Decimal(printed.decimal).as_tuple().digits)


def transpositions(printed: Printed) -> Iterator[Printed]:
    """
    >>> [other.text for other in transpositions(Printed("2.64", "2.64"))]
    ['6.24', '2.46']
    """
    digits = _digits(printed)
    for at in range(len(digits) - 1):
        if digits[at] != digits[at + 1]:
            yield _with_digits(printed, [*digits[:at], digits[at + 1], digits[at], *digits[at + 2 :]])


def one_digit_changed(printed: Printed) -> Iterator[Printed]:
    """Only a digit that three more follow: a change to a later one would explain any near miss."""
    digits = _digits(printed)
    for at in range(len(digits) - 3):
        for digit in set(range(10)) - {digits[at]}:
            yield _with_digits(printed, [*digits[:at], digit, *digits[at + 1 :]])


def point_moved(printed: Printed) -> Iterator[Printed]:
    for places in (1, -1, 2, -2, 3, -3) if len(_digits(printed)) > 1 else ():
        text = str(Decimal(printed.decimal).scaleb(places))
        yield Printed(text, text)


def sign_changed(printed: Printed) -> Iterator[Printed]:
    if len(_digits(printed)) > 1:
        text = str(Decimal(printed.decimal).copy_negate())
        yield Printed(text, text)


#: Each kind of slip, what it makes of a number, and how it is told.
SLIPS = (
    ("transposed-digits", transpositions, "two digits transposed"),
    ("digit", sign_changed, "the other sign"),
    ("digit", point_moved, "the decimal point moved"),
    ("digit", one_digit_changed, "one digit changed"),
)
