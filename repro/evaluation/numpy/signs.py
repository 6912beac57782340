"""What the ranges of its names settle about a formula's sign, before any number is known."""

from __future__ import annotations

from collections.abc import Set
from fractions import Fraction
from functools import cache

from repro.language.functions import SELECTORS
from repro.language.tree import ONE, ZERO, Bin, Call, Const, Name, Neg, Node, Num

_POSITIVE = frozenset({"exp", "sqrt", "abs", "cosh", "erfc", "Phi", "besselk", "acos"})
_FRACTIONS = frozenset({"Phi", "gamma_p", "gamma_q", "beta_i"})
_ODD = frozenset({"expm1", "log1p", "sinh", "tanh", "atan", "asin", "erf", "erfinv", "floor"})
_POSITIVE_ON_POSITIVES = frozenset({"gamma", "rgamma", "beta", "besseli", "min", "max"})


def whole_number(node: Node) -> int | None:
    if isinstance(node, Neg):
        value = whole_number(node.arg)
        return None if value is None else -value
    small = isinstance(node, Num) and node.value.denominator == 1 and abs(node.value) < 1000
    return int(node.value) if small and isinstance(node, Num) else None


class Signs:
    """`of` is 1 for a tree that is never negative, -1 for one never positive, and 0 if it is not known.

    `of_log` says the same of log |tree|. `positive` names are never negative, and `unit` ones are in [0, 1].
    """

    def __init__(self, positive: Set[str], unit: Set[str]) -> None:
        self._positive, self._unit = positive, unit
        self.of, self.of_log = cache(self._of), cache(self._of_log)

    def _of(self, node: Node) -> int:
        of = self.of
        match node:
            case Num(value):
                return 1 if value >= 0 else -1
            case Const():
                return 1
            case Name(name):
                return int(name in self._positive)
            case Neg(a):
                return -of(a)
            case Bin("*" | "/", a, b):
                return of(a) * of(b)
            case Bin("^", a, b):
                return of(a) if (whole_number(b) or 0) % 2 else 1
            case Bin(op, a, b):
                right = of(b) if op == "+" else -of(b)
                if of(a) == right:
                    return right
                if op == "-" and ONE in (a, b) and of(b if a is ONE else a) > 0:
                    return -self.of_log(b) if a is ONE else self.of_log(a)
            case Call(name, args):
                if name in _POSITIVE | _FRACTIONS:
                    return 1
                if name in _ODD:
                    return of(args[0])
                if name == "log":
                    return self.of_log(args[0])
                if name in _POSITIVE_ON_POSITIVES or name in SELECTORS:
                    return int(all(of(arg) > 0 for arg in args[-3:]))
        return 0

    def _of_log(self, node: Node) -> int:
        of, of_log = self.of, self.of_log
        match node:
            case Num(value):
                return 1 if abs(value) > Fraction(1) else -1
            case Name(name):
                return -int(name in self._unit)
            case Neg(a):
                return of_log(a)
            case Bin("*" | "/" as op, a, b):
                right = of_log(b) if op == "*" else -of_log(b)
                return right if a is ONE or of_log(a) == right else 0
            case Bin("^", a, b):
                return of_log(a) * of(b)
            case Bin("+", a, b) if ONE in (a, b):
                return int(of(a) > 0 and of(b) > 0)
            case Bin("-", a, b) if ONE in (a, b) and of(other := b if a is ONE else a) > 0:
                return -int(of_log(other) < 0)
            case Call("exp", (z,)):
                return of(z)
            case Call("expm1", (z,)):
                return -int(of(z) < 0)
            case Call(name, args):
                if name in SELECTORS:
                    return -int(all(arg is ZERO or of_log(arg) < 0 for arg in args[-3:]))
                return -int(name in _FRACTIONS or name in ("erf", "tanh", "sin", "cos"))
        return 0
