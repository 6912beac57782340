"""A special case under the wrong condition: the text sets a parameter to one value, and means another."""

from __future__ import annotations

from collections.abc import Iterator

from repro.claims.repairs.proposals import Candidate
from repro.language.law import QUANTITIES
from repro.language.lets import inlined
from repro.language.printer import text
from repro.language.tree import ONE, TWO, ZERO, Call, Name, Node, Relation, rewrite, substitute
from repro.paper.claims import Setting


def _at(tree: Node, name: str, value: Node) -> Node:
    """The formula with this value for the parameter, in the model's true values too."""

    def pinned(node: Node) -> Node:
        if isinstance(node, Call) and node.name in QUANTITIES and not node.model:
            return Call(node.name, node.args, tuple({name: value, **dict(node.keywords)}.items()))
        return node

    return rewrite(substitute(tree, {name: value}), pinned)


def other_conditions(printed: Relation, setting: Setting) -> Iterator[Candidate]:
    for name in setting.scope.parameters:
        span, opened = setting.ranges[name], inlined(printed, setting.scope.lets)
        if span.kind == "value" and Name("loglik").free.isdisjoint(opened.free):
            for value in (value for value in (ZERO, ONE, TWO) if value is not span.lo):
                relation = _at(opened, name, value)
                assert isinstance(relation, Relation)
                message = f"The formula holds for {name} = {text(value)}, and not for {name} = {span.text}."
                yield Candidate("condition", message, relation, 1)
