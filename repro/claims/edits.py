"""The small slips that a formula can have, as edits of its surface tree. Each kind is one function."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from repro.language.algebra import factors
from repro.language.law import QUANTITIES
from repro.language.printer import text
from repro.language.tree import (
    ONE,
    TWO,
    Bin,
    Binder,
    Call,
    Diff,
    Name,
    Neg,
    Node,
    Num,
    Ranged,
    Relation,
    Sum,
    call,
    num,
)


@dataclass(frozen=True)
class Spot:
    """One occurrence of a subtree: its parent, the names that it can see, and how to put another there."""

    node: Node
    parent: Node
    names: tuple[str, ...]
    rebuild: Callable[[Node], Node]

    @property
    def is_term(self) -> bool:
        """Whether it is a whole product, such as a factor would be added to."""
        if isinstance(self.parent, Bin) and self.parent.op == "^":
            return True
        return not (isinstance(self.parent, Bin) and self.parent.op in "*/") and not isinstance(
            self.parent, Neg
        )


Change = Iterator[tuple[Node, str]]  # what to put there, and what that says about the printed form
_BINDING = {"+": 0, "-": 0, "*": 1, "/": 1, "^": 2}
_TWINS = [
    ("cdf", "sf"),
    ("pdf", "hazard"),
    ("gamma_upper", "gamma_lower"),
    ("gamma", "factorial"),
    ("erf", "erfc"),
]
_TWINS += [
    ("beta", "binomial"),
    ("loggamma", "digamma"),
    ("moment", "central_moment"),
    ("sin", "cos"),
    ("sinh", "cosh"),
    ("min", "max"),
    ("log", "exp"),
]


def spots(
    node: Node, parent: Node, names: tuple[str, ...], rebuild: Callable[[Node], Node], sealed: bool = False
) -> Iterator[Spot]:
    """With `sealed`, the arguments of the model's true values are left alone: they say what is claimed."""
    yield Spot(node, parent, names, rebuild)
    children = () if sealed and isinstance(node, Call) and node.name in QUANTITIES else node.children()
    for index, child in enumerate(children):

        def put(new: Node, index: int = index) -> Node:
            return rebuild(node.with_children(*children[:index], new, *children[index + 1 :]))

        inner = (*names, node.var) if isinstance(node, Binder) and index == 0 else names
        yield from spots(child, node, inner, put, sealed)


def quoted(node: Node) -> str:
    shown = text(node)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."


def sign(spot: Spot) -> Change:
    match spot.node:
        case Bin("+" | "-" as op, left, right):
            yield Bin("-" if op == "+" else "+", left, right), f"The sign before {quoted(right)} is reversed."
        case Neg(arg):
            yield arg, f"The minus sign before {quoted(arg)} does not belong."
    is_limit = isinstance(spot.parent, Sum) and spot.node is not spot.parent.body
    if spot.is_term and not isinstance(spot.node, Neg) and not _is_later_term(spot) and not is_limit:
        yield _negated(spot.node), f"{quoted(spot.node)} lacks a minus sign."


def _is_later_term(spot: Spot) -> bool:
    return isinstance(spot.parent, Bin) and spot.parent.op in "+-" and spot.parent.right is spot.node


def _negated(node: Node) -> Node:
    return (
        Bin(node.op, _negated(node.left), node.right)
        if isinstance(node, Bin) and node.op in "*/"
        else Neg(node)
    )


def extra_factor(spot: Spot) -> Change:
    match spot.node:
        case Bin("*", left, right):
            yield left, f"The factor {quoted(right)} does not belong."
            yield right, f"The factor {quoted(left)} does not belong."
            yield Bin("/", left, right), f"{quoted(right)} should divide, not multiply."
        case Bin("/", left, right):
            yield left, f"The division by {quoted(right)} does not belong."
            yield Bin("*", left, right), f"{quoted(right)} should multiply, not divide."
            yield Bin("/", right, left), f"The fraction {quoted(spot.node)} is upside down."


def series_factor(spot: Spot) -> Change:
    if isinstance(series := spot.node, Sum):
        index = Name(series.var)
        tops = dict.fromkeys([series.hi, *map(Name, spot.names)])
        lost = [call("binomial", top, index) for top in tops if top is not Name("inf")]
        for op, factor in [
            *(("*", f) for f in lost),
            ("*", Bin("^", Neg(ONE), index)),
            ("/", call("factorial", index)),
        ]:
            body = Bin(op, series.body, factor)
            lacking = quoted(factor) if op == "*" else f"1/{quoted(factor)}"
            yield (
                Sum(body, series.var, series.lo, series.hi),
                f"The sum over {series.var} lacks the factor {lacking}.",
            )


