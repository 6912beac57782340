"""Core trees as Python scripts that need mpmath and nothing of this package. The text is never run here."""

from __future__ import annotations

import ast
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import mpmath

from repro.evaluation.arb import evaluate
from repro.evaluation.outcomes import NoValue
from repro.evaluation.script import hints
from repro.evaluation.script.sides import Side, plan
from repro.evaluation.script.text import Identifiers, Translator, number
from repro.evaluation.script.trace import Trace
from repro.evaluation.script.writer import HELPERS, Writer
from repro.language.parts import parts
from repro.language.stability import stable
from repro.language.tree import (
    ONE,
    SAMPLE,
    Bin,
    Binder,
    Imaginary,
    Name,
    Neg,
    Node,
    Num,
    Quantile,
    num,
    rewrite,
    substitute,
    walk,
)

__all__ = ["plain_expression", "plain_script", "witness_script"]

_WIDTH = 100
_UNTUNED = "# No cuts or term counts could be chosen for this side: it may be slow, or lose digits."


def plain_expression(tree: Node) -> str:
    """The naive translation: `quad`, `nsum`, `findroot` and `diff`, with no splits, counts or brackets.

    >>> from repro.language.parser import parse
    >>> plain_expression(parse("integral(y^(1/3)*exp(-λ*y), y = 0..t)"))
    'quad(lambda y: y**(mpf(1)/3)*exp(-lam*y), [0, t])'
    """
    return Translator(Identifiers([tree])).text(tree)


def plain_script(tree: Node, values: Mapping[str, Any], digits: int = 30) -> str:
    """`plain_expression` with its imports and values, as a script that leaves the result in `left`."""
    names = Identifiers([tree])
    lines = [*_assignments(values, tree.free, names), f"left = {Translator(names).text(tree)}"]
    return _with_imports([f"mp.dps = {digits}", *lines])


def witness_script(
    left: Node,
    right: Node,
    values: Mapping[str, Any],
    expected: tuple[str | None, str | None],
    called: Mapping[Node, str] | None = None,
) -> str:
    """A script that prints a line `left = ...` and a line `right = ...` for the two sides at `values`.

    `expected` gives their values, for the comments; None marks a side with no finite real value. For such a
    side the script shows the part at fault: growing partial sums, a complex number, or the error raised.
    `called` offers names for parts of the trees.
    """
    trace = Trace()
    part, left, right = _real_sides(left, right, values, expected)
    trees = {"left": _tidy(left), "right": _tidy(right)}
    sides = [
        plan(label, tree, values, wanted, trace)
        for (label, tree), wanted in zip(trees.items(), expected, strict=True)
    ]
    names = Identifiers([side.tree for side in sides])
    sound = [side for side in sides if not side.fault]
    roles = _roles(called or {}, list(trees.values()))
    writer = Writer(names, trace, [side.tree for side in sound], values, roles)
    lines = [f"mp.dps = {hints.working_digits(trace)}"]
    lines += [f"# The sides are complex. These are their {part} parts."] if part else []
    lines += _assignments(values, sides[0].tree.free | sides[1].tree.free, names)
    for side in sound:
        known = len(writer.lines)
        text = writer.text(side.tree)
        lines += [""] if side.is_tuned else ["", _UNTUNED]
        lines += [*writer.lines[known:], f"{side.label} = {text}", _printing(side)]
    for side in sides:
        if side.fault:
            lines += ["", *_faulty(side, Writer(names, trace, [side.tree], {**values, **side.at}, roles))]
    return _with_imports(lines)


def _real_sides(
    left: Node, right: Node, values: Mapping[str, Any], expected: Sequence[str | None]
) -> tuple[str, Node, Node]:
    """Of complex sides, the parts that have the expected values."""
    if Imaginary not in left.kinds | right.kinds:
        return "", left, right
    real, imaginary = zip(parts(left), parts(right), strict=True)
    for tree, wanted in sorted(zip(real, expected, strict=True), key=lambda pair: pair[0].count):
        with suppress(NoValue):
            if wanted and not math.isclose(
                float(evaluate(tree, values, 8, 1e6)), float(wanted), rel_tol=1e-6, abs_tol=1e-30
            ):
                return "imaginary", *imaginary
    return "real", *real


