"""The functions of the language in mpmath, each with the places where it magnifies an error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import comb, factorial
from typing import Any

from mpmath import mp
from mpmath.libmp import NoConvergence

from reference import NoRealValue, NotConverged, exp, find_root
from repro.evaluation.mp.numbers import ZERO, Number, is_exact, is_whole, magnitude, mpq, refuse_zero, rounded

_LARGEST_ORDER = 10**6
_SAFE_AT_ANY_SIZE = {"exp", "expm1", "log", "log1p", "atan", "tanh", "erf", "sin", "cos", "tan", "asin"}


@dataclass(frozen=True)
class Function:
    """How to compute one function.

    `critical` tells the whole numbers at which it has a zero, a pole or a branch point, so that an
    argument's distance from them matters. `growth` is g where it varies like exp(z^g) for large z.
    `orders` lists the arguments whose size sets its cost. `exact` gives rational values at whole arguments.
    """

    compute: Callable[..., Any]
    critical: Callable[[int], bool] | None = None
    growth: int = 0
    orders: Sequence[int] = ()
    exact: dict[tuple[int, ...], int] = field(default_factory=dict)


def _at_one(n: int) -> bool:
    return abs(n) == 1


def _negative(n: int) -> bool:
    return n < 0


def _anywhere(n: int) -> bool:
    return True


def _no_pole(*args: Any) -> None:
    if any(mp.isnpint(z) for z in args):
        raise NoRealValue("it takes the gamma function, or a relative of it, at a pole")


def _gamma(z: Any) -> Any:
    _no_pole(z)
    return mp.gamma(z)


def _loggamma(z: Any) -> Any:
    _no_pole(z)
    return mp.loggamma(z) if z > 0 else mp.log(mp.gamma(z))


def _polygamma(n: Any, z: Any) -> Any:
    if n < 0 or not mp.isint(n):
        raise NotConverged("polygamma is computed for whole orders only")
    _no_pole(z)
    return mp.psi(int(n), z)


def _beta(a: Any, b: Any) -> Any:
    _no_pole(a, b)
    return mp.beta(a, b)


def _binomial(n: Any, k: Any) -> Any:
    return mp.zero if k < 0 and mp.isint(k) else mp.binomial(n, k)


def _gamma_lower(s: Any, z: Any) -> Any:
    _no_pole(s)
    if not z and s < 0:
        return mp.inf
    if mp.isinf(z) or z > max(2 * s, 1):
        return mp.gamma(s) - mp.gammainc(s, z)
    return z**s * mp.exp(-z) * mp.hyp1f1(1, s + 1, z) / s


def _gamma_upper(s: Any, z: Any) -> Any:
    if not z and s <= 0:
        return mp.inf
    with mp.extraprec(_recurrence_bits(1 - s, z)):
        return mp.gammainc(s, z)


def _recurrence_bits(n: Any, z: Any) -> int:
    """What mpmath silently loses in E_n(z) for whole n: the size of z^n/n!. E_290(312) comes out negative."""
    return int(min(n * mp.mag(z), 2 * z)) if n > 0 and mp.isint(n) and 1 < z < mp.inf else 0


def _beta_inc(z: Any, a: Any, b: Any) -> Any:
    _no_pole(a)
    if z == 1:
        return mp.beta(a, b) if b > 0 else mp.inf
    return z**a * mp.hyp2f1(a, 1 - b, a + 1, z) / a


def _erfc(z: Any) -> Any:
    """mpmath's own overflows a float beyond 1e150."""
    if abs(z) < 10**6 or mp.isinf(z):
        return mp.erfc(z)
    return mp.gammainc(0.5, z * z) / mp.sqrt(mp.pi) if z > 0 else mp.mpf(2)


def _phi(z: Any) -> Any:
    return _erfc(-z / mp.sqrt(2)) / 2


def _phi_inverse(u: Any) -> Any:
    if not 0 <= u <= 1:
        raise NoRealValue("it takes Phi_inv outside [0, 1]")
    if u in (0, 1):
        return mp.inf if u else -mp.inf
    if abs(u - 0.5) < 0.49:
        return mp.sqrt(2) * mp.erfinv(2 * u - 1)
    level = mp.log(min(u, 1 - u))
    return mp.sign(u - 0.5) * find_root(lambda z: mp.log(_phi(-z)) - level, 2, mp.inf, boost=False)


def _lambertw(z: Any, branch: Any) -> Any:
    if branch not in (0, -1):
        raise NoRealValue("only the branches 0 and -1 of lambertw are real")
    return mp.lambertw(z, int(branch))


def _zeta(s: Any, a: Any) -> Any:
    return mp.inf if s == 1 or (s > 0 and mp.isnpint(a)) else mp.zeta(s, a)


