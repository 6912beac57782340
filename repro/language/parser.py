"""Text to surface tree."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken

from repro.language import limits
from repro.language.tree import (
    LIST,
    SAMPLE,
    Bin,
    Call,
    Diff,
    Integral,
    Limit,
    Name,
    Neg,
    Node,
    Num,
    OverSample,
    Product,
    Relation,
    Sum,
    call,
    substitute,
)

GRAMMAR = r"""
?start: sum | sum RELATION sum -> relation | sum EQUALS sum -> relation
?sum: term | sum PLUS term -> binary | sum MINUS term -> binary
?term: signed | term TIMES signed -> binary
?signed: power | MINUS signed -> negative | PLUS signed -> positive
?power: postfix | postfix POWER signed -> binary
?postfix: atom | postfix "!" -> factorial | postfix "!!" -> double_factorial
        | postfix SUPERSCRIPT -> superscript
?atom: NUMBER -> number | NAME -> name | "(" sum ")" | "[" sum "]"
     | "[" "]" -> listed | "[" sum ("," sum)+ "]" -> listed
     | NAME "(" [argument ("," argument)*] ")" -> call
     | NAME "." NAME ["(" [argument ("," argument)*] ")"] -> model_call
?argument: sum | NAME EQUALS sum [".." sum] -> binding | sum "in" NAME -> member | condition
condition: sum EQUALS sum | sum UNEQUAL sum | sum (RELATION sum)+

