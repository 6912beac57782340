"""The functions of the language on balls. None raises: where there is no value, the result is not finite."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from flint import acb, arb, ctx, fmpq, fmpz

from repro.evaluation.arb.numbers import NAN, ZERO_BALL, Value, key, sign, whole
from repro.evaluation.arb.selection import branch, within
from repro.evaluation.recent import Recent

_EXACT_BITS = 1_500  # the largest power, factorial or binomial that is kept exact
_MOST_ORDER = 2**17  # special functions of a higher order can take Arb minutes
_SPECIAL_PRECISION = 4_500
_SMALL = arb(2) ** -10
_RECENT: Recent[Value] = Recent(30_000)


def divide(a: Value, b: Value) -> Value:
    return NAN if type(b) is fmpq and not b else a / b


def power(base: Value, exponent: Value) -> Value:
    if type(base) is arb and base > ZERO_BALL:
        return base**exponent
    n = whole(exponent)
    if n is None:
        base = arb(base)
        if base.contains(0) and base.is_finite() and base.mid() >= 0 and exponent > 0:
            return base if base.is_zero() else arb(0).union(base.upper() ** exponent)
        return base**exponent
    if type(base) is fmpq:
        if base == -1:
            return base if n % 2 else -base
        if abs(n) * base.height_bits() < _EXACT_BITS and (base or n >= 0):
            return base**n
        base = arb(base)
    if base.is_zero() or not base.is_finite():
        return base**n if base.is_zero() else NAN
    if base.contains(0):
        return arb(1) if n == 0 else arb(0, base.abs_upper() ** n) if n > 0 else NAN
    magnitude = abs(base) ** n
    return -magnitude if n % 2 and base < 0 else magnitude


def one_minus_power(value: Value, gap: Value, exponent: Value) -> Value:
    """1 - value, where value = (1 - gap)^exponent."""
    if type(value) is arb and abs(gap) < _SMALL and value.is_finite() and not value.is_exact():
        return -(arb(-gap).log1p() * exponent).expm1()
    return 1 - value


def gamma(z: Value) -> Value:
    if type(z) is fmpq and z.q == 1 and 0 < z < 200:
        return fmpq(fmpz.fac_ui(int(z.p) - 1))
    return arb(z).gamma()


def rgamma(z: Value) -> Value:
    if type(z) is fmpq and z.q == 1 and z < 200:
        return fmpq(1, fmpz.fac_ui(int(z.p) - 1)) if z > 0 else fmpq(0)
    return arb(z).rgamma()


def binomial(n: Value, k: Value) -> Value:
    """For whole k this is the falling factorial over k!, whatever n is."""
    top, bottom = whole(n), whole(k)
    if bottom is not None:
        if bottom < 0:
            return fmpq(0)
        if top is not None and top < 0:
            return (-1 if bottom % 2 else 1) * binomial(fmpq(bottom - top - 1), k)
        if top is not None and (top < _EXACT_BITS or bottom > top):
            return fmpq(0 if bottom > top else fmpz.bin_uiui(top, bottom))
        if bottom < 24 or (type(n) is arb and bottom < 2000 and n.contains_integer()):
            return arb(n).bin(bottom)
        if bottom < 200 and (value := arb(n).bin(bottom)).rel_accuracy_bits() > ctx.prec - 32:
            return value  # several times as quick as the gamma functions, when it does not cancel
    return gamma(n + 1) * rgamma(k + 1) * rgamma(n - k + 1)


def signum(z: Value) -> Value:
    return fmpq(sign(z)) if sign(z) or z == 0 else z.sgn() if z.is_finite() else NAN


def least(a: Value, b: Value) -> Value:
    return a if a <= b else b if b <= a else arb(a).min(arb(b))


def floor(z: Value) -> Value:
    if type(z) is fmpq:
        return fmpq(z.floor())
    low = z.floor()
    return low if whole(low) is None else fmpq(whole(low))


def _real(z: acb) -> arb:
    return z.real if z.imag.contains(0) else NAN


def hyp2f1(a: Value, b: Value, c: Value, z: Value) -> arb:
    """Arb needs telling when differences of inexact parameters are whole."""
    ab, ac, bc, abc = (whole(d) is not None for d in (a - b, a - c, b - c, a + b - c))
    return arb(z).hypgeom_2f1(a, b, c, ab=ab, ac=ac, bc=bc, abc=abc)


def hyp1f1(a: Value, b: Value, z: Value) -> arb:
    """With 100 < |z| < b, Arb takes half a second to lose every digit; the plain series is quick there."""
    if z < 0 < b - a and b > -z:
        return arb(z).exp() * hyp1f1(b - a, b, -z)
    if _SMALL < a < _MOST_ORDER and _SMALL < z < b < _MOST_ORDER:
        p, q, log_z = float(a), float(b), math.log(float(z))
        for n in (math.ceil(1.3**step) for step in range(8, 36)):
            rise = math.lgamma(p + n) - math.lgamma(p) - math.lgamma(q + n) + math.lgamma(q)
            if rise + n * log_z - math.lgamma(n + 1) < -0.7 * ctx.prec:
                return acb.hypgeom(acb(z), [a], [b], n=n).real
    return arb(z).hypgeom_1f1(a, b)


def _gamma_lower(s: Value, z: Value) -> Value:
    if not (s > 0 and z > 0):
        return arb(z).gamma_lower(s)
    if z < s:
        return arb(z) ** s * arb(-z).exp() * hyp1f1(fmpq(1), s + 1, z) / s
    return gamma(s) - arb(z).gamma_upper(s) if s > _SMALL else arb(z).gamma_lower(s)


def _beta_inc(z: Value, a: Value, b: Value) -> Value:
    if z == 1 and b > 0:
        return gamma(a) * gamma(b) * rgamma(a + b)
    return divide(power(z, a) * hyp2f1(a, 1 - b, a + 1, z), a)


def _lambertw(z: Value, branch: Value) -> arb:
    return arb(z).lambertw(whole(branch)) if whole(branch) in (0, -1) else NAN


def _pole(z: Value) -> bool:
    return whole(z) is not None and z <= 0


def _fractional(z: Value) -> bool:
    return z.q != 1 if type(z) is fmpq else not z.contains_integer()


@dataclass(frozen=True)
class Function:
    """`outside` is true only of arguments that certainly have no real value. `cost` is in units of work.

    `on_ball` is the same function of one argument that is known to be a ball; `keeps_exact` says that the
    result may be rational. `orders` are the arguments whose size sets the time that Arb takes.
    """

    compute: Callable[..., Value]
    cost: float
    outside: Callable[..., bool] = lambda *_: False
    on_ball: Callable[[arb], arb] | None = None
    keeps_exact: bool = False
    orders: tuple[int, ...] = ()

    def __call__(self, *args: Value) -> Value:
        """Recent values are kept, as a double series asks for each incomplete gamma several times."""
        label = (self.compute, ctx.prec, *map(key, args))
        if (value := _RECENT.get(label)) is None:
            value = _RECENT[label] = self.compute(*args) if self.is_in_reach(args) else NAN
        return value

    def is_in_reach(self, args: tuple[Value, ...]) -> bool:
        if ctx.prec > _SPECIAL_PRECISION or any(type(arg) is arb and arg.is_nan() for arg in args):
            return False
        return all(abs(args[index]) < _MOST_ORDER for index in self.orders)


def _unary(
    method: Callable[[arb], arb], cost: float = 1, outside: Callable[..., bool] = lambda _: False
) -> Function:
    return Function(lambda z: method(arb(z)), cost, outside, method)


def _bounded(method: Callable[[arb], arb]) -> Callable[[arb], arb]:
    """Arb gives a bounded function of "no value" its whole range, which would hide the fault."""
    return lambda z: NAN if z.is_nan() else method(z)


def _special(compute: Callable[..., Value], outside: Callable[..., bool], *orders: int) -> Function:
    return Function(compute, 30, outside, keeps_exact=True, orders=orders)


FUNCTIONS: dict[str, Function] = {
    "^": Function(
        power, 1.5, lambda b, e: (b < 0 and _fractional(e)) or (b == 0 and e < 0), keeps_exact=True
    ),
    "/": Function(divide, 0.3, lambda _, b: b == 0, keeps_exact=True),
    "exp": _unary(arb.exp),
    "expm1": _unary(arb.expm1),
    "log": _unary(arb.log, 1, lambda z: z <= 0),
    "log1p": _unary(arb.log1p, 1, lambda z: z <= -1),
    "sqrt": _unary(arb.sqrt, 0.5, lambda z: z < 0),
    "abs": Function(abs, 0.2, keeps_exact=True),
    "sign": Function(signum, 0.5, keeps_exact=True),
    "min": Function(least, 0.5, keeps_exact=True),
    "max": Function(lambda a, b: -least(-a, -b), 0.8, keeps_exact=True),
    "sin": _unary(_bounded(arb.sin)),
    "cos": _unary(_bounded(arb.cos)),
    "tan": _unary(arb.tan),
    "asin": _unary(arb.asin, 2, lambda z: abs(z) > 1),
    "acos": _unary(arb.acos, 2, lambda z: abs(z) > 1),
    "atan": _unary(_bounded(arb.atan)),
    "sinh": _unary(arb.sinh),
    "cosh": _unary(arb.cosh),
    "tanh": _unary(_bounded(arb.tanh)),
    "gamma": Function(gamma, 3, _pole, keeps_exact=True),
    "rgamma": Function(rgamma, 3, keeps_exact=True),
    "loggamma": _unary(
        lambda z: z.lgamma() if z > 0 else z.gamma().log(), 4, lambda z: _pole(z) or gamma(z) < 0
    ),
    "polygamma": _special(
        lambda n, z: arb(z).digamma() if n == 0 else _real(acb(z).polygamma(acb(n))), lambda _, z: _pole(z), 0
    ),
    "beta": Function(
        lambda a, b: gamma(a) * gamma(b) * rgamma(a + b),
        8,
        lambda a, b: _pole(a) or _pole(b),
        keeps_exact=True,
    ),
    "binomial": Function(binomial, 6, lambda n, k: _pole(n + 1) and _fractional(k), keeps_exact=True),
    "gamma_upper": _special(
        lambda s, z: arb(z).gamma_upper(s),
        lambda s, z: (z < 0 and (_fractional(s) or s <= 0)) or (z == 0 and s <= 0),
        0,
    ),
    "gamma_lower": _special(_gamma_lower, lambda s, z: _pole(s) or (z < 0 and _fractional(s)), 0),
    "beta_inc": _special(
        _beta_inc,
        lambda z, a, b: (
            _pole(a) or (z < 0 and _fractional(a)) or (z > 1 and _fractional(b)) or (z == 1 and b <= 0)
        ),
        1,
        2,
    ),
    "erf": _unary(_bounded(arb.erf), 6),
    "erfc": _unary(_bounded(arb.erfc), 8),
    "Phi": _unary(_bounded(lambda z: (-z / arb(2).sqrt()).erfc() / 2), 9),
    "Phi_inv": _unary(lambda u: -arb(2).sqrt() * (2 * u).erfcinv(), 40, lambda u: u <= 0 or u >= 1),
    "lambertw": _special(
        _lambertw, lambda z, k: z < -arb(-1).exp() or (k == -1 and z >= 0) or whole(k) not in (0, -1)
    ),
    "zeta": _special(lambda s, a: arb(s).zeta() if a == 1 else arb(s).zeta(arb(a)), lambda s, _: s == 1, 0),
    "polylog": _special(
        lambda s, z: arb(s).zeta() if z == 1 and s > 1 else _real(acb(z).polylog(acb(s))),
        lambda s, z: (z > 1 and not _pole(s)) or (z == 1 and s <= 1),
        0,
    ),
    "expint": _special(
        lambda n, z: arb(z).expint(n), lambda n, z: (z < 0 and not _pole(n)) or (z == 0 and n <= 1), 0
    ),
    "besseli": _special(lambda v, z: arb(z).bessel_i(v), lambda v, z: z < 0 and _fractional(v), 0),
    "besselk": _special(lambda v, z: arb(z).bessel_k(v), lambda _, z: z <= 0, 0),
    "hyp1f1": _special(hyp1f1, lambda _, b, __: _pole(b), 0, 1),
    "hyp2f1": _special(hyp2f1, lambda a, b, c, z: _pole(c) or z > 1 or (z == 1 and c <= a + b), 0, 1, 2),
    "nonzero": Function(lambda z: NAN if z == 0 else fmpq(1), 0.3, lambda z: z == 0, keeps_exact=True),
    "within": Function(within, 1, keeps_exact=True),
    "branch": Function(branch, 1, keeps_exact=True),
    "floor": Function(floor, 0.5, keeps_exact=True),
    "erfinv": _unary(arb.erfinv, 40, lambda z: abs(z) >= 1),
}
