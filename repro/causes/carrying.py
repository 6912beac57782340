"""An earlier formula's correction, made in a later one. What comes out are candidates, still to be judged."""

from __future__ import annotations

from collections.abc import Iterator

from repro.causes.failure import Failure
from repro.causes.patterns import changes, lost_factor, replaced, scaled
from repro.language.tree import Name, Node, Num, Relation, Sum, walk

#: In nodes. Where no derivation links two formulas, a smaller part is in both by accident.
_TELLING = 4
_LARGEST_FACTOR = 25


def carried(
    tree: Node, later: Failure, earlier: Failure, correction: Node | None, is_derived: bool
) -> Iterator[Node]:
    """`tree`, a form of the later formula, with a correction of the earlier one made in each possible way."""
    if correction is None:
        return
    seen = {tree, later.written_out(tree)}
    forms = [
        (tree, earlier.tree, correction),
        (later.written_out(tree), earlier.written_out(earlier.tree), earlier.written_out(correction)),
    ]
    for target, before, after in forms:
        for candidate in _mended(target, before, after, earlier.fixed, 1 if is_derived else _TELLING):
            if candidate not in seen:
                seen |= {candidate, later.written_out(candidate)}
                yield candidate


def _mended(target: Node, before: Node, after: Node, fixed: frozenset[str], least: int) -> Iterator[Node]:
    assert isinstance(target, Relation) and isinstance(before, Relation) and isinstance(after, Relation)
    factor = lost_factor(before.right, after.right)
    is_factor = least <= factor.count < min(after.right.count, _LARGEST_FACTOR) and Sum not in factor.kinds
    if before.left is after.left and is_factor:
        series = {node for node in walk(target.right) if isinstance(node, Sum)}
        for parts in (series, {target.right}):
            yield Relation(target.op, target.left, scaled(target.right, factor, parts))
    for rules in changes(before, after):
        if all(old.count >= least and is_findable(old, fixed) for old, _ in rules):
            yield target.with_children(*(replaced(side, rules, fixed) for side in target.children()))
    if before.op == "=" and before.left is after.left and before.right.count >= _TELLING:
        yield replaced(target, [(before.right, after.right)], fixed)


def is_findable(part: Node, fixed: frozenset[str]) -> bool:
    """A number or a lone variable would be found everywhere."""
    return not isinstance(part, Num) and not (isinstance(part, Name) and part.id not in fixed)