RELATION: "<=" | ">=" | "<" | ">" | "≤" | "≥"
EQUALS: "="
UNEQUAL: "≠"
PLUS: "+"
MINUS: "-"
POWER.2: "^" | "**"
TIMES: "*" | "/"
SUPERSCRIPT: /⁻?[⁰¹²³⁴-⁹]+/
NUMBER: /([0-9]+(\.(?!\.)[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /[^\W\d⁰¹²³⁴-⁹][^\W⁰¹²³⁴-⁹]*|∞/
%ignore /\s+/
"""

# One character for one, so that a caret still points at the right place.
_TYPOGRAPHY = str.maketrans("−–—‐‑×·⋅∗÷⁄\u200b\ufeff", "-----****//  ")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", "⁻")
_OPERATORS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!="}
_RANGED = {"sum": Sum, "product": Product, "integral": Integral}
CASES, CASES_FORM = "cases", "cases(x <= c, A, x < d, B, C)"
FORMS = {
    "sum": "sum(term, j = 0..inf) or sum(term, y in sample)",
    "product": "product(factor, j = 1..n) or product(factor, y in sample)",
    "integral": "integral(f, y = 0..t)",
    "diff": "diff(f, theta) or diff(f, theta, p)",
    "limit": "limit(f, x = 0)",
    "limit_below": "limit_below(f, x = 1)",
}


class FormulaError(Exception):
    """A formula cannot be read. As a string it shows the formula, with a caret under the place."""

    def __init__(self, cause: str, text: str, offset: int) -> None:
        super().__init__(cause, text, offset)
        self.cause, self.text, self.offset = cause, text, offset

    def __str__(self) -> str:
        start = max(0, self.offset - 50)
        lead = "..." if start else ""
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + 90])
        tail = "..." if len(self.text) > start + 90 else ""
        return f"{self.cause}\n    {lead}{shown}{tail}\n    {' ' * (len(lead) + self.offset - start)}^"


@dataclass(frozen=True)
class Formula:
    """A surface tree with the text that it came from."""

    text: str
    tree: Node
    offsets: Mapping[Node, int] = field(default_factory=dict, compare=False, repr=False)

    def error(self, cause: str, node: Node | None = None) -> FormulaError:
        return FormulaError(cause, self.text, self.offsets.get(node, 0) if node else 0)


class _Binding(NamedTuple):
    name: str
    value: Node
    upto: Node | None


class _Member(NamedTuple):
    value: Node
    of: str


class _Condition(NamedTuple):
    tree: Node


class _Builder:
    """Builds the tree of one formula, and remembers where each name and call stands."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.offsets: dict[Node, int] = {}

    def _fail(self, cause: str, token: Token) -> FormulaError:
        return FormulaError(cause, self.text, token.start_pos or 0)

    def _placed(self, node: Node, token: Token) -> Node:
        if node.depth > limits.MAX_DEPTH:
            raise self._fail(f"the formula is nested deeper than the limit of {limits.MAX_DEPTH}", token)
        self.offsets.setdefault(node, token.start_pos or 0)
        return node

    def _exact(self, digits: str, token: Token) -> Node:
        mantissa, _, exponent = digits.lower().partition("e")
        if len(digits) > limits.MAX_DIGITS or abs(int(exponent or 0)) > limits.MAX_EXPONENT:
            limit = f"{limits.MAX_DIGITS} digits and an exponent of {limits.MAX_EXPONENT}"
            raise self._fail(f"this number is past the limit of {limit}", token)
        return Num(Fraction(mantissa) * Fraction(10) ** int(exponent or 0))

    def number(self, token: Token) -> Node:
        return self._exact(token, token)

    def name(self, token: Token) -> Node:
        return self._placed(Name("inf" if token == "∞" else str(token)), token)

    def relation(self, left: Node, op: Token, right: Node) -> Node:
        return self._placed(Relation(_OPERATORS.get(op, str(op)), left, right), op)

    def binary(self, left: Node, op: Token, right: Node) -> Node:
        return self._placed(Bin(_OPERATORS.get(op, str(op)), left, right), op)

    def negative(self, sign: Token, arg: Node) -> Node:
        return self._placed(Neg(arg), sign)

    def positive(self, _: Token, arg: Node) -> Node:
        return arg

    def factorial(self, arg: Node) -> Node:
        return call("factorial", arg)

    def listed(self, *items: Node) -> Node:
        return call(LIST, *items)

    def double_factorial(self, arg: Node) -> Node:
        return call("double_factorial", arg)

    def condition(self, tree: Node, *rest: Any) -> _Condition:
        for op, right in zip(rest[::2], rest[1::2], strict=True):
            tree = self.relation(tree, op, right)
        return _Condition(tree)

    def superscript(self, base: Node, token: Token) -> Node:
        power = self._exact(token.translate(_SUPERSCRIPTS), token)
        return self._placed(Bin("^", base, Neg(power) if token.startswith("⁻") else power), token)

    def binding(self, name: Token, _: Token, value: Node, upto: Node | None) -> _Binding:
        return _Binding(str(name), value, upto)

    def member(self, value: Node, of: Token) -> _Member:
        return _Member(value, str(of))

    def call(self, name: Token, *arguments: Any) -> Node:
        if name in FORMS:
            return self._placed(self._form(name, *arguments), name)
        if name == CASES and not isinstance(arguments[-1], _Binding):
            arguments = tuple(map(_as_condition, arguments))
        return self.model_call(None, name, *arguments)

    def model_call(self, model: Token | None, name: Token, *arguments: Any) -> Node:
        args: list[Node] = []
        keywords: dict[str, Node] = {}
        for argument in arguments:
            match argument:
                case None:
                    pass
                case _Member(value, variable) if name == "E" and not args:
                    args.append(substitute(value, {variable: Name("X")}))
                case _Binding(key, value, None) if key not in keywords:
                    keywords[key] = value
                case Node() if not keywords:
                    args.append(argument)
                case _Condition():
                    raise self._fail(f"a condition can stand only in {CASES_FORM}", name)
                case _:
                    raise self._fail(f"{name}() takes formulas, then each 'parameter = value' once", name)
        node = Call(str(name), tuple(args), tuple(keywords.items()), str(model) if model else None)
        return self._placed(node, model or name)

    def _form(self, name: Token, body: Any, *clauses: Any) -> Node:
        misuse = self._fail(f"write {FORMS[name]}", name)
        if not isinstance(body, Node) or not clauses:
            raise misuse
        for clause in clauses if name == "diff" else reversed(clauses):
            match str(name), clause:
                case "sum" | "product" | "integral", _Binding(var, lo, Node() as hi):
                    body = _RANGED[name](body, var, lo, hi)
                case "sum" | "product", _Member(Name(var), of) if of == SAMPLE:
                    body = OverSample(body, var, "+" if name == "sum" else "*")
                case "limit" | "limit_below", _Binding(var, to, None):
                    body = Limit(body, var, to, 1 if name == "limit" else -1)
                case "diff", Name(var):
                    body = Diff(body, var)
                case _:
                    raise misuse
        return body


def _as_condition(argument: Any) -> Any:
    match argument:
        case _Binding(name, value, None):
            return Relation("=", Name(name), value)
        case _Condition(tree):
            return tree
    return argument


def _normalised(text: str) -> str:
    """In brackets != is "not equal". Outside them, n!=6 is a claim about a factorial."""

    def unequal(found: re.Match[str]) -> str:
        before = text[: found.start()]
        return "≠ " if before.count("(") > before.count(")") else found[0]

    return re.sub("!=", unequal, text).translate(_TYPOGRAPHY)


@cache
def _lark() -> Lark:
    return Lark(GRAMMAR, parser="lalr", lexer="basic", maybe_placeholders=True)


def _check_size(text: str) -> None:
    if len(text) > limits.MAX_CHARACTERS:
        raise FormulaError(
            f"the formula is longer than the limit of {limits.MAX_CHARACTERS:,} characters", text, 0
        )
    opened: list[int] = []
    for bracket in re.finditer(r"[][()]", text):
        if bracket[0] in "([":
            opened.append(bracket.start())
        elif not opened or text[opened.pop()] + bracket[0] not in ("()", "[]"):
            raise FormulaError(f"syntax error: this '{bracket[0]}' closes nothing", text, bracket.start())
        if len(opened) > limits.MAX_BRACKETS:
            cause = f"brackets are nested deeper than the limit of {limits.MAX_BRACKETS}"
            raise FormulaError(cause, text, bracket.start())
    if opened:
        raise FormulaError(f"syntax error: this '{text[opened[-1]]}' is never closed", text, opened[-1])


def _syntax_error(text: str, error: UnexpectedToken) -> FormulaError:
    token, offset = error.token, error.token.start_pos or 0
    if token.type == "$END":
        return FormulaError("syntax error: the formula ends too soon", text, len(text.rstrip()))
    before = re.search(r"[\w.]+$|[])!]$", text[:offset].rstrip()[-80:])
    if before and token.type in ("NAME", "NUMBER", "LPAR", "LSQB"):
        cause = f"an operator is missing; to multiply, write '{before[0]}*{token}'"
    elif token.type in ("RELATION", "EQUALS"):
        cause = f"unexpected '{token}': a claim is two formulas joined by one of = < <= > >="
    else:
        cause = f"unexpected '{token}'"
    return FormulaError(f"syntax error: {cause}", text, offset)


@lru_cache(maxsize=4096)  # a model and its lets are read again for each claim and baseline
def read(text: str) -> Formula:
    """Parse a formula, or two joined by a relation."""
    _check_size(text)
    try:
        parsed = _lark().parse(_normalised(text))
    except UnexpectedToken as error:
        raise _syntax_error(text, error) from None
    except UnexpectedCharacters as error:
        offset = error.pos_in_stream or 0
        raise FormulaError(f"syntax error: unexpected character {text[offset]!r}", text, offset) from None
    builder, built = _Builder(text), dict[int, Any]()
    for branch in parsed.iter_subtrees():  # children first, and without recursion
        children = [built.get(id(child), child) for child in branch.children]
        built[id(branch)] = getattr(builder, branch.data)(*children)
    if built[id(parsed)].depth > limits.MAX_DEPTH:
        raise FormulaError(f"the formula is nested deeper than the limit of {limits.MAX_DEPTH}", text, 0)
    return Formula(text, built[id(parsed)], builder.offsets)


def parse(text: str) -> Node:
    """The surface tree of a formula.

    >>> parse("-x^2") is parse("−(x²)")
    True
    """
    return read(text).tree
