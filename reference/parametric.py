"""What continuous and discrete laws share: parameters that are kept exactly, and guard bits."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any

from mpmath import mp

from reference.precision import GUARD_BITS, Real, real

_nested: ContextVar[bool] = ContextVar("nested", default=False)
"""True inside a quantity, whose own method then answers for the accuracy of the formulas that it calls."""


def outermost(compute: Callable[[], Real], safeguard: Callable[[Callable[[], Real]], Real]) -> Real:
    """Compute under the safeguard, unless an enclosing quantity has one already."""
    if _nested.get():
        return compute()
    token = _nested.set(True)
    try:
        return safeguard(compute)
    finally:
        _nested.reset(token)


def with_guard_bits(compute: Callable[[], Real]) -> Real:
    with mp.extraprec(GUARD_BITS):
        value = compute()
    return +value


def derived(method: Callable[..., Real]) -> Callable[..., Real]:
    """Compute a quantity with guard bits, and round it to the caller's precision."""

    @wraps(method)
    def guarded(*args: Any, **keywords: Any) -> Real:
        return outermost(lambda: method(*args, **keywords), with_guard_bits)

    return guarded


class Parametric:
    """Each kind of law names the `_FORMULAS` that can define a family; `_given` are those that it has."""

    _FORMULAS: tuple[str, ...]
    _names: tuple[str, ...] = ()
    _given: frozenset[str] = frozenset()

    def __init_subclass__(cls) -> None:
        if Parametric not in cls.__bases__:  # a family, and not a kind of law
            cls._names = tuple(dict.fromkeys((*cls._names, *inspect.get_annotations(cls))))
            cls._given |= vars(cls).keys() & set(cls._FORMULAS)

    def __init__(self, **parameters: Any) -> None:
        family = type(self).__name__
        if not self._given:
            raise TypeError(f"{family} must define one of cdf, sf and {self._FORMULAS[-1]}")
        if parameters.keys() != set(self._names):
            expected, given = ", ".join(self._names) or "none", ", ".join(parameters) or "none"
            raise TypeError(f"the parameters of {family} are {expected}; given: {given}")
        self._parameters = parameters
        self._rounded: dict[tuple[str, int], Real] = {}
        for name in parameters:
            if not isinstance(value := getattr(self, name), Parametric) and not mp.isfinite(value):
                raise ValueError(f"{name} must be finite, not {value}")
        if not self.is_valid():
            raise ValueError(f"{self!r} is outside the family's range: {inspect.getdoc(self.is_valid)}")

    def __getattr__(self, name: str) -> Any:
        if name not in self._names:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        key = name, mp.prec
        if key not in self._rounded:
            value = self._parameters[name]
            self._rounded[key] = value if isinstance(value, Parametric) else real(value)
        return self._rounded[key]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self._parameters.items())})"

    def is_valid(self) -> bool:
        """Whether the parameters are in range. An override states the range as its docstring."""
        return True
