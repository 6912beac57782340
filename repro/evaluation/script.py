"""Core trees as Python scripts that need mpmath and nothing of this package. The text is never run here."""

from __future__ import annotations

import ast
import re
import textwrap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
from mpmath import mp

from reference import Divergent, NoRealValue
from repro.evaluation import script_hints as hints
from repro.evaluation import script_series as nested
from repro.evaluation.mp import evaluate
from repro.evaluation.mp_numbers import is_exact, portable, rounded
from repro.evaluation.outcomes import NoValue
from repro.evaluation.script_text import Identifiers, Translator, number
from repro.evaluation.script_trace import TRACE_BUDGET, Failure, Trace
from repro.evaluation.script_writer import HELPERS, Writer
from repro.language.algebra import add, stable, sub
from repro.language.tree import (
    ONE,
    SAMPLE,
    Bin,
    Binder,
    Integral,
    Name,
    Neg,
    Node,
    Num,
    Quantile,
    Sum,
    num,
    rewrite,
    substitute,
    unused,
    walk,
)

__all__ = ["plain_expression", "plain_script", "witness_script"]

_WIDTH = 100
_NESTED_BUDGET = TRACE_BUDGET // 8
_SERIES, _INTEGRAL = "a series in it, summed to {} terms", "an integral in it, cut off at {}"
_EVERY_SERIES = "with each of its series summed to {} terms"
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
    trees = {"left": _tidy(left), "right": _tidy(right)}
    sides = [
        _plan(label, tree, values, wanted, trace)
        for (label, tree), wanted in zip(trees.items(), expected, strict=True)
    ]
    names = Identifiers([side.tree for side in sides])
    sound = [side for side in sides if not side.fault]
    roles = _roles(called or {}, list(trees.values()))
    writer = Writer(names, trace, [side.tree for side in sound], values, roles)
    lines = [f"mp.dps = {hints.working_digits(trace)}"]
    lines += _assignments(values, sides[0].tree.free | sides[1].tree.free, names)
    for side in sound:
        known = len(writer.lines)
        text = writer.text(side.tree)
        lines += [""] if side.is_tuned else ["", _UNTUNED]
        lines += [*writer.lines[known:], f"{side.label} = {text}", _printing(side)]
    for side in sides:
        if side.fault:
            lines += ["", *_faulty(side, Writer(names, trace, [side.tree], {**values, **side.at}, roles))]
    helpers = [f"\n{text}\n" for name, text in HELPERS.items() if any(f"{name}(" in line for line in lines)]
    return _with_imports([lines[0], *helpers, *lines[1:]])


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


class _Side(NamedTuple):
    """What to print for one side. With a `fault`, `tree` is the part to blame, taken at the values `at`.

    A divergent part is cut short by the variable `stop`, which takes each of `stops` in turn.
    """

    label: str
    tree: Node
    expected: str | None
    fault: str = ""
    at: Mapping[str, Fraction] = {}
    stop: str = ""
    stops: Sequence[Fraction] = ()
    is_tuned: bool = True
    digits: int = 12
    part: str = ""  # what is cut short, in words


def _plan(label: str, tree: Node, values: Mapping[str, Any], expected: str | None, trace: Trace) -> _Side:
    is_nested = nested.is_nested(tree)
    if is_nested and expected and (side := _cut_by_arb(label, tree, values, expected, trace)):
        return side
    failure = trace.follow(tree, values, _NESTED_BUDGET if is_nested and not expected else TRACE_BUDGET)
    if failure is None or expected is not None:
        return _Side(label, tree, expected, is_tuned=failure is None)
    if not isinstance(failure.error, Divergent | NoRealValue):
        if is_nested and (side := _cut_by_arb(label, tree, values, None, trace)):
            return side
        return _Side(label, tree, None, "has no value that these methods can show; distrust any that prints")
    at = {name: _fraction(value) for name, value in failure.bound.items() if name in failure.part.free}
    if isinstance(failure.error, Divergent) and isinstance(failure.part, Sum | Integral):
        side = _truncated(_Side(label, failure.part, None, "diverges", at), failure, values)
        for stop in side.stops:
            trace.follow(side.tree, {**values, **at, side.stop: stop})
        return side
    trace.follow(failure.part, {**values, **at})
    return _Side(label, failure.part, None, "has no real value", at)


