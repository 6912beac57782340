"""Exponentials, logarithms, angles, and the functions that compare or round."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import acb, arb, fmpq
from mpmath import mp

from reference import exp
from repro.language.functions.balls import (
    NAN,
    Value,
    sign,
    whole,
)
from repro.language.functions.entry import Ball, Complex, Function, Mp, bounded, exactly, np


def _signum(z: Value) -> Value:
    return fmpq(sign(z)) if sign(z) or z == 0 else z.sgn() if z.is_finite() else NAN


def _least(a: Value, b: Value) -> Value:
    return a if a <= b else b if b <= a else arb(a).min(arb(b))


def _floor(z: Value) -> Value:
    if type(z) is fmpq:
        return fmpq(z.floor())
    low = z.floor()
    return low if whole(low) is None else fmpq(whole(low))


def _exponential(function: Callable[[Any], Any], far: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Use the guarded exponential for a large argument, where there is no cancellation to fear."""
    return lambda z: function(z) if abs(z) < 100 else far(z)


def _at_one(n: int) -> bool:
    return abs(n) == 1


def _one_at_zero(n: int) -> int | None:
    return None if n else 1


def _in_complex(name: str) -> Complex:
    return Complex(getattr(acb, name), getattr(mp, name), f"{name}({{}})")


def _usual(
    name: str, slope: str, ball: Ball, real: Mp, outside: Callable[..., bool] = lambda _: False
) -> Function:
    """A function of one argument that Arb, mpmath and NumPy all have."""
    in_numpy = f"arc{name[1:]}" if name.startswith("a") else name
    return Function(
        "z",
        {"z": slope},
        outside=outside,
        ball=ball,
        mp=real,
        array=lambda z: getattr(np, in_numpy)(z),
        complex=_in_complex(name),
    )


_USUAL: dict[str, tuple[Any, ...]] = {
    "exp": ("exp(z)", Ball(arb.exp), Mp(exp, growth=1, exact=_one_at_zero, any_size=True)),
    "expm1": (
        "exp(z)",
        Ball(arb.expm1),
        Mp(_exponential(mp.expm1, lambda z: exp(z) - 1), growth=1, saturation=1, any_size=True),
    ),
    "log": ("1/z", Ball(arb.log), Mp(mp.log, _at_one, any_size=True), lambda z: z <= 0),
    "log1p": ("1/(1 + z)", Ball(arb.log1p), Mp(mp.log1p, lambda n: n < 0, any_size=True), lambda z: z <= -1),
    "sqrt": ("1/(2*sqrt(z))", Ball(arb.sqrt, 0.5), None, lambda z: z < 0),
    "sin": ("cos(z)", bounded(arb.sin), Mp(mp.sin, growth=1, any_size=True)),
    "cos": ("-sin(z)", bounded(arb.cos), Mp(mp.cos, growth=1, exact=_one_at_zero, any_size=True)),
    "tan": ("1/cos(z)^2", Ball(arb.tan), Mp(mp.tan, growth=1, any_size=True)),
    "asin": ("1/sqrt(1 - z^2)", Ball(arb.asin, 2), Mp(mp.asin, _at_one, any_size=True), lambda z: abs(z) > 1),
    "acos": ("-1/sqrt(1 - z^2)", Ball(arb.acos, 2), Mp(mp.acos, _at_one), lambda z: abs(z) > 1),
    "atan": ("1/(1 + z^2)", bounded(arb.atan), Mp(mp.atan, any_size=True)),
    "sinh": (
        "cosh(z)",
        Ball(arb.sinh),
        Mp(_exponential(mp.sinh, lambda z: (exp(z) - exp(-z)) / 2), growth=1),
    ),
    "cosh": (
        "sinh(z)",
        Ball(arb.cosh),
        Mp(_exponential(mp.cosh, lambda z: (exp(z) + exp(-z)) / 2), growth=1, exact=_one_at_zero),
    ),
    "tanh": (
        "1/cosh(z)^2",
        bounded(arb.tanh),
        Mp(lambda z: mp.tanh(z) if abs(z) < 10**6 else mp.sign(z), saturation=1, any_size=True),
    ),
    "asinh": ("1/sqrt(1 + z^2)", Ball(arb.asinh, 2), Mp(mp.asinh)),
    "acosh": ("1/sqrt(z^2 - 1)", Ball(arb.acosh, 2), Mp(mp.acosh, _at_one), lambda z: z < 1),
    "atanh": ("1/(1 - z^2)", Ball(arb.atanh, 2), Mp(mp.atanh, _at_one), lambda z: abs(z) >= 1),
}
_MEANS = {
    "ln": "log(z)",
    "ceil": "-floor(-z)",
    "cot": "cos(z)/sin(z)",
    "sec": "1/cos(z)",
    "csc": "1/sin(z)",
    "acot": "pi/2 - atan(z)",
    "asec": "acos(1/z)",
    "acsc": "asin(1/z)",
    "coth": "1/tanh(z)",
    "sech": "1/cosh(z)",
    "csch": "1/sinh(z)",
    "acoth": "atanh(1/z)",
    "asech": "acosh(1/z)",
    "acsch": "asinh(1/z)",
}

#: The operator ^, for its complex form.
POWER = Function("z, w", complex=Complex(lambda z, w: z**w, mp.power, "{}**{}"))

FUNCTIONS = {
    **{name: _usual(name, *parts) for name, parts in _USUAL.items()},
    **{name: Function("z", means=means) for name, means in _MEANS.items()},
    "abs": Function("z", {"z": "sign(z)"}, ball=exactly(abs, 0.2), array=abs, has_corner=True),
    "sign": Function("z", {"z": "0"}, ball=exactly(_signum, 0.5), array=lambda z: np.sign(z), jumps=True),
    "floor": Function("z", {"z": "0"}, ball=exactly(_floor, 0.5), array=lambda z: np.floor(z), jumps=True),
    "min": Function(
        "a, b",
        {"a": "(1 + sign(b - a))/2", "b": "(1 + sign(a - b))/2"},
        ball=exactly(_least, 0.5),
        array=lambda a, b: np.minimum(a, b),
        has_corner=True,
    ),
    "max": Function(
        "a, b",
        {"a": "(1 + sign(a - b))/2", "b": "(1 + sign(b - a))/2"},
        ball=exactly(lambda a, b: -_least(-a, -b), 0.8),
        array=lambda a, b: np.maximum(a, b),
        has_corner=True,
    ),
}
