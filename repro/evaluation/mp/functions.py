"""Applies a function of the language in mpmath, and tells a lack of a value from a failure to compute."""

from collections.abc import Sequence

from mpmath import mp
from mpmath.libmp import NoConvergence

from reference import NoRealValue, NotConverged
from repro.evaluation.mp.numbers import ZERO, Number, is_exact, is_whole, magnitude, mpq, refuse_zero, rounded
from repro.language.functions import ENTRIES

_LARGEST_ORDER = 10**6
FUNCTIONS = {name: entry.mp for name, entry in ENTRIES.items() if entry.mp}


def apply(name: str, args: Sequence[Number]) -> Number:
    """The function's value, at the current precision, for arguments that are taken as they stand."""
    function, orders = FUNCTIONS[name], ENTRIES[name].orders
    if all(map(is_whole, args)) and (exact := function.exact(*map(int, args))) is not None:
        return mpq(exact)
    if name == "log":
        refuse_zero(args[0], "it takes the log of zero")
    if any(abs(args[index]) > _LARGEST_ORDER for index in orders):
        raise NotConverged(f"a parameter of {name} is too large")
    if any(args[index] and magnitude(args[index]) < -500 for index in orders):
        raise NotConverged(f"a parameter of {name} is too small")  # mpmath would raise its precision to match
    if not function.any_size and any(map(_is_extreme, args)):
        raise NotConverged(f"an argument of {name} is too large or too small")
    underflowed = any(not z and not is_exact(z) for z in args)
    try:
        value = mp.convert(function.compute(*map(rounded, args)))
    except (NoConvergence, NotImplementedError, ValueError, ZeroDivisionError) as error:
        raise NotConverged(f"mpmath cannot compute {name} here") from error
    if mp.isfinite(value) and not value.imag:
        vanishes = not value and not underflowed and (name != "exp" or mp.isinf(rounded(args[0])))
        return ZERO if vanishes else value.real
    if underflowed or mp.isnan(value) or (value.imag and abs(value.imag) < mp.sqrt(mp.eps) * abs(value)):
        raise NotConverged(f"mpmath cannot compute {name} here")
    if value.imag:
        raise NoRealValue(f"{name} has a complex value in it")
    if name in ("Phi_inv", "erfinv") or any(mp.isinf(rounded(z)) for z in args):
        return value
    raise NoRealValue(f"{name} is infinite in it")


def _is_extreme(z: Number) -> bool:
    """With such an argument mpmath may ask GMP for an integer so long that the process aborts."""
    size = magnitude(z)
    return mp.isfinite(size) and not -(2**20) < size <= 4096
