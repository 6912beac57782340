"""Tree to text. Parsing the text of a surface tree gives the same tree."""

from __future__ import annotations

from decimal import Context, Decimal, Inexact
from fractions import Fraction

from repro.language import limits
from repro.language.tree import (
    LIST,
    Bin,
    Binder,
    Call,
    Const,
    Diff,
    Imaginary,
    Integral,
    Limit,
    Name,
    Neg,
    Node,
    Num,
    OverSample,
    Product,
    Recall,
    Recurrence,
    Relation,
    Sum,
)

SUM, TERM, SIGNED, POWER, ATOM = range(5)
_LEVELS = {"+": SUM, "-": SUM, "*": TERM, "/": TERM, "^": POWER}


def number_text(value: Fraction) -> str:
    """A decimal where one is exact, else a quotient.

    >>> number_text(Fraction(3, 20)), number_text(Fraction(1, 10**12)), number_text(Fraction(1, 3))
    ('0.15', '1e-12', '1/3')
    """
    context = Context(prec=limits.MAX_DIGITS)
    exact = context.divide(Decimal(value.numerator), Decimal(value.denominator)).normalize(context)
    if context.flags[Inexact]:
        return str(value)
    return f"{exact:f}" if -7 < exact.adjusted() < 16 else f"{exact:e}".replace("+", "")


def level(node: Node) -> int:
    """How tightly the node's outermost operator binds."""
    match node:
        case Bin(op):
            return _LEVELS[op]
        case Neg():
            return SIGNED
        case Num(value) if value < 0 or "/" in number_text(value):
            return SUM
    return ATOM


def _operand(node: Node, least: int) -> str:
    return text(node) if level(node) >= least else f"({text(node)})"


def text(node: Node) -> str:
    match node:
        case Num(value):
            return number_text(value)
        case Name(name) | Const(name):
            return name
        case Imaginary():
            return "I"
        case Recall(function, args):
            return f"{function.id.lstrip('#')}({', '.join(map(text, args))})"
        case Recurrence():
            return text(node.call)
        case Neg(arg):
            return f"-{_operand(arg, POWER)}"
        case Bin("^", base, power):
            return f"{_operand(base, ATOM)}^{_operand(power, ATOM)}"
        case Bin("+" | "-" as op, left, right):
            return f"{text(left)} {op} {_operand(right, POWER if isinstance(right, Neg) else TERM)}"
        case Bin(op, left, right):
            return f"{_operand(left, TERM)}{op}{_operand(right, POWER)}"
        case Relation(op, left, right):
            return f"{text(left)} {op} {text(right)}"
        case Call(name, args) if name == LIST:
            return f"[{', '.join(map(text, args))}]"
        case Call(name, args, keywords, model):
            parts = [text(arg) for arg in args] + [f"{key} = {text(value)}" for key, value in keywords]
            return f"{model + '.' if model else ''}{name}({', '.join(parts)})"
        case Diff(body, var):
            names = [var]
            while isinstance(body, Diff):
                names.insert(0, body.var)
                body = body.body
            return f"diff({text(body)}, {', '.join(names)})"
        case Sum() | Product() | Integral():
            return _ranged(node)
        case OverSample(body, var, op):
            return f"{'sum' if op == '+' else 'product'}({text(body)}, {var} in sample)"
        case Limit(body, var, to, side):
            return f"{'limit' if side > 0 else 'limit_below'}({text(body)}, {var} = {text(to)})"
        case Binder(body, var):
            return f"{type(node).__name__.lower()}({text(body)}, {var})"
    raise TypeError(node)


def _ranged(node: Sum | Product | Integral) -> str:
    body: Node = node
    clauses = []
    while isinstance(body, type(node)):
        clauses.append(f"{body.var} = {text(body.lo)}..{text(body.hi)}")
        density = body.density if isinstance(body, Integral) else None
        body = Bin("*", body.body, density) if density else body.body
    return f"{type(node).__name__.lower()}({text(body)}, {', '.join(clauses)})"
