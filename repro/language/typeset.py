"""Surface tree to boxes, in the notation of a printed paper."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction

from repro.language.boxes import (
    EMPTY,
    THIN,
    Box,
    Group,
    Role,
    Shape,
    Symbol,
    descendants,
    fenced,
    has_shape,
    is_tall,
    items,
    row,
    scripts,
    width,
)
from repro.language.parser import CASES
from repro.language.printer import number_text
from repro.language.spelling import GREEK, spelled
from repro.language.tree import (
    LIST,
    Bin,
    Call,
    Const,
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
)

_LETTERS = {name: letter for letter, name in GREEK.items()}
_LETTERS |= {"inf": "∞", "loglik": "ℓ", "varpi": "ϖ", "vartheta": "ϑ", "varrho": "ϱ", "varphi": "φ"}
_INFIX = {"-": "−", "<=": "≤", ">=": "≥", "!=": "≠"}
_MINUS, _PARTIAL = Symbol("−", Role.SIGN), Symbol("∂", Role.WORD)
_COMMA = row(Symbol(",", Role.SIGN), THIN)
_POSTFIX = {"factorial": "!", "double_factorial": "!!"}
_X = Symbol("X", Role.VARIABLE)

# How far a layout reaches: a sum, a term that starts with a minus sign, a term that ends in a large
# operator (which would swallow a further factor), a term, a factor, or a base that a power can follow.
_SUM, _SIGNED, _OPEN, _TERM, _FACTOR, _BASE = range(6)


def typeset(tree: Node, own: Collection[str] = ()) -> Box:
    """The layout of a surface tree. `own` names the lets, which may hide functions of the language."""
    return _Typesetter(own).box(tree)


def infix(op: str) -> Symbol:
    return Symbol(_INFIX.get(op, op), Role.INFIX)


def listed(boxes: Iterable[Box]) -> Box:
    return row(*[part for box in boxes for part in (_COMMA, box)][1:])


def name_box(name: str) -> Box:
    """`alpha` is α, `a2` and `a_G` take a subscript, and `G_bar` a bar. A longer word stays as it is."""
    found = re.fullmatch(r"([^\W\d_]+)(?:_(.+)|(\d+))?", name)
    letter = _LETTERS.get(spelled(found[1]), found[1]) if found else name
    if not found or len(letter) > 1:
        return Symbol(name, Role.NUMBER if name.isdigit() else Role.WORD)
    is_upright = letter == "∞" or (letter in GREEK and letter.isupper())
    symbol, index = Symbol(letter, Role.WORD if is_upright else Role.VARIABLE), found[2] or found[3]
    if index == "bar":
        return Group(Shape.BAR, (symbol,))
    return scripts(symbol, name_box(index)) if index else symbol


def _word(text: str) -> Symbol:
    return Symbol(text, Role.WORD)


def _number(value: Fraction) -> tuple[Box, int]:
    digits, _, exponent = number_text(abs(value)).partition("e")
    box, reach = row(Symbol(digits, Role.NUMBER)), _SUM if "/" in digits else _BASE
    if exponent:
        power = scripts(Symbol("10", Role.NUMBER), above=_number(Fraction(exponent))[0])
        box, reach = (power, _FACTOR) if digits == "1" else (row(box, infix("×"), power), _TERM)
    return (row(_MINUS, box), min(reach, _SIGNED)) if value < 0 else (box, reach)


def _bracketed(body: Box) -> Box:
    """Round brackets, or square ones around round ones."""
    inner = (part.fences for part in descendants(body) if isinstance(part, Group) and part.fences)
    return fenced(body, "[]" if next(inner, "") == "()" else "()")


def _applied(head: Box, *args: Box) -> Box:
    return row(head, fenced(listed(args)))


def _mean(body: Box) -> Box:
    return row(_word("E"), fenced(body, "[]"))


def _rank(i: Box, n: Box) -> Box:
    return row(i, Symbol(":", Role.SIGN), n)


def _indexed(letter: str) -> Callable[..., Box]:
    return lambda index, z: _applied(scripts(name_box(letter), index), z)


def _cases(*args: Box) -> Box:
    cells = [cell for pair in zip(args[1::2], args[:-1:2], strict=True) for cell in pair]
    return Group(Shape.CASES, (*cells, args[-1], _word("otherwise")))


def _hypergeometric(*args: Box) -> Box:
    upper, one = Symbol(str(len(args) - 2), Role.NUMBER), Symbol("1", Role.NUMBER)
    gap = row(Symbol(";", Role.SIGN), THIN)
    inside = row(listed(args[:-2]), gap, args[-2], gap, args[-1])
    return row(scripts(EMPTY, upper), scripts(name_box("F"), one), fenced(inside))


#: (name, number of arguments) -> its usual notation. Any other function is written by its name.
_NOTATION: dict[tuple[str, int], Callable[..., Box]] = {
    ("sqrt", 1): lambda z: Group(Shape.ROOT, (z,)),
    ("abs", 1): lambda z: fenced(z, "||"),
    ("floor", 1): lambda z: fenced(z, "⌊⌋"),
    ("ceil", 1): lambda z: fenced(z, "⌈⌉"),
    ("binomial", 2): lambda n, k: Group(Shape.BINOMIAL, (n, k)),
    ("gamma", 1): lambda z: _applied(_word("Γ"), z),
    ("loggamma", 1): lambda z: _applied(row(_word("log"), THIN, _word("Γ")), z),
    ("gamma_upper", 2): lambda s, z: _applied(_word("Γ"), s, z),
    ("gamma_lower", 2): lambda s, z: _applied(name_box("gamma"), s, z),
    ("digamma", 1): lambda z: _applied(name_box("psi"), z),
    ("polygamma", 2): lambda n, z: _applied(scripts(name_box("psi"), above=fenced(n)), z),
    ("beta", 2): lambda a, b: _applied(_word("B"), a, b),
    ("beta_inc", 3): lambda z, a, b: _applied(scripts(_word("B"), z), a, b),
    ("Phi_inv", 1): lambda u: _applied(scripts(_word("Φ"), above=_number(Fraction(-1))[0]), u),
    ("lambertw", 1): lambda z: _applied(name_box("W"), z),
    ("lambertw", 2): lambda z, branch: _indexed("W")(branch, z),
    ("polylog", 2): _indexed("Li"),
    ("expint", 2): _indexed("E"),
    ("besseli", 2): _indexed("I"),
    ("besselj", 2): _indexed("J"),
    ("bessely", 2): _indexed("Y"),
    ("rising", 2): lambda x, n: scripts(fenced(x), n),
    ("owens_t", 2): lambda h, a: _applied(name_box("T"), h, a),
    ("beta_reg", 3): lambda z, a, b: _applied(scripts(name_box("I"), z), a, b),
    ("besselk", 2): _indexed("K"),
    ("hyp1f1", 3): _hypergeometric,
    ("hyp2f1", 4): _hypergeometric,
    ("mode", 0): lambda: _word("mode"),
    ("E", 1): _mean,
    ("moment", 1): lambda r: _mean(_X if r == Symbol("1", Role.NUMBER) else scripts(_X, above=r)),
    ("central_moment", 1): lambda r: _mean(scripts(fenced(row(_X, infix("-"), _mean(_X))), above=r)),
    ("order_pdf", 3): lambda x, i, n: _applied(scripts(_word("pdf"), _rank(i, n)), x),
    ("order_moment", 3): lambda r, i, n: _mean(scripts(_X, _rank(i, n), r)),
}


def _first(box: Box) -> Box:
    """The leftmost symbol or stacked box."""
    while isinstance(box, Group) and box.parts and box.shape in (Shape.ROW, Shape.SCRIPTS, Shape.LIMITS):
        box = box.parts[0]
    return box


def _joint(left: Box, right: Box) -> Box:
    """What stands between two factors: a dot where they would run together as one number."""
    last, first = items(left)[-1], _first(right)
    if isinstance(first, Symbol) and first.role is Role.NUMBER:
        return infix("⋅")
    if isinstance(last, Symbol) and last.role is Role.NUMBER:
        return infix("⋅") if has_shape(first, Shape.FRACTION) else THIN
    letters = all(isinstance(box, Symbol) and box.role is Role.VARIABLE for box in (last, items(right)[-1]))
    return EMPTY if letters and len(items(right)) == 1 else THIN


class _Typesetter:
    def __init__(self, own: Collection[str], is_script: bool = False) -> None:
        self.own, self.is_script = own, is_script

    def box(self, node: Node, least: int = _SUM) -> Box:
        """In brackets, unless it holds together at least as tightly as `least`."""
        box, reach = self.laid(node)
        return box if reach >= least else _bracketed(box)

    def small(self, node: Node) -> Box:
        return _Typesetter(self.own, is_script=True).box(node)

    def laid(self, node: Node) -> tuple[Box, int]:
        match node:
            case Num(value):
                return _number(value)
            case Name(name) | Const(name):
                return name_box(name), _BASE
            case Neg(arg):
                return row(_MINUS, self.box(arg, _OPEN)), _SIGNED
            case Relation(op, left, right):
                return row(self.box(left), infix(op), self.box(right)), _SUM
            case Bin("+" | "-" as op, left, right):
                return row(self.box(left), infix(op), self.box(right, _OPEN)), _SUM
            case Bin("*", left, right):
                return self.product(left, right)
            case Bin("/", Neg(above), below):
                return self.laid(Neg(Bin("/", above, below)))
            case Bin("/", above, below) if self.is_script:
                slash = Symbol("/", Role.SIGN)
                return row(self.box(above, _TERM), slash, self.box(below, _FACTOR)), _OPEN
            case Bin("/", above, below):
                return Group(Shape.FRACTION, (self.box(above), self.box(below))), _FACTOR
            case Bin("^", base, power):
                *head, last = items(self.box(base, _BASE))
                return row(*head, scripts(last, above=self.small(power))), _FACTOR
            case Call():
                return self.call(node)
            case Diff():
                return self.derivative(node)
        return self.bound(node), _OPEN

    def product(self, left: Node, right: Node) -> tuple[Box, int]:
        if isinstance(left, Neg):
            return self.laid(Neg(Bin("*", left.arg, right)))
        first, reach = self.laid(left)
        if reach < _TERM and not (reach == _SIGNED and self.is_closed(first)):
            first, reach = _bracketed(first), _TERM
        second, end = self.laid(right)
        if end < _OPEN:
            second, end = _bracketed(second), _TERM
        return row(first, _joint(first, second), second), min(reach, end, _TERM)

    @staticmethod
    def is_closed(term: Box) -> bool:
        """Whether a further factor stays outside every operator in the term."""
        heads = (_first(item) for item in items(term))
        is_open = (
            (isinstance(head, Symbol) and (head.role is Role.LARGE or head.text in ("/", "lim")))
            or (
                isinstance(head, Group) and head.shape is Shape.FRACTION and _first(head.parts[0]) == _PARTIAL
            )
            for head in heads
        )
        return not any(is_open)

    def call(self, node: Call) -> tuple[Box, int]:
        args = [self.box(arg) for arg in node.args]
        if not (node.name in self.own or node.model or node.keywords):
            if node.name == "exp" and len(args) == 1 and not is_tall(args[0]) and width(args[0]) < 6:
                return scripts(_word("e"), above=args[0]), _FACTOR
            if node.name in _POSTFIX and len(args) == 1:
                return row(self.box(node.args[0], _BASE), Symbol(_POSTFIX[node.name], Role.SIGN)), _FACTOR
            if node.name == LIST:
                return fenced(listed(args), "[]"), _BASE
            if node.name == CASES and len(args) % 2:
                return _cases(*args), _TERM
            if notation := _NOTATION.get((node.name, len(args))):
                box = notation(*args)
                return box, _FACTOR if has_shape(box, Shape.ROOT) else _BASE
        head = name_box(node.name)
        args += [row(name_box(key), infix("="), self.box(value)) for key, value in node.keywords]
        head = scripts(head, name_box(node.model)) if node.model else head
        # log(x)^2 could be read as log(x^2), so a power of a named function brackets it.
        is_named = node.name not in self.own and len(node.name) > 1
        return _applied(head, *args) if args else head, _FACTOR if is_named else _BASE

    def derivative(self, node: Diff) -> tuple[Box, int]:
        names: list[str] = []
        body: Node = node
        while isinstance(body, Diff):
            names.insert(0, body.var)
            body = body.body

        def repeated(box: Box, times: int) -> Box:
            return scripts(box, above=Symbol(str(times), Role.NUMBER)) if times > 1 else box

        above = repeated(_PARTIAL, len(names))
        steps = [row(THIN, _PARTIAL, repeated(name_box(n), names.count(n))) for n in dict.fromkeys(names)]
        below = row(*items(row(*steps))[1:])
        if isinstance(body, Name):
            return Group(Shape.FRACTION, (row(above, self.box(body)), below)), _FACTOR
        return row(Group(Shape.FRACTION, (above, below)), THIN, self.box(body, _FACTOR)), _OPEN

    def bound(self, node: Node) -> Box:
        if not isinstance(node, Sum | Product | Integral | OverSample | Limit):
            raise TypeError(f"only a surface tree can be typeset, not {type(node).__name__}")
        var, body = name_box(node.var), self.box(node.body, _OPEN)
        match node:
            case Integral():
                sign = scripts(Symbol("∫", Role.LARGE), self.small(node.lo), self.small(node.hi))
                return row(sign, body, THIN, _word("d"), var)
            case Limit(_, _, to, side):
                target = self.small(to)
                arrow = "→" if _first(items(target)[-1]) == _word("∞") else "↓" if side > 0 else "↑"
                return row(
                    Group(Shape.LIMITS, (_word("lim"), row(var, infix(arrow), target), EMPTY)), THIN, body
                )
            case OverSample(_, _, op):
                under, over, is_sum = row(var, infix("∈"), _word("sample")), row(), op == "+"
            case _:
                under, over = row(var, infix("="), self.small(node.lo)), self.small(node.hi)
                is_sum = isinstance(node, Sum)
        return row(Group(Shape.LIMITS, (Symbol("∑" if is_sum else "∏", Role.LARGE), under, over)), body)