def _polylog(s: Any, z: Any) -> Any:
    """Real up to z = 1, where mpmath leaves rounding error in an imaginary part."""
    if z == 1:
        return mp.zeta(s) if s > 1 else mp.inf
    return mp.re(mp.polylog(s, z)) if z < 1 else mp.polylog(s, z)


def _expint(n: Any, z: Any) -> Any:
    if not z:
        return 1 / (n - 1) if n > 1 else mp.inf
    with mp.extraprec(_recurrence_bits(n, z)):
        return mp.expint(n, z)


def _exponential(function: Callable[[Any], Any], far: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Use the guarded exponential for a large argument, where there is no cancellation to fear."""
    return lambda z: function(z) if abs(z) < 100 else far(z)


FUNCTIONS: dict[str, Function] = {
    "exp": Function(exp, growth=1, exact={(0,): 1}),
    "expm1": Function(_exponential(mp.expm1, lambda z: exp(z) - 1), growth=1),
    "log": Function(mp.log, _at_one),
    "log1p": Function(mp.log1p, _negative),
    "sin": Function(mp.sin, growth=1),
    "cos": Function(mp.cos, growth=1, exact={(0,): 1}),
    "tan": Function(mp.tan, growth=1),
    "asin": Function(mp.asin, _at_one),
    "acos": Function(mp.acos, _at_one),
    "atan": Function(mp.atan),
    "sinh": Function(_exponential(mp.sinh, lambda z: (exp(z) - exp(-z)) / 2), growth=1),
    "cosh": Function(_exponential(mp.cosh, lambda z: (exp(z) + exp(-z)) / 2), growth=1, exact={(0,): 1}),
    "tanh": Function(lambda z: mp.tanh(z) if abs(z) < 10**6 else mp.sign(z)),
    "gamma": Function(_gamma, _negative, growth=1),
    "rgamma": Function(mp.rgamma, _negative, growth=1),
    "loggamma": Function(_loggamma, lambda n: n <= 2),
    "polygamma": Function(_polygamma, _negative, orders=[0]),
    "beta": Function(_beta, _negative, growth=1),
    "binomial": Function(_binomial, _anywhere, growth=1),
    "gamma_upper": Function(_gamma_upper, growth=1, orders=[0]),
    "gamma_lower": Function(_gamma_lower, _negative, orders=[0]),
    "beta_inc": Function(_beta_inc, lambda n: n <= 1, orders=[1, 2]),
    "erf": Function(lambda z: mp.erf(z) if abs(z) < 10**6 else mp.sign(z)),
    "erfc": Function(_erfc, growth=2, exact={(0,): 1}),
    "erfinv": Function(lambda z: mp.erfinv(z) if abs(z) <= 1 else mp.j, _at_one),
    "Phi": Function(_phi, growth=2),
    "Phi_inv": Function(_phi_inverse, _at_one),
    "lambertw": Function(_lambertw),
    "zeta": Function(_zeta, lambda n: n <= 1, orders=[0]),
    "polylog": Function(_polylog, _at_one, orders=[0]),
    "expint": Function(_expint, growth=1, orders=[0]),
    "besseli": Function(mp.besseli, growth=1, orders=[0]),
    "besselk": Function(mp.besselk, growth=1, orders=[0]),
    "hyp1f1": Function(mp.hyp1f1, _negative, growth=1, orders=[0, 1]),
    "hyp2f1": Function(mp.hyp2f1, lambda n: n <= 1, orders=[0, 1, 2]),
}

SATURATING = {"tanh": 1, "gamma_lower": 1, "gamma_upper": 1, "expm1": 1, "erf": 2, "erfc": 2, "Phi": 2}
"""These come within exp(-|z|^g) of a constant, and so hide a number far smaller than any they are given."""


def apply(name: str, args: Sequence[Number]) -> Number:
    """The function's value, at the current precision, for arguments that are taken as they stand."""
    function = FUNCTIONS[name]
    if all(map(is_whole, args)) and (exact := _whole_case(name, tuple(map(int, args)))) is not None:
        return exact
    if name == "log":
        refuse_zero(args[0], "it takes the log of zero")
    if any(abs(args[index]) > _LARGEST_ORDER for index in function.orders):
        raise NotConverged(f"a parameter of {name} is too large")
    if any(args[index] and magnitude(args[index]) < -500 for index in function.orders):
        raise NotConverged(f"a parameter of {name} is too small")  # mpmath would raise its precision to match
    if name not in _SAFE_AT_ANY_SIZE and any(map(_is_extreme, args)):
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


def _whole_case(name: str, args: tuple[int, ...]) -> Number | None:
    match name, args:
        case "gamma", (n,) if 0 < n < 150:
            return mpq(factorial(n - 1))
        case "rgamma", (n,) if 0 < n < 150:
            return mpq(1, factorial(n - 1))
        case "binomial", (n, k) if 0 <= n < 1000 and k >= 0:
            return mpq(comb(n, k))
    value = FUNCTIONS[name].exact.get(args)
    return None if value is None else mpq(value)
