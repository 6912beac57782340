"""A formula as it is printed: with each derivative left as a derivative, to be taken numerically.

A rule of differentiation can fail where the derivative exists, as j x^(j - 1) does at j = 0 and x = 0.
So no lack of a value is believed, and no second opinion is taken, on a tree that rules have rewritten.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from repro.language.algebra import branch
from repro.language.expand import Expander, Scope
from repro.language.law import Law
from repro.language.parser import Formula
from repro.language.tree import INF, Derivative, Limit, Name, Neg, Node, X, rewrite


@lru_cache(maxsize=256)
def literal_law(law: Law) -> Law:
    """At an end of the support, where a formula often reads 0/0, the density is its limit from inside."""
    if law.discrete:
        return law
    pdf = numerical_density(law)
    for end, side in ((law.lo, 1), (law.hi, -1)):
        if end not in (INF, Neg(INF)):
            pdf = branch(X, end, pdf, Limit(law.pdf, "x", end, side), pdf)
    return replace(law, pdf=pdf)


def numerical_density(law: Law) -> Node:
    if law.discrete or law.given not in ("cdf", "sf"):
        return law.pdf
    slope = Derivative(getattr(law, law.given), "x", X)
    return slope if law.given == "cdf" else Neg(slope)


def without_rules(tree: Node, law: Law) -> Node:
    """A tree in `x` that was built from the law's density."""
    return rewrite(tree, lambda node: numerical_density(law) if node is law.pdf else node)


class LiteralExpander(Expander):
    def __init__(self, scope: Scope) -> None:
        others = {name: literal_law(law) for name, law in scope.others.items()}
        super().__init__(replace(scope, law=scope.law and literal_law(scope.law), others=others))

    def derived(self, body: Node, var: str) -> Node:
        return Derivative(body, var, Name(var))


def literal_sides(formula: Formula, scope: Scope) -> dict[Node, Node]:
    """The literal form of each side of a claim, by its core tree."""
    return dict(
        zip(Expander(scope)(formula).children(), LiteralExpander(scope)(formula).children(), strict=True)
    )
