"""Atoms to a surface tree: implicit multiplication, fractions, roots, functions, sums and integrals.

Where the notation allows two readings, such as a/bc, the usual one is taken and a doubt is recorded.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from repro.drafting.atoms import FUNCTIONS, GAP, OPENERS, ROW, SPACE, Atom, Atoms, pieces, spelling
from repro.drafting.calculus import INFINITY, MAX_DEPTH, Calculus, multiplied, shallow
from repro.drafting.sources.document import Unreadable
from repro.drafting.symbols import Symbol, bracketed, is_letter, read_symbol
from repro.language.tree import ONE, Bin, Name, Neg, Node, Num, OverSample, call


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


class _Parser(Calculus):
    def whole(self) -> Node:
        tree = self.signed(self.term)
        while self.peek():
            if self.peek() not in ("+", "-"):
                raise Unreadable(f"'{spelling([self.take()])}' is out of place")
            tree = shallow(Bin(self.take().text, tree, self.signed(self.term)))
        return tree

    def signed(self, read: Callable[[], Node]) -> Node:
        sign = self.take().text if self.peek() in ("+", "-") else "+"
        return _negated(read()) if sign == "-" else read()

    def ends_term(self) -> bool:
        return self.peek() in ("", "+", "-")

    def term(self) -> Node:
        return multiplied(self.factors())

    def factors(self, stop: Callable[[], bool] = lambda: False) -> list[Node]:
        found = [self.factor()]
        while not self.ends_term() and not stop():
            if self.peek() == "/":
                self.take()
                found = [Bin("/", multiplied(found), self.divisor())]
            elif self.peek() == "*":
                self.take()
                if not stop():
                    found.append(self.signed(self.factor))
            else:
                if self.peek().isdigit() and self.peek(1) != "^":
                    self.doubt("a number follows a factor without a sign between them")
                found.append(self.factor())
        return found

    def divisor(self) -> Node:
        below = [self.signed(self.factor)]
        if not self.ends_term() and self.peek() not in ("*", "/"):
            self.doubt("it is unclear how far the / reaches")
            below += self.letters()
        return multiplied(below)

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
        return shallow(tree)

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
            argument = multiplied(parts)
        if name == "log" and isinstance(argument, OverSample) and argument.body is call("pdf", Name("y")):
            return self.raised(Name("loglik"), power)
        return self.raised(call(name, argument), power)


def _negated(tree: Node) -> Node:
    """Put the sign on the first factor, so that it prints as -a*b."""
    if isinstance(tree, Bin) and tree.op in "*/":
        return Bin(tree.op, _negated(tree.left), tree.right)
    return Neg(tree)
