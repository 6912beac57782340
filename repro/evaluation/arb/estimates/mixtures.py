"""The integral over a mixture as one integral a component, so that no distant, narrow component is missed."""

from __future__ import annotations

from functools import lru_cache

from repro.language.algebra import factors, neg, product, terms
from repro.language.functions import WITHIN
from repro.language.tree import TWO, ZERO, Bin, Call, Integral, Node, call, walk

_MOST_COMPONENTS = 6


def _kernels(term: Node, var: str) -> set[Node]:
    """The exponentials that place a term's mass, or else its powers."""
    moving = [node for node in walk(term) if var in node.free]
    return {node for node in moving if isinstance(node, Call) and node.name == "exp"} or {
        node for node in moving if isinstance(node, Bin) and node.op == "^" and node.right.free
    }


def _split(tree: Node, var: str) -> list[Node]:
    """Terms that add up to the tree and have no kernel in common; none if it is no such sum."""
    match tree:
        case Call(name, (x, lo, hi, below, inside, above)) if name == WITHIN and below is above is ZERO:
            return [call(WITHIN, x, lo, hi, ZERO, part, ZERO) for part in _split(inside, var)]
        case Call("cosh", (z,)) if var in z.free:
            return [Bin("/", call("exp", exponent), TWO) for exponent in (z, neg(z))]
    if 1 < len(summands := terms(tree)) <= _MOST_COMPONENTS:
        kernels = [_kernels(term, var) for term, _ in summands]
        apart = all(kernels) and not set.intersection(*kernels)
        return [term if sign > 0 else neg(term) for term, sign in summands] if apart else []
    parts = factors(tree)
    for index, (factor, exponent) in enumerate(parts):
        if factor is not tree and exponent > 0 and (found := _split(factor, var)):
            return [product([*parts[:index], (part, 1), *parts[index + 1 :]]) for part in found]
    return []


@lru_cache(maxsize=1024)
def components(node: Integral) -> list[Integral]:
    if node.density:
        return [Integral(node.body, node.var, node.lo, node.hi, f) for f in _split(node.density, node.var)]
    return [Integral(body, node.var, node.lo, node.hi) for body in _split(node.body, node.var)]
