"""Core trees as Python expressions over mpmath, translated naively."""

from __future__ import annotations

import builtins
import keyword
import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from repro.evaluation.mp.binders import integrand
from repro.language.functions import ENTRIES, SELECTORS, WITHIN
from repro.language.functions.entry import unpacked
from repro.language.printer import ATOM, POWER, SIGNED, SUM, TERM, number_text
from repro.language.tree import (
    ONE,
    SAMPLE,
    Bin,
    Binder,
    Call,
    Const,
    Derivative,
    Imaginary,
    Integral,
    Limit,
    Mode,
    Name,
    Neg,
    Node,
    Num,
    OverSample,
    Product,
    Quantile,
    Recall,
    Recurrence,
    Sum,
    WholeMode,
    WholeQuantile,
    unused,
    walk,
)

TEMPLATES = {name: entry.script for name, entry in ENTRIES.items() if entry.script}
"""The functions that mpmath spells differently."""

_MACHINERY = (
    "mp mpf nstr inf pi euler quad nsum nprod fsum fprod arange findroot diff limit exp sqrt extradps "
    "cache sample left right error stretched_quad slow_sum invert binomial first_whole likeliest "
    "recurrence mpc"
)
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)")


class Code(NamedTuple):
    """An expression, how tightly it binds, and whether it may be a Python number rather than an `mpf`."""

    text: str
    level: int = ATOM
    native: bool = False

    def at_least(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


def number(value: Fraction, native: bool = True) -> Code:
    """Whole numbers are Python ints where `native` allows; the rest never pass through a float."""
    if value.denominator == 1 and abs(value) < 10**9:
        return Code(str(value), ATOM if value >= 0 else SIGNED, True) if native else Code(f"mpf({value})")
    text = number_text(value)
    return (
        Code(f"mpf({value.numerator})/{value.denominator}", TERM) if "/" in text else Code(f'mpf("{text}")')
    )


def _ascii(letter: str) -> str:
    if letter.isascii():
        return letter if letter.isalnum() else "_"
    if greek := _GREEK.match(unicodedata.name(letter, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    return ""


class Identifiers:
    """A distinct, harmless Python name for each name of the trees, and for each helper."""

    def __init__(self, trees: Iterable[Node]) -> None:
        parts = [part for tree in trees for part in walk(tree)]
        calls = " ".join(TEMPLATES.get(part.name, part.name) for part in parts if isinstance(part, Call))
        self._taken = {*keyword.kwlist, *dir(builtins), *_MACHINERY.split(), *re.findall(r"\w+", calls)}
        self._known = {SAMPLE: SAMPLE}
        names = {part.id for part in parts if isinstance(part, Name)}
        names |= {part.var for part in parts if isinstance(part, Binder)}
        for name in sorted(names - {SAMPLE}, key=lambda name: (not name.isascii(), name)):
            self._known[name] = self.fresh(name)

    def __getitem__(self, name: str) -> str:
        if name not in self._known:
            self._known[name] = self.fresh(name)
        return self._known[name]

    def fresh(self, wanted: str) -> str:
        plain = "".join(map(_ascii, unicodedata.normalize("NFKD", wanted))).lstrip("_")
        plain = re.sub("^lamb?da", "lam", plain if plain[:1].isalpha() else f"v{plain}")
        name = unused(plain, self._taken)
        self._taken.add(name)
        return name


class Translator:
    """Writes `quad`, `nsum`, `findroot` and `diff` as a hurried reader would. Subclasses take more care."""

    def __init__(self, names: Identifiers) -> None:
        self.names = names

    def text(self, node: Node) -> str:
        return self.code(node).text

    def code(self, node: Node) -> Code:
        match node:
            case Num(value):
                return number(value)
            case Name(name):
                return Code(self.names[name])
            case Const(name):
                return Code(name)
            case Neg(arg):
                inner = self.code(arg)
                return Code(f"-{inner.at_least(POWER)}", SIGNED, inner.native)
            case Bin(op, left, right):
                return _operation(op, self.code(left), self.code(right))
            case Call(name, args):
                return self.selection(node) if name in SELECTORS else self.call(name, args)
            case Imaginary():
                return Code("mpc(0, 1)")
            case Recall(function, args):
                return Code(f"{self.names[function.id]}({', '.join(map(self.text, args))})")
            case Binder():
                return Code(self.binder(node))
        raise TypeError(f"not a node of a core tree: {node}")

    def call(self, name: str, args: Sequence[Node]) -> Code:
        codes = [self.code(arg) for arg in args]
        texts = [code.text for code in codes]
        if lists := ENTRIES[name].lists:
            texts = [
                part if isinstance(part, str) else f"[{', '.join(part)}]" for part in unpacked(lists, texts)
            ]
        text = TEMPLATES[name].format(*texts) if name in TEMPLATES else f"{name}({', '.join(texts)})"
        return Code(text, ATOM, name in ("abs", "min", "max") and any(code.native for code in codes))

    def selection(self, node: Call) -> Code:
        *compared, first, middle, last = map(self.text, node.args)
        x, lo, hi = compared if node.name == WITHIN else (*compared, compared[1])
        if middle == first:
            return Code(f"({first} if {x} <= {hi} else {last})", ATOM, True)
        if middle == last:
            return Code(f"({first} if {x} < {lo} else {last})", ATOM, True)
        return Code(f"({first} if {x} < {lo} else {last} if {x} > {hi} else {middle})", ATOM, True)

    def function(self, var: str, body: Node) -> str:
        return f"lambda {self.names[var]}: {self.text(body)}"

    def loop(self, node: Binder, over: str) -> str:
        adds = node.op == "+" if isinstance(node, OverSample) else isinstance(node, Sum)
        return f"{'fsum' if adds else 'fprod'}({self.text(node.body)} for {self.names[node.var]} in {over})"

    def binder(self, node: Binder) -> str:
        match node:
            case OverSample(Num(value), _, "+") if value == 1:
                return f"mpf(len({SAMPLE}))"
            case OverSample():
                return self.loop(node, SAMPLE)
            case Sum(_, _, lo, hi) | Product(_, _, lo, hi) if not any(map(_is_infinite, (lo, hi))):
                stop = int(hi.value) + 1 if isinstance(hi, Num) else f"{self.code(hi).at_least(SUM)} + 1"
                if isinstance(hi, Bin) and hi.op == "-" and hi.right is ONE:
                    stop = self.text(hi.left)
                return self.loop(node, f"arange({self.text(lo)}, {stop})")
            case Sum(body, var, lo, hi) | Product(body, var, lo, hi):
                method = "nsum" if isinstance(node, Sum) else "nprod"
                return f"{method}({self.function(var, body)}, [{self.text(lo)}, {self.text(hi)}])"
            case Integral(_, var, lo, hi):
                return f"quad({self.function(var, integrand(node))}, [{self.text(lo)}, {self.text(hi)}])"
            case WholeQuantile(body, var, lo, _, level):
                return f"first_whole({self.function(var, body)}, {self.text(level)}, {self.text(lo)})"
            case Recurrence():
                names, step = node.rule()
                listed = ", ".join(self.names[name] for name in (node.var, *names))
                at = ", ".join(map(self.text, node.call.args))
                return f"recurrence(lambda {listed}: {self.text(step)})({at})"
            case WholeMode(body, var, lo, hi):
                return f"likeliest({self.function(var, body)}, {self.text(lo)}, {self.text(hi)})"
            case Quantile() | Mode():
                return f"findroot({self.equation(node)}, {self.guess(node)})"
            case Derivative(body, var, at):
                return f"diff({self.function(var, body)}, {self.text(at)})"
            case Limit(body, var, to, side):
                return f"limit({self.function(var, body)}, {self.text(to)}, direction={side})"
        raise TypeError(f"not a node of a core tree: {node}")

    def equation(self, node: Quantile | Mode) -> str:
        """The function whose root the node is."""
        var = self.names[node.var]
        if isinstance(node, Mode):
            return f"lambda {var}: diff({self.function(node.var, node.body)}, {var})"
        if node.var in node.level.free:
            level = self.names.fresh("level")
            return f"lambda {var}, {level}={self.text(node.level)}: {self.text(node.body)} - {level}"
        return f"lambda {var}: {self.text(node.body)} - {self.code(node.level).at_least(TERM)}"

    def guess(self, node: Quantile | Mode) -> str:
        lo, hi = self.text(node.lo), self.text(node.hi)
        if _is_infinite(node.lo):
            return "0" if _is_infinite(node.hi) else f"{hi} - 1"
        return f"{lo} + 1" if _is_infinite(node.hi) else f"mpf({lo} + {hi})/2"


def _is_infinite(node: Node) -> bool:
    return _is_infinite(node.arg) if isinstance(node, Neg) else node is Const("inf")


def _operation(op: str, left: Code, right: Code) -> Code:
    if op in "/^" and left.native and right.native:
        left = Code(f"mpf({left.text})")
    native = left.native and right.native
    if op == "^":
        return Code(f"{left.at_least(ATOM)}**{right.at_least(ATOM)}", POWER)
    if op in "+-":
        return Code(
            f"{left.text} {op} {right.at_least(POWER if right.level == SIGNED else TERM)}", SUM, native
        )
    return Code(f"{left.at_least(TERM)}{op}{right.at_least(POWER)}", TERM, native)
