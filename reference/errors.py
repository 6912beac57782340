"""What the numerics raise in place of a number that they cannot stand behind."""

from typing import Any


class NumericalError(ArithmeticError):
    """The base of the three errors below."""


class Divergent(NumericalError):
    """The integral or series has no finite value. For an integral, `end` is where it diverges."""

    def __init__(self, message: str, end: Any = None) -> None:
        super().__init__(message)
        self.end = end


class NoRealValue(NumericalError):
    """The quantity is complex, infinite or not a number, or the equation has no root."""


class NotConverged(NumericalError):
    """The method gave up. This says nothing about whether the quantity exists."""
