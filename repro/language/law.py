"""A model's true values, as core trees built from the one formula that defines it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple

from repro.language.algebra import add, branch, complement, div, mul, neg, power, sub
from repro.language.calculus import derivative
from repro.language.functions import WITHIN
from repro.language.tree import (
    IMAGINARY,
    INF,
    ONE,
    ZERO,
    Bin,
    Integral,
    Limit,
    Mode,
    Name,
    Neg,
    Node,
    OverSample,
    Quantile,
    Root,
    Sum,
    WholeMode,
    WholeQuantile,
    X,
    call,
    rewrite,
    substitute,
    unused,
)

DEFINITIONS = ("cdf", "sf", "pdf", "pmf", "quantile")
U = Name("u")


class Atom(NamedTuple):
    """A point mass. One at `inf` is a cure fraction: it lies beyond every x."""

    place: Node
    mass: Node


def _added(parts: Iterable[Node]) -> Node:
    total: Node = ZERO
    return reduce(add, parts, total)


@dataclass(frozen=True)
class Law:
    """`pdf`, `cdf` and `sf` are core trees in `x` and the parameters, valid between `lo` and `hi`.

    Those of a `discrete` law are valid at whole x, and its `pdf` is the mass function. `cdf` and `sf` include
    the `atoms`, and `pdf` carries the rest of the mass. `inverse` is the quantile function, in `u`, if given.
    """

    parameters: tuple[str, ...]
    lo: Node
    hi: Node
    given: str  # which of `DEFINITIONS` the paper file gives
    pdf: Node
    cdf: Node
    sf: Node
    discrete: bool = False
    atoms: tuple[Atom, ...] = ()
    inverse: Node | None = None

    @classmethod
    def defined_by(
        cls,
        given: str,
        formula: Node,
        parameters: tuple[str, ...],
        lo: Node,
        hi: Node,
        discrete: bool = False,
        atoms: tuple[Atom, ...] = (),
    ) -> Law:
        law = cls(parameters, lo, hi, given, formula, formula, formula, discrete, atoms)
        if given in ("pdf", "pmf"):
            return law._accumulated()
        if given == "quantile":
            cdf = Root(formula, U.id, ZERO, ONE, X)
            return replace(law, pdf=derivative(cdf, "x"), cdf=cdf, sf=complement(cdf), inverse=formula)
        law = (
            replace(law, sf=complement(formula)) if given == "cdf" else replace(law, cdf=complement(formula))
        )
        if discrete:
            return replace(law, pdf=sub(sub(law._at_least(), law.sf), law.mass_at(X)))
        slope = derivative(formula, "x")
        return replace(law, pdf=slope if given == "cdf" else neg(slope))

    def _accumulated(self) -> Law:
        y = unused("y", self.pdf.free | set(self.parameters))
        density = substitute(self.pdf, {"x": Name(y)})
        if self.discrete:  # a finite sum is exact, where the tail would be a series
            cdf = add(Sum(density, y, self.lo, X), self.mass_up_to(X))
            return replace(self, cdf=cdf, sf=complement(cdf))
        cdf = add(Integral(ONE, y, self.lo, X, density), self.mass_up_to(X))
        return replace(self, cdf=cdf, sf=add(Integral(ONE, y, X, self.hi, density), self.mass_beyond(X)))

    def _at_least(self) -> Node:
        """P(X >= x) for whole x in a discrete support. The formula need not hold before its start."""
        before = sub(X, ONE)
        inside, first = substitute(self.sf, {"x": before}), sub(ONE, self.mass_up_to(before))
        return inside if self.lo is Neg(INF) else branch(X, self.lo, first, first, inside)

    def mapped(self, change: Callable[[Node], Node]) -> Law:
        """The law with each of its trees changed."""
        lo, hi, pdf, cdf, sf = map(change, (self.lo, self.hi, self.pdf, self.cdf, self.sf))
        atoms = tuple(Atom(*map(change, atom)) for atom in self.atoms)
        inverse = self.inverse and change(self.inverse)
        return replace(self, lo=lo, hi=hi, pdf=pdf, cdf=cdf, sf=sf, atoms=atoms, inverse=inverse)

    def renamed(self, names: Mapping[str, str]) -> Law:
        law = self.mapped(partial(substitute, values={old: Name(new) for old, new in names.items()}))
        return replace(law, parameters=tuple(names.get(p, p) for p in self.parameters))

    def mass_at(self, x: Node) -> Node:
        """Of the atoms alone, as are `mass_up_to` and `mass_beyond`."""
        return _added(branch(x, at, ZERO, w, ZERO) for at, w in self.atoms if at is not INF)

    def mass_up_to(self, x: Node) -> Node:
        return _added(branch(x, at, ZERO, w, w) for at, w in self.atoms if at is not INF)

    def mass_beyond(self, x: Node) -> Node:
        return _added(w if at is INF else branch(x, at, w, ZERO, ZERO) for at, w in self.atoms)

    def at(self, which: str, x: Node) -> Node:
        """The pdf, cdf or sf at any real x. The pdf of a discrete law is P(X = x)."""
        whole = call("floor", x) if self.discrete else x
        inside = substitute(getattr(self, which), {"x": whole})
        if which == "pdf":
            density = call(WITHIN, x, self.lo, self.hi, ZERO, inside, ZERO)
            return add(branch(x, whole, ZERO, density, ZERO), self.mass_at(x)) if self.discrete else density
        below, above = self.mass_up_to(x), sub(ONE, self.mass_beyond(x))
        if which == "sf":
            below, above = sub(ONE, below), self.mass_beyond(x)
        if not (self.discrete or self.atoms):
            return call(WITHIN, x, self.lo, self.hi, below, inside, above)
        inside = branch(x, self.hi, inside, above, above)
        return branch(x, self.lo, below, inside if self.discrete else below, inside)

    def pmf(self, x: Node) -> Node:
        return self.at("pdf", x) if self.discrete else self.mass_at(x)

    def hazard(self, x: Node) -> Node:
        return Bin("/", self.at("pdf", x), self.at("sf", sub(x, ONE) if self.discrete else x))

    def quantile(self, u: Node) -> Node:
        """The least x with F(x) >= u."""
        if self.inverse:
            outside = Quantile(X, "x", self.lo, self.hi, u)  # an end of the support, or no value
            inside = branch(u, ONE, substitute(self.inverse, {U.id: u}), outside, outside)
            return branch(u, ZERO, outside, outside, inside)
        result = self.crossing(u)
        for at, w in self.atoms:
            top = ONE if at is INF else self.at("cdf", at)
            result = branch(u, sub(top, w), result, result, branch(u, top, at, at, result))
        return result

    def crossing(self, u: Node) -> Node:
        """The x in the support at which the cdf reaches u, for a u that no atom covers."""
        cdf = self.cdf
        if isinstance(cdf, Integral) and cdf.density and self.atoms:  # a cure fraction and no other atom
            share = sub(ONE, _added(atom.mass for atom in self.atoms))
            cdf, u = Integral(cdf.body, cdf.var, cdf.lo, cdf.hi, div(cdf.density, share)), div(u, share)
        return (WholeQuantile if self.discrete else Quantile)(cdf, "x", self.lo, self.hi, u)

    def mode(self) -> Node:
        if self.discrete:
            places = [at for at, _ in self.atoms if at is not INF]
            lo, hi = (
                reduce(partial(call, f), places, end) for f, end in (("min", self.lo), ("max", self.hi))
            )
            return WholeMode(self.pmf(X) if self.atoms else self.pdf, "x", lo, hi)
        return Mode(self.pdf, "x", self.lo, self.hi)

    def mean_of(self, function: Node, var: str = "x") -> Node:
        """The expectation of a function of `var`."""
        return add(self._spread(function, var), self._over_atoms(function, var, lambda atom: atom.mass))

    def _spread(self, function: Node, var: str) -> Node:
        """The part of an expectation that `pdf` carries."""
        if self.inverse:
            return self._over_levels(function, var)
        density = substitute(self.pdf, {"x": Name(var)})
        if self.discrete:
            return Sum(mul(function, density), var, self.lo, self.hi)
        return Integral(function, var, self.lo, self.hi, density)

    def _over_levels(self, function: Node, var: str) -> Node:
        assert self.inverse
        u = Name(unused("u", function.free | set(self.parameters)))
        x = substitute(self.inverse, {U.id: u})
        level = substitute(self.cdf, {"x": x})
        body = rewrite(substitute(function, {var: x}), lambda node: u if node is level else node)
        return Integral(body, u.id, ZERO, ONE)

    def _over_atoms(self, function: Node, var: str, chance: Callable[[Atom], Node]) -> Node:
        def part(atom: Atom) -> Node:
            if atom.place is INF and var in function.free:
                return Limit(mul(chance(atom), function), var, INF, -1)
            value = mul(chance(atom), substitute(function, {var: atom.place}))
            return branch(chance(atom), ZERO, value, ZERO, value)

        return _added(map(part, self.atoms))

    def order_weight(self, i: Node, n: Node) -> Node:
        """The density of the i-th of n, over the density."""
        rest = sub(n, i)
        return div(mul(power(self.cdf, sub(i, ONE)), power(self.sf, rest)), call("beta", i, add(rest, ONE)))

    def _order_mass(self, at: Node, i: Node, n: Node) -> Node:
        """The chance that the i-th of n is `at`."""
        beyond = ZERO if at is INF else self.at("sf", at)
        reached = self.mass_beyond(at) if at is INF else add(beyond, self.pmf(at))
        shape = add(sub(n, i), ONE), i
        return div(
            sub(call("beta_inc", reached, *shape), call("beta_inc", beyond, *shape)), call("beta", *shape)
        )

    def order_pdf(self, x: Node, i: Node, n: Node) -> Node:
        if self.discrete:
            return self._order_mass(x, i, n)
        inside = substitute(mul(self.order_weight(i, n), self.pdf), {"x": x})
        return call(WITHIN, x, self.lo, self.hi, ZERO, inside, ZERO)

    def order_moment(self, r: Node, i: Node, n: Node) -> Node:
        function = power(X, r)
        atoms = self._over_atoms(function, "x", lambda atom: self._order_mass(atom.place, i, n))
        if not self.discrete:
            return add(self._spread(mul(function, self.order_weight(i, n)), "x"), atoms)
        term = mul(function, self._order_mass(X, i, n))
        for at, _ in self.atoms:
            term = branch(X, at, term, ZERO, term)
        return add(Sum(term, "x", self.lo, self.hi), atoms)

    def loglik(self) -> Node:
        return OverSample(call("log", self.pmf(X) if self.discrete and self.atoms else self.pdf), "x", "+")


#: name -> (arguments, builder). Builders get placeholder names as arguments, which nothing can capture.
QUANTITIES: dict[str, tuple[tuple[str, ...], Callable[..., Node]]] = {
    "pdf": (("x",), lambda law, x: law.at("pdf", x)),
    "pmf": (("x",), Law.pmf),
    "cdf": (("x",), lambda law, x: law.at("cdf", x)),
    "sf": (("x",), lambda law, x: law.at("sf", x)),
    "hazard": (("x",), Law.hazard),
    "quantile": (("u",), Law.quantile),
    "mode": ((), Law.mode),
    "moment": (("r",), lambda law, r: law.mean_of(power(X, r))),
    "central_moment": (("r",), lambda law, r: law.mean_of(power(sub(X, law.mean_of(X)), r))),
    "mgf": (("t",), lambda law, t: law.mean_of(call("exp", mul(t, X)))),
    "pgf": (("t",), lambda law, t: law.mean_of(Bin("^", t, X))),
    "cf": (("t",), lambda law, t: law.mean_of(call("exp", mul(IMAGINARY, mul(t, X))))),
    "order_pdf": (("x", "i", "n"), Law.order_pdf),
    "order_moment": (("r", "i", "n"), Law.order_moment),
    "loglik": ((), Law.loglik),
    "E": (("expression in X",), Law.mean_of),
}