def _tidy(tree: Node) -> Node:
    return rewrite(stable(tree), _folded)


def _roles(called: Mapping[Node, str], trees: Sequence[Node]) -> dict[Node, str]:
    """A function of x keeps its name under any other variable. The smallest parts need none."""
    variables = {part.var for tree in trees for part in walk(tree) if isinstance(part, Binder)}
    return {
        _tidy(substitute(part, {"x": Name(var)})): name
        for var in sorted({"x", *variables})
        for part, name in called.items()
        if part.count > 3 or isinstance(part, Binder)
    }


def _folded(node: Node) -> Node:
    """Tidy what differentiation and substitution leave behind, such as x^(2 - 1)."""
    match node:
        case Neg(Num(value)):
            return num(-value)
        case Bin("+" | "-" as op, Num(a), Num(b)) if a.denominator == b.denominator == 1:
            return num(a + b if op == "+" else a - b)
        case Bin("/", Bin("*", rest, Bin("*", Num(a), last)), Num(b)) if a == b != 0:
            return Bin("*", rest, last)
        case Bin("+", Bin("-", rest, Num(a)), Num(b)) if a == b:
            return rest
        case Bin("^", base, exponent) if exponent is ONE:
            return base
    return node


def _printing(side: Side) -> str:
    is_decimal = side.expected and re.fullmatch(r"[-+]?([\d.]+([eE][-+]?\d+)?|inf)", side.expected)
    return f'print("{side.label} =", nstr({side.label}, {side.digits}))' + (
        f"  # {side.expected}" if is_decimal else ""
    )


def _faulty(side: Side, writer: Writer) -> list[str]:
    names = writer.names
    text = _no_quantile(side.tree, writer) if type(side.tree) is Quantile else writer.text(side.tree)
    lines = [f"# The {side.label} side {side.fault}{', for instance at:' if side.at else '.'}"]
    lines += _assignments(side.at, frozenset(side.at), names)
    if side.stops:
        stop, stops = names[side.stop], ", ".join(number(value).text for value in side.stops)
        return [
            *lines,
            *writer.lines,
            f'print("{side.label} = diverges; {side.part.format(stop)}:")',
            f"for {stop} in [{stops}]:",
            f'    print("  {stop} =", nstr({stop}), "gives", nstr({text}, 8))',
        ]
    attempt = "\n".join([*writer.lines, f"{side.label} = {text}", _printing(side)])
    caught = f'    print("{side.label} = no value:", repr(error))'
    return [
        *lines,
        "try:",
        textwrap.indent(attempt, "    "),
        "except (ZeroDivisionError, ValueError) as error:",
        caught,
    ]


def _no_quantile(node: Quantile, writer: Writer) -> str:
    return f'"no x at which the cdf is " + nstr({writer.text(node.level)})'


def _assignments(values: Mapping[str, Any], used: frozenset[str], names: Identifiers) -> list[str]:
    lines = [
        f"{names[name]} = {number(Fraction(value), native=False).text}"
        for name, value in values.items()
        if name in used and name != SAMPLE
    ]
    if SAMPLE in used:
        listed = ", ".join(number(Fraction(value), native=False).text for value in values[SAMPLE])
        lines.append(
            textwrap.fill(f"sample = [{listed}]", _WIDTH, subsequent_indent=" " * 10, break_on_hyphens=False)
        )
    return lines


def _with_imports(lines: list[str]) -> str:
    """Put before the script the imports of the names that it uses and does not define, and the helpers."""
    helpers = [f"\n{text}\n" for name, text in HELPERS.items() if any(f"{name}(" in line for line in lines)]
    body = "\n".join([lines[0], *helpers, *lines[1:]])
    used, defined = set(), set()
    for node in ast.walk(ast.parse(body)):
        match node:
            case ast.Name(name, ast.Load()):
                used.add(name)
            case ast.Name(name) | ast.FunctionDef(name) | ast.arg(name):
                defined.add(name)
    needed = ", ".join(sorted(name for name in used - defined if hasattr(mpmath, name)))
    imports = ["from functools import cache"] if "cache" in used else []
    listed = needed if len(needed) < 80 else f"({textwrap.fill(needed, 78, subsequent_indent=' ' * 20)})"
    return "\n".join([*imports, f"from mpmath import {listed}", "", body, ""])
