"""Encloses a closed form over a whole half line t >= T, which a ball cannot span.

The enclosure is a sum of a few terms m e^(qt) t^p. The rates q and p are exact, and at every t >= T the true
value is that sum for some choice of each m within its ball. Raises `Undecided` where no such sum is found.
"""

from __future__ import annotations

from functools import reduce

from flint import arb, fmpq

from repro.evaluation.arb.machine import Machine
from repro.evaluation.arb.numbers import Env, Value, exact, fraction, sign, size
from repro.evaluation.outcomes import Diverges, Undecided
from repro.language.algebra import factors
from repro.language.calculus import derivative
from repro.language.functions.balls import power
from repro.language.tree import ONE, Bin, Call, Name, Neg, Node

Rate = tuple[fmpq, fmpq]  # q and p; tuples are ordered as the terms grow
Form = dict[Rate, Value]

_STILL: Rate = (fmpq(0), fmpq(0))
_LINEAR: Rate = (fmpq(0), fmpq(1))
_LOG_POWER = fmpq(1, 64)  # 0 <= log t <= t^p/(e p)
_MOST_TERMS = 4
_BOUNDED = {"sin", "cos", "atan", "tanh", "erf", "erfc", "Phi"}  # all within [-2, 2]
_SLOT = Name("#slot")


def _no_bound() -> Undecided:
    return Undecided("no bound was found on a tail")


def _up_to(bound: Value) -> arb:
    return arb(0).union(arb(bound))


def _added(*forms: Form) -> Form:
    total: Form = {}
    for rate, m in (term for form in forms for term in form.items()):
        total[rate] = total.get(rate, fmpq(0)) + m
    return {rate: m for rate, m in total.items() if not m == 0}  # noqa: SIM201 - `!=` on balls means disjoint


