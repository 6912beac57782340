"""A model's true values, as core trees built from the one formula that defines it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from repro.language.algebra import add, complement, div, mul, neg, power, sub
from repro.language.calculus import derivative
from repro.language.functions import WITHIN
from repro.language.tree import (
    ONE,
    ZERO,
    Bin,
    Integral,
    Mode,
    Name,
    Node,
    OverSample,
    Quantile,
    X,
    call,
    substitute,
    unused,
)


@dataclass(frozen=True)
class Law:
    """`pdf`, `cdf` and `sf` are core trees in `x` and the parameters, valid between `lo` and `hi`."""

    parameters: tuple[str, ...]
    lo: Node
    hi: Node
    given: str  # which of the three the paper file gives
    pdf: Node
    cdf: Node
    sf: Node

    @classmethod
    def defined_by(cls, given: str, formula: Node, parameters: tuple[str, ...], lo: Node, hi: Node) -> Law:
        if given == "pdf":
            y = unused("y", formula.free | set(parameters))
            density = substitute(formula, {"x": Name(y)})
            cdf, sf = Integral(ONE, y, lo, X, density), Integral(ONE, y, X, hi, density)
            return cls(parameters, lo, hi, given, formula, cdf, sf)
        slope = derivative(formula, "x")
        if given == "cdf":
            return cls(parameters, lo, hi, given, slope, formula, complement(formula))
        return cls(parameters, lo, hi, given, neg(slope), complement(formula), formula)

    def renamed(self, names: Mapping[str, str]) -> Law:
        values = {old: Name(new) for old, new in names.items()}
        lo, hi, pdf, cdf, sf = (
            substitute(t, values) for t in (self.lo, self.hi, self.pdf, self.cdf, self.sf)
        )
        return Law(tuple(names.get(p, p) for p in self.parameters), lo, hi, self.given, pdf, cdf, sf)

    def at(self, which: str, x: Node) -> Node:
        """The pdf, cdf or sf at any real x."""
        below, above = {"pdf": (ZERO, ZERO), "cdf": (ZERO, ONE), "sf": (ONE, ZERO)}[which]
        return call(WITHIN, x, self.lo, self.hi, below, substitute(getattr(self, which), {"x": x}), above)

    def mean_of(self, function: Node) -> Node:
        """The expectation of a function of `x`."""
        return Integral(function, "x", self.lo, self.hi, self.pdf)

    def order_weight(self, i: Node, n: Node) -> Node:
        """The density of the i-th of n, over the density."""
        rest = sub(n, i)
        return div(mul(power(self.cdf, sub(i, ONE)), power(self.sf, rest)), call("beta", i, add(rest, ONE)))

    def order_pdf(self, x: Node, i: Node, n: Node) -> Node:
        inside = substitute(mul(self.order_weight(i, n), self.pdf), {"x": x})
        return call(WITHIN, x, self.lo, self.hi, ZERO, inside, ZERO)


#: name -> (arguments, builder). Builders get placeholder names as arguments, which nothing can capture.
QUANTITIES: dict[str, tuple[tuple[str, ...], Callable[..., Node]]] = {
    "pdf": (("x",), lambda law, x: law.at("pdf", x)),
    "cdf": (("x",), lambda law, x: law.at("cdf", x)),
    "sf": (("x",), lambda law, x: law.at("sf", x)),
    "hazard": (("x",), lambda law, x: Bin("/", law.at("pdf", x), law.at("sf", x))),
    "quantile": (("u",), lambda law, u: Quantile(law.cdf, "x", law.lo, law.hi, u)),
    "mode": ((), lambda law: Mode(law.pdf, "x", law.lo, law.hi)),
    "moment": (("r",), lambda law, r: law.mean_of(power(X, r))),
    "central_moment": (("r",), lambda law, r: law.mean_of(power(sub(X, law.mean_of(X)), r))),
    "mgf": (("t",), lambda law, t: law.mean_of(call("exp", mul(t, X)))),
    "order_pdf": (("x", "i", "n"), Law.order_pdf),
    "order_moment": (
        ("r", "i", "n"),
        lambda law, r, i, n: law.mean_of(mul(power(X, r), law.order_weight(i, n))),
    ),
    "loglik": ((), lambda law: OverSample(call("log", law.pdf), "x", "+")),
    "E": (("expression in X",), Law.mean_of),
}
