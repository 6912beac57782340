"""The logarithm of a formula, rewritten so that it neither overflows nor cancels.

A product becomes a sum of logarithms, and a sum is taken around its largest term once common factors are out.
A number close to 1 keeps all its digits in its logarithm l, so 1 - e^l comes from expm1; and where l itself
underflows, log |l| is carried along. So log(1 - (1 - e^-x)^a) is right at x = 10^6.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import cache, reduce

from repro.evaluation.numpy.signs import Signs, whole_number
from repro.language.algebra import add, complement, div, factors, mul, neg, product, sub, terms, total
from repro.language.functions import SELECTORS, WITHIN
from repro.language.tree import INF, ONE, TWO, ZERO, Bin, Binder, Call, Const, Neg, Node, Num, call, num

_UNKNOWN = Const("nan")
_MINUS = Neg(ONE)
_MILD = frozenset({"log", "log1p", "loggamma", "polygamma", "Phi_inv", "sign", "floor", "sin", "cos"})


def _normalised(node: Node, signs: Signs) -> Node:
    """Fewer kinds of node, and incomplete functions as a complete one times a fraction."""
    match node:
        case Call("sqrt", (z,)):
            return Bin("^", z, num(Fraction(1, 2)))
        case Call("expm1", (z,)):
            return Bin("-", call("exp", z), ONE)
        case Call("log1p", (z,)):
            return call("log", add(ONE, z))
        case Call("rgamma", (z,)) if signs.of(z) > 0:
            return div(ONE, call("gamma", z))
        case Call("erfc", (z,)):
            return mul(TWO, call("Phi", neg(mul(Bin("^", TWO, num(Fraction(1, 2))), z))))
        case Call("erf", (z,)) if signs.of(z) > 0:
            return call("gamma_p", num(Fraction(1, 2)), Bin("^", z, TWO))
        case Call("gamma_lower" | "gamma_upper" as name, (s, z)) if signs.of(s) > 0 and s is not ZERO:
            return mul(call("gamma", s), call("gamma_p" if name == "gamma_lower" else "gamma_q", s, z))
        case Call("beta_inc", (z, a, b)) if signs.of(a) > 0 and signs.of(b) > 0 and b is not ZERO:
            return mul(call("beta", a, b), call("beta_i", z, a, b))
        case Call(name, (x, lo, hi, _, inside, _)) if name == WITHIN and hi is INF:
            if lo is Neg(INF) or (lo is ZERO and signs.of(x) > 0):
                return inside
    return node


def _opposite(node: Node) -> Node | None:
    """1 - node, where a function of its own gives it."""
    match node:
        case Call("Phi", (z,)):
            return call("Phi", neg(z))
        case Call("gamma_p" | "gamma_q" as name, args):
            return call("gamma_q" if name == "gamma_p" else "gamma_p", *args)
        case Call("beta_i", (z, a, b)):
            return call("beta_i", complement(z), b, a)
    return None


def _powers(node: Node) -> tuple[int, Counter[Node]]:
    """A product's sign, and the whole power of each factor."""
    sign, powers = 1, Counter[Node]()
    for factor, exponent in factors(node):
        if isinstance(factor, Bin) and factor.op == "^" and (times := whole_number(factor.right)):
            factor, exponent = factor.left, exponent * times
        if factor is _MINUS:
            sign *= -1 if exponent % 2 else 1
        elif factor is not ONE:
            powers[factor] += exponent
    return sign, Counter({factor: exponent for factor, exponent in powers.items() if exponent})


def _joined(powers: Counter[Node]) -> Node:
    return product((f if abs(e) == 1 else Bin("^", f, num(abs(e))), e) for f, e in powers.items() if e)


def _sum_of(parts: list[tuple[Node, int]]) -> Node:
    """Terms without x first, so that they are added before there is an array of observations."""
    pieces = [(piece, sign * inner) for part, sign in parts for piece, inner in terms(part)]
    net = Counter[Node]()
    for piece, sign in pieces:
        net[piece] += sign
    ordered = sorted(net.items(), key=lambda item: "x" in item[0].free)
    return total((mul(num(abs(times)), piece), times) for piece, times in ordered if times)


