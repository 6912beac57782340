"""The operators that bind a variable: sums, products, integrals and derivatives."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import reduce
from typing import TYPE_CHECKING

from repro.drafting.atoms import Atom, Atoms, levels, pieces, spelling
from repro.drafting.sources.document import Unreadable
from repro.drafting.symbols import bracketed, is_letter, lone_symbol, read_symbol
from repro.language.tree import ONE, Bin, Diff, Integral, Name, Node, OverSample, Product, Sum, num

if TYPE_CHECKING:
    from repro.drafting.formulas import Vocabulary

MAX_DEPTH = 120
INFINITY = Name("inf")
_BIG = ("\\sum", "\\prod", "\\int")
OBSERVATION = re.compile(r"[xtyXTY]_([a-z])")


def shallow(tree: Node) -> Node:
    if tree.depth > MAX_DEPTH:
        raise Unreadable("it is nested too deeply")
    return tree


def multiplied(factors: Sequence[Node]) -> Node:
    return reduce(lambda left, right: shallow(Bin("*", left, right)), factors)


class Calculus(ABC):
    """A place in a row of atoms. The parser of `formulas` supplies the factors that the operators act on."""

    def __init__(self, row: Atoms, words: Vocabulary) -> None:
        self.row, self.words, self.at = row, words, 0

    def peek(self, ahead: int = 0) -> str:
        return self.row[self.at + ahead].text if self.at + ahead < len(self.row) else ""

    def take(self) -> Atom:
        if not self.peek():
            raise Unreadable("it breaks off")
        self.at += 1
        return self.row[self.at - 1]

    def doubt(self, reason: str) -> None:
        self.words.doubts.append(reason)

    @abstractmethod
    def factors(self, stop: Callable[[], bool]) -> list[Node]: ...

    def limits(self) -> tuple[Atoms, Atoms]:
        found: dict[str, Atoms] = {}
        while self.peek() in ("_", "^") and self.peek() not in found:
            atom = self.take()
            found[atom.text] = atom.args[0]
        return found.get("_", ()), found.get("^", ())

    def nested(self, read: Callable[[], list[Node]]) -> list[Node]:
        self.words.depth += 1
        try:
            if self.words.depth > MAX_DEPTH:
                raise Unreadable("it is nested too deeply")
            return read()
        finally:
            self.words.depth -= 1

    def derivative(self, above: Atoms, below: Atoms) -> Node | None:
        marks = {row[0].text if row else "" for row in (above, below)}
        sloppy = marks == {"\\delta"} and re.match(r"(\^\{.\})?(log|ell|L)", spelling(above[1:]))
        if not (sloppy or marks in ({"\\partial"}, {"d"})) or len(below) < 2:
            return None
        variables: list[str] = []
        for part in pieces(below, below[0].text)[1:]:
            end = 0
            while not end or end < len(part):
                if end == len(part) or not is_letter(part[end]):
                    raise Unreadable("its derivative is not in a usual form")
                symbol, power, end = read_symbol(part, end)
                if spelling(power) not in ("", "2", "3"):
                    raise Unreadable("its derivative is not in a usual form")
                variables += [self.words.variable(symbol)] * int(spelling(power) or 1)
        order, body = (
            (spelling(above[1].args[0]), above[2:]) if spelling(above[1:2])[:1] == "^" else ("1", above[1:])
        )
        if order == "1" and len(variables) == 2 and re.match(r"(log)?(L|l|ell)\^\{2\}", spelling(body)):
            square = next(index for index, atom in enumerate(body) if atom.text == "^")
            order, body = "2", body[:square] + body[square + 1 :]
        if order != str(len(variables)):
            raise Unreadable("the orders above and below its derivative differ")
        if not body:
            start = self.at
            self.at += len(pieces(self.row[start:], "+", "-")[0])
            body = self.row[start : self.at]
        return reduce(Diff, variables, self.words.differentiated(body))

    def series(self, operator: str) -> Node:
        below, above = self.limits()
        indices, first = self.indices(below)
        last = self.words.read(above) if above else INFINITY if Atom("\\ge") in below else None
        factors: list[Node] = []
        outside: list[Node] = []

        def body() -> Node:
            factors.extend(self.nested(lambda: self.factors(lambda: self.starts_over(indices))))
            return multiplied(factors)

        term = self.words.within(indices, body)
        free = self.words.free(term)
        seen = [n for n in free if (found := OBSERVATION.fullmatch(n)) and indices in ([], [found[1]])]
        if (
            operator == "\\prod"
            and len(factors) > 1
            and self.words.free(factors[-1]).isdisjoint([*seen, *indices])
        ):
            self.doubt("it is unclear how far the product reaches")
            while len(factors) > 1 and self.words.free(factors[-1]).isdisjoint([*seen, *indices]):
                outside.insert(0, factors.pop())
            term = multiplied(factors)
        if len(seen) == 1 and free.isdisjoint(indices) and first in (ONE, None) and last in (Name("n"), None):
            return multiplied([OverSample(term, seen[0], "+" if operator == "\\sum" else "*"), *outside])
        if first is None or last is None:
            raise Unreadable("a sum or a product lacks its limits")
        for index in reversed(indices):
            term = (Sum if operator == "\\sum" else Product)(term, index, first, last)
        return multiplied([term, *outside])

    def indices(self, below: Atoms) -> tuple[list[str], Node | None]:
        if not below:
            return [], None
        listed, *start = pieces(below, "=", "\\ge")
        symbols = [lone_symbol(part) for part in pieces(listed, ",")]
        if len(start) > 1 or not all(symbols):
            raise Unreadable("the limits of a sum are not in a usual form")
        names = [self.words.variable(symbol) for symbol in symbols if symbol]
        return names, self.words.read(start[0]) if start else None

    def starts_over(self, indices: list[str]) -> bool:
        """Whether another sum or product over the same index comes next: it is not inside this one."""
        ahead = int(self.peek() == "/")
        if self.peek(ahead) not in _BIG[:2]:
            return False
        limits = spelling(self.row[self.at + ahead + 1 : self.at + ahead + 3])
        return not indices or f"_{{{indices[0]}=" in limits

    def integral(self) -> Node:
        below, above = self.limits()
        rest, waiting = self.row[self.at :], 1
        for index, atom in levels(rest):
            ends = atom.text == "d" and index + 1 < len(rest) and is_letter(rest[index + 1])
            waiting += (atom.text == "\\int") - ends
            if not waiting:
                break
        if waiting or not below or not above:
            raise Unreadable("an integral lacks its limits or its differential")
        symbol, power, end = read_symbol(rest, index + 1)
        density = None
        if symbol.letter.isupper() and rest[end : end + 1] == (Atom("("),):
            inside, end = bracketed(rest, end)
            over = pieces(inside, ",", ";")[0]
            if not (plain := lone_symbol(over)) or not (density := self.words.density(symbol, over)):
                raise Unreadable("an integral is not over a plain variable")
            symbol = plain
        if power:
            raise Unreadable("an integral is not over a plain variable")
        self.at += end
        variable = self.words.variable(symbol)
        body = self.words.within([variable], lambda: self.words.read(rest[:index]) if index else num(1))
        return Integral(
            Bin("*", body, density) if density else body,
            variable,
            self.words.read(below),
            self.words.read(above),
        )