def _shifted(node: Node) -> Iterator[Node]:
    if isinstance(node, Num):
        yield from (Num(value) for value in (node.value + 1, node.value - 1) if value >= 0)
    elif not (isinstance(node, Bin) and node.op in "+-" and isinstance(node.right, Num)) and node is not Name(
        "inf"
    ):
        yield from (Bin(op, node, ONE) for op in "+-")


def exponent(spot: Spot) -> Change:
    if isinstance(node := spot.node, Bin) and node.op == "^":
        yield node.left, f"The exponent of {quoted(node)} does not belong."
        for power in (*_shifted(node.right), Bin("/", ONE, node.right)):
            yield Bin("^", node.left, power), f"The exponent of {quoted(node)} should be {quoted(power)}."


def shift(spot: Spot) -> Change:
    is_argument = isinstance(spot.parent, Call) or (
        isinstance(spot.parent, Ranged) and spot.node is not spot.parent.body
    )
    if isinstance(spot.node, Num | Name) or is_argument:
        for new in _shifted(spot.node):
            yield new, _instead(spot, new)


def _instead(spot: Spot, new: Node) -> str:
    around = "" if isinstance(spot.parent, Relation) else f"In {quoted(spot.parent)}, "
    return f"{around}{quoted(spot.node)} should be {quoted(new)}."


def name(spot: Spot) -> Change:
    if (
        isinstance(spot.node, Name)
        and spot.node.id != "inf"
        and not isinstance(spot.parent, Binder | Relation)
    ):
        for other in map(Name, spot.names):
            if other is not spot.node:
                yield other, _instead(spot, other)


def function(spot: Spot) -> Change:
    if isinstance(node := spot.node, Call):
        for twin in (b if a == node.name else a for a, b in _TWINS if node.name in (a, b)):
            yield (
                Call(twin, node.args, node.keywords, node.model),
                f"{node.name} stands where {twin} belongs.",
            )
        if len(node.args) == 1 and node.name in ("log", "ln", "exp", "sqrt", "gamma", "abs"):
            yield node.args[0], f"The {node.name} around {quoted(node.args[0])} does not belong."
        if len(node.args) == 2:
            yield (
                node.with_children(*node.args[::-1], *node.children()[2:]),
                f"The arguments of {quoted(node)} are swapped.",
            )


def extra_term(spot: Spot) -> Change:
    if isinstance(node := spot.node, Bin) and node.op in "+-":
        yield node.left, f"The term {quoted(node.right)} does not belong."
        yield (
            node.right if node.op == "+" else Neg(node.right),
            f"The term {quoted(node.left)} does not belong.",
        )


def brackets(spot: Spot) -> Change:
    regrouped: list[Node] = []
    if isinstance(node := spot.node, Bin):
        if isinstance(left := node.left, Bin) and _BINDING[left.op] != _BINDING[node.op]:
            regrouped.append(Bin(left.op, left.left, Bin(node.op, left.right, node.right)))
        if isinstance(right := node.right, Bin) and (
            _BINDING[right.op] != _BINDING[node.op] or node.op == "-"
        ):
            regrouped.append(Bin(right.op, Bin(node.op, node.left, right.left), right.right))
    for new in regrouped:
        yield new, f"Brackets are lost or misplaced: {quoted(spot.node)} should be {quoted(new)}."


def lost_factor(spot: Spot) -> Change:
    if spot.is_term and not isinstance(spot.parent, Relation | Diff):
        for factor in (*map(Name, spot.names), TWO):
            lacks = f"{quoted(spot.node)} lacks the factor"
            yield factor if spot.node is ONE else Bin("*", spot.node, factor), f"{lacks} {quoted(factor)}."
            yield Bin("/", spot.node, factor), f"{lacks} 1/{quoted(factor)}."


def lost_exponent(spot: Spot) -> Change:
    is_base = isinstance(spot.parent, Bin) and spot.parent.op == "^" and spot.parent.left is spot.node
    if not isinstance(spot.node, Num) and not is_base and (len(factors(spot.node)) == 1 or spot.is_term):
        powers = (
            [TWO]
            if isinstance(spot.node, Name) and len(spot.names) > 4
            else [TWO, num(3), *map(Name, spot.names)]
        )
        for power in powers:
            yield Bin("^", spot.node, power), f"{quoted(spot.node)} lacks the exponent {quoted(power)}."


#: The likeliest and cheapest first.
KINDS: Sequence[tuple[str, Callable[[Spot], Change]]] = (
    ("sign", sign),
    ("factor", extra_factor),
    ("function", function),
    ("exponent", exponent),
    ("term", extra_term),
    ("factor", series_factor),
    ("shift", shift),
    ("name", name),
    ("brackets", brackets),
    ("factor", lost_factor),
    ("exponent", lost_exponent),
)
