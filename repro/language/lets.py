"""Abbreviations: `S(x) = exp(-theta*x)`, or `v = m(2) - m(1)^2`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from repro.language import limits
from repro.language.parser import FORMS, Formula, read
from repro.language.spelling import find
from repro.language.tree import Call, Name, Node, Relation, rewrite, substitute, walk


@dataclass(frozen=True)
class Let:
    name: str
    arguments: tuple[str, ...]
    body: Node
    formula: Formula


def read_let(text: str) -> Let:
    formula = read(text)
    match formula.tree:
        case Relation("=", Name(name), body):
            return Let(name, (), body, formula)
        case Relation("=", Call(name, args, (), None), body) if args and name not in FORMS:
            names = tuple(arg.id for arg in args if isinstance(arg, Name))
            if len(set(names)) == len(args):
                return Let(name, names, body, formula)
    raise formula.error("a let reads 'name = formula' or 'name(a, b) = formula'")


def mentioned(tree: Node, lets: Mapping[str, Let], hidden: tuple[str, ...] = ()) -> Iterator[Let]:
    """The lets that a surface tree names directly."""
    values = [name for name, let in lets.items() if not let.arguments]
    functions = [name for name, let in lets.items() if let.arguments]
    found = [find(name, values) for name in sorted(tree.free) if not find(name, hidden)]
    found += [find(node.name, functions) for node in walk(tree) if isinstance(node, Call) and not node.model]
    return (lets[name] for name in found if name)


def reachable(tree: Node, lets: Mapping[str, Let]) -> list[Let]:
    """The lets that a surface tree needs, directly or through others."""
    found = {let.name: let for let in mentioned(tree, lets)}
    queue = list(found.values())
    for let in queue:
        for used in mentioned(let.body, lets, let.arguments):
            if used.name not in found:
                found[used.name] = used
                queue.append(used)
    return queue


def refuse_cycles(lets: Mapping[str, Let]) -> None:
    """Refuse lets that refer to each other in a circle, or in a chain too deep to write out."""
    uses = {
        name: [used.name for used in mentioned(let.body, lets, let.arguments)] for name, let in lets.items()
    }
    depths: dict[str, int] = {}
    try:
        for name in TopologicalSorter(uses).static_order():
            depths[name] = lets[name].body.depth + max((depths[used] for used in uses[name]), default=0)
            if depths[name] > limits.MAX_DEPTH:
                raise lets[name].formula.error(f"lets are nested deeper than the limit of {limits.MAX_DEPTH}")
    except CycleError as error:
        circle = error.args[1][::-1]
        first = lets[circle[0]]
        names = (n for n in walk(first.body) if getattr(n, "id", getattr(n, "name", None)) == circle[1])
        raise first.formula.error(f"circular let: {' -> '.join(circle)}", next(names, None)) from None


def inlined(tree: Node, lets: Mapping[str, Let], most: int = 2_000) -> Node:
    """The surface tree with these lets written out, until it has grown past `most` nodes."""

    def opened(node: Node) -> Node:
        match node:
            case Name(name) if name in lets and not lets[name].arguments and name in tree.free:
                return lets[name].body
            case Call(name, args, (), None) if name in lets and len(lets[name].arguments) == len(args) > 0:
                return substitute(lets[name].body, dict(zip(lets[name].arguments, args, strict=True)))
        return node

    while tree.count <= most and (written := rewrite(tree, opened)) is not tree:
        tree = written
    return tree