class Logs:
    """`log`, `sign` and `value` give trees for log |t|, the sign of t as 1 or -1, and t."""

    def __init__(self, signs: Signs) -> None:
        self._signs = signs
        self.value: Callable[[Node], Node] = cache(self._value)
        self._parts: Callable[[Node], tuple[Node, Node]] = cache(self._log_and_sign)
        self._is_mild: Callable[[Node], bool] = cache(self._mild)

    def of(self, tree: Node) -> Node:
        """log(tree), which is nan where the tree is negative."""
        return self._real_log(_outside_binders(tree, lambda node: _normalised(node, self._signs)))

    def log(self, node: Node) -> Node:
        return self._parts(node)[0]

    def sign(self, node: Node) -> Node:
        known = self._signs.of(node)
        return ONE if known > 0 else _MINUS if known < 0 else self._parts(node)[1]

    def _real_log(self, node: Node) -> Node:
        sign = self.sign(node)
        return self.log(node) if sign is ONE else add(self.log(node), call("if_positive", sign))

    def _mild(self, node: Node) -> bool:
        """Whether plain floating point holds the value: nothing in it grows or shrinks exponentially."""
        match node:
            case Binder():
                return True
            case Bin("^", base, exponent):
                return abs(whole_number(exponent) or 99) <= 8 and self._is_mild(base)
            case Call(name, args):
                return name in _MILD and (name == "log" or all(map(self._is_mild, args)))
        return all(map(self._is_mild, node.children()))

    def _value(self, node: Node) -> Node:
        match node:
            case Binder():
                return node
            case Call("log", (z,)):
                return self._real_log(z)
            case Call("gamma_p" | "gamma_q" | "beta_i"):
                return call("exp", self.log(node))
            case Bin("^", base, exponent) if whole_number(exponent) is None and self._signs.of(base) > 0:
                return call("exp", self.log(node))
            case Bin("-", a, b) if ONE in (a, b) and not self._is_mild(node):
                if self.sign(other := b if a is ONE else a) is ONE:
                    change = call("expm1", self.log(other))
                    return neg(change) if a is ONE else change
            case Bin("*" | "/") if sum(not self._is_mild(factor) for factor in _powers(node)[1]) > 1:
                return mul(self.sign(node), call("exp", self.log(node)))
        return node.with_children(*map(self.value, node.children()))

    def _log_and_sign(self, node: Node) -> tuple[Node, Node]:
        match node:
            case Num() if node is ONE:
                return ZERO, ONE
            case Neg(a):
                return self.log(a), neg(self.sign(a))
            case Bin("*" | "/"):
                return self._of_product(*_powers(node))
            case Bin("^", base, exponent):
                if (times := whole_number(exponent)) is not None:
                    return self._of_product(1, Counter({base: times}))
                return mul(self.value(exponent), self._real_log(base)), ONE
            case Bin():
                return self._of_sum(terms(node))
            case Call() if (special := self._of_call(node)) is not None:
                return special
        return self._plainly(self.value(node))

    def _plainly(self, value: Node) -> tuple[Node, Node]:
        return call("log_abs", value), call("sign_of", value)

    def _of_product(self, sign: int, powers: Counter[Node]) -> tuple[Node, Node]:
        signs = (self.sign(factor) for factor, exponent in powers.items() if exponent % 2)
        start: Node = ONE if sign > 0 else _MINUS
        logs = [(self.log(factor), exponent) for factor, exponent in powers.items()]
        return _sum_of(logs), reduce(mul, signs, start)

    def _of_call(self, node: Call) -> tuple[Node, Node] | None:
        values = lambda: map(self.value, node.args)  # noqa: E731
        match node.name, node.args:
            case "exp", (z,):
                return self.value(z), ONE
            case "abs", (z,):
                return self.log(z), ONE
            case "log", (z,):
                return self._log_of_log(z), call("sign_bit", self._real_log(z))
            case "gamma" | "beta" | "Phi" | "besseli" | "besselk", _ if self._signs.of(node) > 0:
                return call(f"log_{node.name}", *values()), ONE
            case "gamma_p" | "gamma_q", (s, z):
                return call(f"log_{node.name}", self.value(s), self._real_log(z)), ONE
            case "beta_i", (z, a, b):
                return call("log_beta_i", self.log(z), self.log(complement(z)), *map(self.value, (a, b))), ONE
            case "cosh", (z,):
                return self._parts(div(add(call("exp", z), call("exp", neg(z))), TWO))
            case "sinh", (z,):
                return self._parts(div(sub(call("exp", mul(TWO, z)), ONE), mul(TWO, call("exp", z))))
            case name, (*compared, first, second, third) if name in SELECTORS:
                tests, branches = [self.value(part) for part in compared], (first, second, third)
                return call(name, *tests, *map(self.log, branches)), call(
                    name, *tests, *map(self.sign, branches)
                )
        return None

    def _of_sum(self, parts: list[tuple[Node, int]]) -> tuple[Node, Node]:
        split = [(sign * own, powers) for part, sign in parts for own, powers in [_powers(part)]]
        shared = [f for f in split[0][1] if all(f in powers for _, powers in split) and not self._is_mild(f)]
        if shared and len(split) > 1:
            common = Counter({f: min(powers[f] for _, powers in split) for f in shared})
            for _, powers in split:
                powers.subtract(common)
            log, sign = self._of_product(1, common)
            rest = total((_joined(powers), own) for own, powers in split)
            return _sum_of([(log, 1), (self.log(rest), 1)]), mul(sign, self.sign(rest))
        for unit in (1, -1):
            if (ONE, unit) in parts:
                at = parts.index((ONE, unit))
                rest = total((part, sign * unit) for part, sign in parts[:at] + parts[at + 1 :])
                if len(parts) == 2 or self._is_mild(rest):
                    log, sign = self._of_one_plus(rest)
                    return log, sign if unit > 0 else neg(sign)
        mild = total(part for part in parts if self._is_mild(part[0]))
        pairs = [self._plainly(self.value(mild))] if mild is not ZERO else []
        if pairs and self._signs.of(mild):
            pairs[0] = pairs[0][0], self.sign(mild)
        for part, own in parts:
            if not self._is_mild(part):
                pairs.append((self.log(part), self.sign(part) if own > 0 else neg(self.sign(part))))
        return reduce(_plus, pairs) if pairs else self._plainly(ZERO)

    def _of_one_plus(self, w: Node) -> tuple[Node, Node]:
        own, powers = _powers(w)
        if own < 0 and (opposite := _opposite(_joined(powers))) is not None:
            return self.log(opposite), ONE
        if self._is_mild(w):
            return call("log1p_abs", self.value(w)), call("sign_of", add(ONE, self.value(w)))
        if self.sign(w) is _MINUS:
            return call("log_expm1", self.log(w), self._tiny_log(w)), neg(call("sign_bit", self.log(w)))
        return _plus((ZERO, ONE), (self.log(w), self.sign(w)))

    def _log_of_log(self, node: Node) -> Node:
        return call("log_of_log", self.log(node), self._tiny_log(node))

    def _tiny_log(self, node: Node) -> Node:
        """log |log |node||, for use where |node| is within 1e-100 of 1."""
        powers = _powers(node)[1]
        if len(powers) != 1:
            return _UNKNOWN
        ((node, times),) = powers.items()
        scale = ZERO if abs(times) == 1 else call("log_abs", num(abs(times)))
        match node:
            case Call("exp", (z,)) if not self._is_mild(z):
                return add(scale, self.log(z))
            case Bin("^", base, exponent):
                return add(add(scale, self.log(exponent)), self._log_of_log(base))
            case Bin("+" | "-", a, b) if a is ONE or (b is ONE and node.op == "+"):
                return add(scale, self.log(b if a is ONE else a))
        return _UNKNOWN if (opposite := _opposite(node)) is None else add(scale, self.log(opposite))


def _plus(first: tuple[Node, Node], second: tuple[Node, Node]) -> tuple[Node, Node]:
    """The sum of two numbers, each given by its logarithm and its sign."""
    (a, sign), (b, other) = first, second
    relative = mul(sign, other)
    return call("log_sum", a, b, relative), sign if relative is ONE else mul(
        sign, call("sum_sign", a, b, relative)
    )


def _outside_binders(tree: Node, rule: Callable[[Node], Node]) -> Node:
    """`rewrite`, leaving sums and integrals as they are."""

    @cache
    def visit(node: Node) -> Node:
        return node if isinstance(node, Binder) else rule(node.with_children(*map(visit, node.children())))

    return visit(tree)
