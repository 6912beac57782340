"""Atoms to a surface tree: implicit multiplication, fractions, roots, functions, sums and integrals.

Where the notation allows two readings, such as a/bc, the usual one is taken and a doubt is recorded.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

from repro.drafting.atoms import FUNCTIONS, GAP, OPENERS, ROW, SPACE, Atom, Atoms, levels, pieces, spelling
from repro.drafting.manuscript import Unreadable
from repro.drafting.symbols import Symbol, bracketed, is_letter, lone_symbol, read_symbol
from repro.language.tree import (
    ONE,
    Bin,
    Diff,
    Integral,
    Name,
    Neg,
    Node,
    Num,
    OverSample,
    Product,
    Sum,
    call,
    num,
)

MAX_DEPTH = 120
INFINITY = Name("inf")
_BIG = ("\\sum", "\\prod", "\\int")
OBSERVATION = re.compile(r"[xtyXTY]_([a-z])")


class Vocabulary:
    """What the symbols mean. Here each is just a name; `meanings.Meanings` knows the manuscript."""

    def __init__(self) -> None:
        self.doubts: list[str] = []
        self.depth = 0

    def value(self, symbol: Symbol) -> Node:
        return Name(symbol.name)

    def variable(self, symbol: Symbol) -> str:
        return symbol.name

    def function(self, symbol: Symbol, arguments: list[Atoms], inverse: bool = False) -> Node | None:
        """The symbol applied to these arguments, or None if it is no function."""
        return None

    def density(self, symbol: Symbol, variable: Atoms) -> Node | None:
        """The f(x) of dF(x), if the symbol is a known cdf."""
        return None

    def free(self, tree: Node) -> frozenset[str]:
        return tree.free

    def differentiated(self, row: Atoms) -> Node:
        return self.read(row)

    def within(self, names: Sequence[str], read: Callable[[], Node]) -> Node:
        """Read with these names bound by a sum or an integral."""
        return read()

    def read(self, row: Sequence[Atom]) -> Node:
        self.depth += 1
        try:
            if self.depth > MAX_DEPTH:
                raise Unreadable("it is nested too deeply")
            return _Parser(_dotted([a for a in row if a.text not in (GAP, ROW, SPACE)]), self).whole()
        finally:
            self.depth -= 1


def _dotted(row: Sequence[Atom]) -> Atoms:
    """A full stop between two factors multiplies them."""
    following = (atom.text for atom in (*row[1:], Atom("0")))
    return tuple(
        Atom("*") if a.text == "." and not b.isdigit() else a for a, b in zip(row, following, strict=False)
    )


def _checked(tree: Node) -> Node:
    if tree.depth > MAX_DEPTH:
        raise Unreadable("it is nested too deeply")
    return tree


def _product(factors: Sequence[Node]) -> Node:
    return reduce(lambda left, right: _checked(Bin("*", left, right)), factors)


class _Parser:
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

    def whole(self) -> Node:
        tree = self.signed(self.term)
        while self.peek():
            if self.peek() not in ("+", "-"):
                raise Unreadable(f"'{spelling([self.take()])}' is out of place")
            tree = _checked(Bin(self.take().text, tree, self.signed(self.term)))
        return tree

    def signed(self, read: Callable[[], Node]) -> Node:
        sign = self.take().text if self.peek() in ("+", "-") else "+"
        return _negated(read()) if sign == "-" else read()

    def ends_term(self) -> bool:
        return self.peek() in ("", "+", "-")

    def term(self) -> Node:
        return _product(self.factors())

    def factors(self, stop: Callable[[], bool] = lambda: False) -> list[Node]:
        found = [self.factor()]
        while not self.ends_term() and not stop():
            if self.peek() == "/":
                self.take()
                found = [Bin("/", _product(found), self.divisor())]
            elif self.peek() == "*":
                self.take()
                if not stop():
                    found.append(self.signed(self.factor))
            else:
                if self.peek().isdigit():
                    self.doubt("a number follows a factor without a sign between them")
                found.append(self.factor())
        return found

    def divisor(self) -> Node:
        below = [self.signed(self.factor)]
        if not self.ends_term() and self.peek() not in ("*", "/"):
            self.doubt("it is unclear how far the / reaches")
            below += self.letters()
        return _product(below)

    def letters(self) -> list[Node]:
        found = []
        while self.peek() and is_letter(self.row[self.at]):
            found.append(self.factor())
        return found

    def factor(self) -> Node:
        tree = self.primary()
        while self.peek() in ("^", "!"):
            atom = self.take()
            if atom.text == "!" and self.peek() == "!":
                raise Unreadable("it has a double factorial")
            tree = call("factorial", tree) if atom.text == "!" else self.raised(tree, atom.args[0])
        return _checked(tree)

    def raised(self, base: Node, power: Atoms) -> Node:
        if not power:
            return base
        exponent = self.words.read(power)
        return call("exp", exponent) if base is call("exp", ONE) else Bin("^", base, exponent)

    def inside(self) -> Atoms:
        content, self.at = bracketed(self.row, self.at)
        return content

    def primary(self) -> Node:
        text = self.peek()
        if re.fullmatch("[0-9.]", text):
            return self.number()
        if text in OPENERS:
            tree = self.words.read(self.inside())
            return call("abs", tree) if text == "\\lvert" else tree
        if text and is_letter(self.row[self.at]):
            return self.symbol()
        atom, read = self.take(), self.words.read
        match text:
            case "\\frac":
                return self.derivative(*atom.args) or Bin("/", read(atom.args[0]), read(atom.args[1]))
            case "\\binom":
                return call("binomial", *map(read, atom.args))
            case "\\sqrt" if len(atom.args) == 2:
                return Bin("^", read(atom.args[0]), Bin("/", ONE, read(atom.args[1])))
            case "\\sqrt":
                return call("sqrt", read(atom.args[0]))
            case "\\infty":
                return INFINITY
            case "|" if Atom("|") in self.row[self.at :]:
                start, self.at = self.at, self.row.index(atom, self.at) + 1
                return call("abs", read(self.row[start : self.at - 1]))
            case "\\partial" if len(halves := pieces(self.row[self.at - 1 :], "/")) == 2:
                if slope := self.derivative(*halves):
                    self.at = len(self.row)
                    return slope
            case "\\sum" | "\\prod":
                return self.series(text)
            case "\\int":
                return self.integral()
            case _ if text[1:] in FUNCTIONS:
                return self.applied(FUNCTIONS[text[1:]])
        raise Unreadable(atom.word or f"'{text}' has no reading here")

    def number(self) -> Node:
        digits = ""
        while re.fullmatch("[0-9.]", self.peek()):
            digits += self.take().text
        if not re.fullmatch(r"\d{0,40}\.?\d{1,40}", digits):
            raise Unreadable(f"'{digits[:20]}' is no number")
        return Num(Fraction(digits))

    def symbol(self) -> Node:
        symbol, power, self.at = read_symbol(self.row, self.at)
        if self.peek() in ("(", "[", "\\{"):
            content, end = bracketed(self.row, self.at)
            arguments, inverse = pieces(content, ",", ";"), spelling(power) == "-1"
            if tree := self.words.function(symbol, arguments, inverse):
                if spelling(power).startswith("("):
                    raise Unreadable(f"{symbol.name}^{spelling(power)} may be a derivative")
                self.at = end
                if symbol.letter == "E" and self.peek() == "^" and len(content) > 1:
                    self.doubt("the power may be meant inside the expectation")
                    if self.row[end - 1].text == ")" and (len(pieces(content, "+", "-")) > 1):
                        whole = (Atom("("), *content, Atom(")"), self.take())
                        return self.words.function(symbol, [whole]) or tree
                return tree if inverse else self.raised(tree, power)
            if len(arguments) > 1:
                raise Unreadable(f"the function {symbol.name} has no known meaning")
            if self.peek() == "(" and spelling(content) in ("x", "t", "y") and not power:
                self.doubt(f"{symbol.name} may be a function here")
        if symbol.name == "E" and self.peek() in ("|", "\\lvert") and not power:
            start = self.at
            self.factor()
            if tree := self.words.function(symbol, [self.row[start : self.at]]):
                return tree
            self.at = start
        return self.raised(self.words.value(symbol), power)

    def limits(self) -> tuple[Atoms, Atoms]:
        found: dict[str, Atoms] = {}
        while self.peek() in ("_", "^") and self.peek() not in found:
            atom = self.take()
            found[atom.text] = atom.args[0]
        return found.get("_", ()), found.get("^", ())

    def applied(self, name: str) -> Node:
        base, power = self.limits()
        if name in ("sin", "cos", "tan") and spelling(power) == "-1":
            name, power = f"a{name}", ()
        if spelling(base) not in ("", "e") or spelling(power).startswith("-"):
            raise Unreadable(f"this form of {name} has no certain meaning")
        if self.peek() in OPENERS:
            argument = self.primary()
            if self.peek() == "^":
                self.doubt(f"the power may apply to {name} or to its argument")
                argument = self.raised(argument, self.take().args[0])
        else:
            parts = self.nested(lambda: [self.signed(self.factor), *self.letters()])
            if len(parts) > 1 or self.peek() in (*OPENERS, "/", "\\frac") or isinstance(parts[0], Neg):
                self.doubt(f"it is unclear how far the argument of {name} reaches")
            argument = _product(parts)
        if name == "log" and isinstance(argument, OverSample) and argument.body is call("pdf", Name("y")):
            return self.raised(Name("loglik"), power)
        return self.raised(call(name, argument), power)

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
            return _product(factors)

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
            term = _product(factors)
        if len(seen) == 1 and free.isdisjoint(indices) and first in (ONE, None) and last in (Name("n"), None):
            return _product([OverSample(term, seen[0], "+" if operator == "\\sum" else "*"), *outside])
        if first is None or last is None:
            raise Unreadable("a sum or a product lacks its limits")
        for index in reversed(indices):
            term = (Sum if operator == "\\sum" else Product)(term, index, first, last)
        return _product([term, *outside])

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


def _negated(tree: Node) -> Node:
    """Put the sign on the first factor, so that it prints as -a*b."""
    if isinstance(tree, Bin) and tree.op in "*/":
        return Bin(tree.op, _negated(tree.left), tree.right)
    return Neg(tree)