class Tail:
    """Formulas in `var` for `var` >= `start` >= 1."""

    def __init__(self, machine: Machine, var: str, env: Env, start: arb) -> None:
        self.machine, self.var, self.env, self.start = machine, var, env, start
        self.known: dict[Node, Form] = {Name(var): {_LINEAR: fmpq(1)}}

    def integral(self, tree: Node) -> arb:
        """From the start to infinity. Raises `Diverges` only where that is proved."""
        (q, p), m = self.single(self.form(tree))
        if q < 0 and abs(p) < 10_000:
            return m * arb(-q) ** (-p - 1) * (-q * self.start).gamma_upper(p + 1)
        if q == 0 and p < -1:
            return m * self.start ** (p + 1) / (-p - 1)
        if q >= 0 and sign(m) and arb(m).is_finite():
            raise Diverges("an integral diverges at an end of its range")
        raise _no_bound()

    def form(self, node: Node) -> Form:
        if node not in self.known:
            self.machine.charge(25)
            self.known[node] = self._form(node)
        return self.known[node]

    def _form(self, node: Node) -> Form:
        if self.var not in node.free:
            return _added({_STILL: self.machine.value(node, self.env)})
        match node:
            case Bin("+", a, b):
                return _added(self.form(a), self.form(b))
            case Bin("-", a, b):
                return _added(self.form(a), self.form(Neg(b)))
            case Neg(a):
                return {rate: -m for rate, m in self.form(a).items()}
            case Bin("*" | "/") | Call("exp"):
                return self.product(node)
            case Bin("^", base, exponent) if self.var in exponent.free:
                return self.exp(self.times(self.form(exponent), self.form(Call("log", (base,)))))
            case Bin("^", base, exponent):
                return self.raised(self.form(base), self.machine.value(exponent, self.env))
            case Call("sqrt", (z,)):
                return self.raised(self.form(z), fmpq(1, 2))
            case Call("log", (z,)) if max(self.form(z), default=_STILL) != _STILL:
                (q, p), m = self.single(self.form(z))
                slow = {(fmpq(0), _LOG_POWER): p * _up_to(1 / (arb.const_e() * _LOG_POWER))}
                return _added({_STILL: arb(m).log(), _LINEAR: q}, slow)
            case Call("log1p", (z,)) if self.grows(z):
                return self.form(Call("log", (Bin("+", z, ONE),)))
            case Call("expm1", (z,)) if self.grows(z):
                return _added(self.exp(self.form(z)), {_STILL: fmpq(-1)})
            case Call(name, (z,)) if name in _BOUNDED and self.grows(z):
                return {_STILL: arb(0, 2)}
            case Call(_, args) if len(moving := {arg for arg in args if self.var in arg.free}) == 1:
                function = node.with_children(*(_SLOT if arg in moving else arg for arg in args))
                return self.applied(function, self.form(moving.pop()), self.env)
        raise _no_bound()

    def grows(self, node: Node) -> bool:
        return max(self.form(node), default=_STILL) > _STILL

    def top(self, q: fmpq, p: fmpq) -> arb:
        """The largest value of e^(qt) t^p, which dies away."""
        t = self.start.max(arb(-p / q)) if q < 0 < p else self.start
        return (q * t).exp() * t**p

    def shortened(self, form: Form, count: int) -> Form:
        """The leading terms, with the others taken into the last of them."""
        if len(form) <= count:
            return form
        rates = sorted(form, reverse=True)
        kept, (q, p) = {rate: form[rate] for rate in rates[:count]}, rates[count - 1]
        kept[q, p] += sum(form[r] * _up_to(self.top(r[0] - q, r[1] - p)) for r in rates[count:])
        return kept

    def single(self, form: Form) -> tuple[Rate, Value]:
        return next(iter(self.shortened(form, 1).items()), ((fmpq(-1), fmpq(0)), fmpq(0)))

    def times(self, a: Form, b: Form) -> Form:
        terms = ({(r[0] + s[0], r[1] + s[1]): m * n} for r, m in a.items() for s, n in b.items())
        return self.shortened(_added(*terms), _MOST_TERMS)

    def product(self, node: Node) -> Form:
        """Exponentials are joined first, as one may grow where another dies faster."""
        powers, others = [], []
        for factor, exponent in factors(node):
            if isinstance(factor, Call) and factor.name == "exp":
                powers.append(self.form(factor.args[0] if exponent > 0 else Neg(factor.args[0])))
            elif factor is node:
                raise _no_bound()
            else:
                others.append(self.raised(self.form(factor), fmpq(exponent)))
        return reduce(self.times, others, self.exp(_added(*powers)))

    def raised(self, form: Form, exponent: Value) -> Form:
        if exponent == 1:
            return form
        if max(form, default=None) == _STILL and sign(self.single(form)[1]):
            return self.applied(Bin("^", _SLOT, Name("#power")), form, {"#power": exponent})
        (q, p), m = self.single(form)
        if type(exponent) is not fmpq:
            raise _no_bound()
        return {(q * exponent, p * exponent): power(m, exponent)}

    def applied(self, function: Node, form: Form, env: Env) -> Form:
        """f(c + r) = f(c) + f'(z) r for some z between, where r dies away."""
        if max(form, default=_STILL) > _STILL:
            raise _no_bound()
        centre, rest = form.get(_STILL, fmpq(0)), {rate: m for rate, m in form.items() if rate != _STILL}
        value = {_STILL: self.machine.value(function, {**env, _SLOT.id: centre})}
        if not rest:
            return value
        between = centre + sum(m * _up_to(self.top(*rate)) for rate, m in rest.items())
        slope = self.machine.value(derivative(function, _SLOT.id), {**env, _SLOT.id: between})
        return _added(value, self.times({_STILL: slope}, rest))

    def exp(self, form: Form) -> Form:
        bounded = {rate: m for rate, m in form.items() if rate <= _STILL}
        growing = {rate: m for rate, m in form.items() if rate > _STILL}
        rest = self.applied(Call("exp", (_SLOT,)), bounded, {}) if bounded else {_STILL: fmpq(1)}
        if growing.keys() <= {_LINEAR} and type(slope := growing.get(_LINEAR, fmpq(0))) is fmpq:
            return self.times({(slope, fmpq(0)): fmpq(1)}, rest)
        (q, p), m = self.single(growing)
        t = self.start
        if not m < 0 or size(q * t) > 40:
            raise _no_bound()
        if (q, p) > _LINEAR:  # the exponent lies below a line through 0
            return self.times({(_above(m / self.top(-q, 1 - p)), fmpq(0)): _up_to(1)}, rest)
        # t^p >= T^p (1 + p log(t/T)), so it dies faster than a power
        height = arb(m).upper() * t**p
        rate = _above(p * height)
        return self.times({(fmpq(0), rate): _up_to(height.exp() * t**-rate)}, rest)


def _above(value: arb) -> fmpq:
    """A short rational that is no less than the value."""
    if not value.is_finite():
        raise _no_bound()
    return exact(fraction((value.max(arb(-1e6)) * 1024).upper().ceil().upper()) / 1024)