def _cut_by_arb(
    label: str, tree: Node, values: Mapping[str, Any], expected: str | None, trace: Trace
) -> _Side | None:
    tree = nested.factored(tree)
    if expected and (cuts := nested.converging_cuts(tree, values, expected)):
        trace.counts |= {part: cuts.counts[part.var] for part in nested.series_in(tree)}
        side, lost = _Side(label, tree, expected, digits=7), cuts.lost_bits
    elif not expected and (growth := nested.growing_cuts(tree, values)):
        (stops, lost), stop = growth, unused("N", {*tree.free, *values})
        side = _Side(
            label, nested.cut_at(tree, Name(stop)), None, "diverges", {}, stop, stops, part=_EVERY_SERIES
        )
    else:
        return None
    for part in nested.constants_in(tree):
        trace.follow(part, values)
    trace.lost_bits = max(trace.lost_bits, lost)
    return side


def _fraction(value: Any) -> Fraction:
    return portable(value) if is_exact(value) else Fraction(mp.nstr(rounded(value), 6))


def _truncated(side: _Side, failure: Failure, values: Mapping[str, Any]) -> _Side:
    part, run = failure.part, failure.run
    assert isinstance(part, Sum | Integral) and isinstance(failure.error, Divergent) and run
    stop = unused("N" if isinstance(part, Sum) else "T", {*part.free, *values, part.var})
    if isinstance(part, Sum):
        first = part.lo if mp.isfinite(run.ends[0]) else sub(ONE, Name(stop))
        last = sub(Name(stop), ONE) if first is not part.lo else sub(add(first, Name(stop)), ONE)
        last = part.hi if mp.isfinite(run.ends[1]) else last
        counts = _growing_counts(part, int(run.ends[0]) if first is part.lo else 0, {**values, **side.at})
        return side._replace(
            tree=Sum(part.body, part.var, first, last), stop=stop, stops=counts, part=_SERIES
        )
    end = failure.error.end
    with mp.workprec(200):
        stops = [Fraction(mp.nstr(x, 50)) for x in hints.truncations(run, end)]
    # The other end may be at fault too, so the integral starts just inside the first cut.
    start: Node = num(
        stops[0] - (stops[1] - stops[0]) / abs(stops[1] - stops[0]) * _lead(stops[0], end, run.ends)
    )
    lo, hi = (start, Name(stop)) if stops[1] > stops[0] else (Name(stop), start)
    cut = Integral(part.body, part.var, lo, hi, part.density)
    return side._replace(tree=cut, stop=stop, stops=stops, part=_INTEGRAL)


def _lead(first: Fraction, end: Any, ends: Sequence[Any]) -> Fraction:
    """How far before the first cut a truncated integral starts: half way to the nearest finite point."""
    origins = [Fraction(mp.nstr(point, 6)) for point in ends if mp.isfinite(point) and point != end]
    if mp.isinf(end):
        return abs(first - (origins[0] if origins else 0)) / 2
    return min([abs(first - Fraction(mp.nstr(end, 6))), *(abs(first - origin) / 2 for origin in origins)])


def _growing_counts(series: Sum, first: int, values: Mapping[str, Any]) -> list[Fraction]:
    """Numbers of terms that show the divergence: terms may fall for long before they take off."""

    def height(count: int) -> Any:
        points = [{**values, series.var: Fraction(first + count - i)} for i in (1, 2)]
        try:
            return max(abs(evaluate(series.body, point, digits=3)) for point in points)
        except NoValue:
            return mp.inf

    start = max(height(2), height(10))
    count = next((n for n in (20, 40, 100, 200, 400, 1000, 2000) if height(n) > start), 0)
    return [Fraction(n) for n in ((count // 2, count, 2 * count) if count else (10, 100, 1000))]


def _printing(side: _Side) -> str:
    is_decimal = side.expected and re.fullmatch(r"[-+]?([\d.]+([eE][-+]?\d+)?|inf)", side.expected)
    return f'print("{side.label} =", nstr({side.label}, {side.digits}))' + (
        f"  # {side.expected}" if is_decimal else ""
    )


def _faulty(side: _Side, writer: Writer) -> list[str]:
    names = writer.names
    text = _no_quantile(side.tree, writer) if isinstance(side.tree, Quantile) else writer.text(side.tree)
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
    """Put before the script the imports of the names that it uses and does not define."""
    body = "\n".join(lines)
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
