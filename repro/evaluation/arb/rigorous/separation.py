"""Nested sums rearranged, exactly, so that no loop repeats what it does not change."""

from __future__ import annotations

from functools import lru_cache

from repro.evaluation.arb.program import is_plain
from repro.evaluation.arb.rigorous.hypergeometric import elementary
from repro.language.algebra import factors, mul, product, terms, total
from repro.language.tree import INF, Bin, Call, Name, Node, Num, Sum, call

Factors = list[tuple[Node, int]]


def _split(factor: Node, var: str) -> list[Node]:
    """b^(j + k) as b^j b^k, and exp(j + k) likewise, where that frees a part from `var`."""
    match factor:
        case Bin("^", base, exponent) if var not in base.free:
            pieces: list[Node] = [Bin("^", base, part) for part in _apart(exponent, var)]
            if len(pieces) > 1 and base.free and any(sign < 0 for _, sign in terms(exponent)):
                # 0^(j - k) is not 0^j 0^-k. There this has no value, and the sum is taken as written.
                pieces.append(call("nonzero", base))
            return pieces
        case Call("exp", (arg,)):
            inner = factors(arg)
            moving = [index for index, (part, _) in enumerate(inner) if var in part.free]
            if len(moving) == 1 and inner[moving[0]][1] > 0:
                part = inner.pop(moving[0])[0]
                return [call("exp", product([*inner, (piece, 1)])) for piece in _apart(part, var)]
    return [factor]


def _apart(tree: Node, var: str) -> list[Node]:
    parts = terms(tree)
    moving, still = ([part for part in parts if (var in part[0].free) == wanted] for wanted in (True, False))
    return [total(moving), total(still)] if moving and any(part.free for part, _ in still) else [tree]


def _counts_up(node: Sum) -> Node | None:
    """The index, if it is known to be whole and not negative."""
    return Name(node.var) if isinstance(node.lo, Num) and node.lo.value.denominator == 1 else None


@lru_cache(maxsize=4096)
def separated(node: Sum) -> tuple[Node, Sum]:
    """The sum as a factor that its index does not change, times a sum of the rest. Inner sums go first."""
    parts: Factors = []
    for factor, exponent in factors(node.body):
        if isinstance(factor, Sum) and exponent > 0 and node.var in factor.free:
            outside, inner = separated(factor)
            parts += [*factors(outside), *factors(elementary(inner, _counts_up(node)) or inner)]
        else:
            parts.append((factor, exponent))
    parts = [(piece, exponent) for factor, exponent in parts for piece in _split(factor, node.var)]
    moving, still = (
        [part for part in parts if (node.var in part[0].free) == wanted] for wanted in (True, False)
    )
    return product(still), Sum(product(moving), node.var, node.lo, node.hi)


@lru_cache(maxsize=4096)
def exchanged(node: Sum) -> Sum | None:
    """A finite sum of closed forms that is inside this one, taken outside it if their ranges allow."""
    parts = factors(node.body)
    heavy = [part for part in parts if not is_plain(part[0])]
    if len(heavy) != 1 or heavy[0][1] < 0 or not isinstance(inner := heavy[0][0], Sum):
        return None
    rest = product(part for part in parts if part is not heavy[0])
    tangled = node.var in inner.lo.free | inner.hi.free or inner.var in rest.free | node.free | {node.var}
    if tangled or inner.hi is INF or not is_plain(inner.body):
        return None
    return Sum(Sum(mul(rest, inner.body), node.var, node.lo, node.hi), inner.var, inner.lo, inner.hi)
