"""Trees that stand for many formulas at once. Evaluated on arrays, they share all the work that they can."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Self

from repro.language.expand import Expander
from repro.language.parser import FormulaError
from repro.language.parts import Alternatives, NotComplex, real_part
from repro.language.tree import Bin, Node, Num

AXES = 3
NO_VALUE = Bin("/", Num(Fraction(0)), Num(Fraction(0)))


class Choice(Alternatives):
    """Any one of `options`. An option with a choice in it stands for as many formulas as `widths` says.

    `notes`, if any, say what each option means. Choices side by side move together: the first option of
    each, then the second of each.
    """

    options: tuple[Node, ...]
    widths: tuple[int, ...]
    notes: tuple[Any, ...]

    def find_children(self) -> tuple[Node, ...]:
        return self.options

    def with_children(self, *children: Node) -> Self:
        return type(self)(children, self.widths, self.notes)

    def measure(self) -> None:
        super().measure()
        vars(self)["count"] = 1


class Crossed(Alternatives):
    """The choices in `arg` move on their own `axis`, so that they meet every option of the others."""

    arg: Node
    axis: Fraction


def choice(options: Sequence[Node], notes: Sequence[Any] = ()) -> Choice:
    return Choice(tuple(options), tuple(map(width, options)), tuple(notes))


def crossed(arg: Node, axis: int = 1) -> Node:
    return Crossed(arg, Fraction(axis))


def width(tree: Node) -> int:
    """The number of formulas that a tree stands for, along the first axis."""
    if Choice not in tree.kinds or isinstance(tree, Crossed):
        return 1
    return sum(tree.widths) if isinstance(tree, Choice) else max(map(width, tree.children()))


def _option(node: Choice, index: int) -> tuple[int, int]:
    """The number of the option that holds a formula, and the formula's number within that option."""
    number = 0
    while index >= node.widths[number]:
        number, index = number + 1, index - node.widths[number]
    return number, index


def picked(tree: Node, indices: Sequence[int]) -> Node:
    """The one formula at these indices, one for each axis."""
    if Choice not in tree.kinds:
        return tree
    if isinstance(tree, Crossed):
        return picked(tree.arg, [indices[int(tree.axis)]])
    if isinstance(tree, Choice):
        number, index = _option(tree, indices[0])
        return picked(tree.options[number], [index, *indices[1:]])
    return tree.with_children(*(picked(child, indices) for child in tree.children()))


def taken(tree: Node, indices: Sequence[int]) -> Iterator[tuple[Any, int]]:
    """The note on each option that `picked` takes, outermost first, with the index within that option."""
    if isinstance(tree, Crossed):
        yield from taken(tree.arg, [indices[int(tree.axis)]])
    elif isinstance(tree, Choice):
        number, index = _option(tree, indices[0])
        if tree.notes and tree.notes[number]:
            yield tree.notes[number], index
        yield from taken(tree.options[number], [index, *indices[1:]])
    elif Choice in tree.kinds:
        for child in tree.children():
            yield from taken(child, indices)


class ChoiceExpander(Expander):
    """An option that makes no sense, such as an index outside its sum, has no value, and spoils no other."""

    def expanded(self, node: Node, site: Any) -> Node:
        if not isinstance(node, Choice):
            return super().expanded(node, site)
        options = []
        for option in node.options:
            self.steps = 0
            try:
                core = self.visit(option, site)
                real_part(core)
            except (FormulaError, NotComplex):
                core = NO_VALUE
            options.append(core)
        return node.with_children(*options)
