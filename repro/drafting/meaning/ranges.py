"""Where a claim is tried: the usual range of each variable, what the text states, and narrower ranges."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from repro.claims.compare import Kind, Outcome
from repro.drafting.meaning.expressions import Expression
from repro.drafting.meaning.laws import Law
from repro.drafting.meaning.lexicon import VARIABLES
from repro.drafting.notation.conditions import Conditions
from repro.language.parser import parse
from repro.language.printer import text
from repro.language.tree import Bin, Call, Integral, Name, Neg, Node, Num, Product, Sum

POSITIVE = "(0, inf)"
_SUPPORT = "the support"
#: The range of a variable by where it stands in a call.
_ARGUMENTS = {
    "moment": ["1..3"],
    "central_moment": ["2..4"],
    "quantile": ["(0, 1)"],
    "mgf": ["(-1, 0)"],
    "cf": ["(-2, 2)"],
    "order_pdf": [_SUPPORT, "rank", "2..5"],
    "order_moment": ["1..2", "rank", "2..4"],
    **{name: [_SUPPORT] for name in ("pdf", "pmf", "cdf", "sf", "hazard")},
}
#: Narrower ranges, with a test of a value, that authors often mean without saying so.
_NARROWER = {
    "(1, inf)": lambda value: value > 1,
    "(0, 1)": lambda value: 0 < value < 1,
    "(0, inf)": lambda value: value > 0,
    "(2, inf)": lambda value: value > 2,
    "(4, inf)": lambda value: value > 4,
    "(0, 1/2)": lambda value: 0 < value < 0.5,
    "(-1/20, 0)": lambda value: -0.05 < value < 0,
}


def number(tree: Node | None) -> Fraction | float | None:
    match tree:
        case Num(value):
            return value
        case Name("inf"):
            return float("inf")
        case Neg(inner) if (value := number(inner)) is not None:
            return -value
        case Bin("/", Num(above), Num(below)) if below:
            return above / below
    return None


def stated_range(name: str, conditions: Conditions, known: Iterable[str], usual: str = POSITIVE) -> str:
    """The range that the conditions give a name, with the usual end where they give one only. Never empty."""
    if name in conditions.whole:
        first, last = conditions.whole[name]
        if first.free | last.free <= {*known, "inf"} - {name}:
            return f"{text(first)}..{text(last)}"
    lo, hi = conditions.ends(name, known)
    low, high = number(lo), number(hi)
    if not (lo or hi) or (low is not None and high is not None and low >= high):
        return ""
    if ".." in usual:
        return (
            f"{max(int(low), int(usual[0]))}..{max(int(low), 1) + 3}"
            if isinstance(low, Fraction) and usual[0].isdigit()
            else ""
        )
    usual_lo, usual_hi = ends_of(usual)
    if not lo and (high is not None and high <= 0 or isinstance(hi, Neg)):
        usual_lo = "-inf"
    if not hi and low is not None and usual_hi == "1" and low >= 1:
        usual_hi = "inf"
    return f"({text(lo) if lo else usual_lo}, {text(hi) if hi else usual_hi})"


def ends_of(span: str) -> tuple[str, str]:
    """The ends of an interval. Only commas inside the ends have other brackets around them."""
    commas = (at for at, letter in enumerate(span) if letter == ",")
    comma = next(at for at in commas if span.count("(", 1, at) == span.count(")", 1, at))
    return span[1:comma], span[comma + 1 : -1].strip()


def support_of(law: Law | None) -> str:
    if not law:
        return POSITIVE
    lo, hi = map(text, law.ends)
    return f"{lo}..{hi}" if law.is_discrete else f"({lo}, {hi})"


def _by_place(sides: Sequence[Expression], law: Law | None) -> Iterator[tuple[str, str]]:
    """The ranges that the place of a name in a formula implies, the surest first."""
    nodes = [node for side in sides for node in side.nodes]
    for node in nodes:
        if isinstance(node, Call):
            for argument, span in reversed(list(zip(node.args, _ARGUMENTS.get(node.name, ()), strict=False))):
                if isinstance(argument, Name):
                    span = f"1..{text(node.args[-1])}" if span == "rank" else span
                    yield argument.id, support_of(law) if span == _SUPPORT else span
    for node in nodes:
        match node:
            case Call("beta_inc", (Call("cdf"), rank, _)):
                yield from (("n", "2..5"), *((name, "1..n") for name in rank.free))
            case Call("mgf", (Neg(Name(name)),)):
                yield name, POSITIVE
            case Bin("^", Call("pdf"), Name(order)):
                yield order, "(1, 3)"
            case Call("E", (Bin("^", Name(base), Name("X")),)):
                yield base, "(0, 1)"
            case Integral(_, _, lo, hi) if law and any(side.is_about_law for side in sides):
                yield from ((end.id, support_of(law)) for end in (lo, hi) if isinstance(end, Name))


def _by_letter(name: str, names: frozenset[str], law: Law | None) -> str:
    stem, _, tag = name.rpartition("_")
    if law and tag in ("1", "2") and stem in law.model.parameters and not law.model.parameters[stem].free:
        return law.model.parameters[stem].text
    if name[0] in ((law.variable, *VARIABLES[:3]) if law else ()) and not name[1:].isalpha():
        return support_of(law)
    if name == "i" and "n" in names:
        return "1..n"
    return (
        "2..5"
        if name == "n"
        else "1..4"
        if re.fullmatch("[ijklmrs]", name)
        else "(0, 1)"
        if re.fullmatch("[pquzU]", name)
        else POSITIVE
    )


def usual_ranges(left: Expression, right: Expression, law: Law | None, stated: Conditions) -> dict[str, str]:
    """For each name but the law's parameters; and for those of them that the claim restricts."""
    parameters = law.parameters if law else frozenset()
    sampled = left.has_sample or right.has_sample
    names = (left.names | right.names) - {"n" if sampled else "", "I"}
    placed = dict(reversed(list(_by_place((left, right), law))))
    found = {name: placed.get(name) or _by_letter(name, names, law) for name in sorted(names - parameters)}
    known = {*parameters}
    for name in sorted(found, key=lambda name: name not in placed):
        is_own_variable = name in placed and (found[name] != support_of(law) or ".." in found[name])
        if not is_own_variable and (span := stated_range(name, stated, known, found[name])):
            found[name] = (
                span
                if name not in placed or "inf" not in span or "inf" in found[name] and "-inf" not in span
                else found[name]
            )
        known.add(name)
    for name in sorted(parameters):
        assert law
        own = law.model.parameters[name]
        if own.kind == "interval" and not own.free and name not in stated.whole:
            span = stated_range(
                name,
                stated,
                known - {n for n, s in found.items() if re.search(rf"\b{name}\b", s)} - {law.variable, "x"},
                own.text,
            )
            if span and _is_inside(span, own.text):
                found[name] = span
    for node in (*left.nodes, *right.nodes):
        if isinstance(node, Sum | Product):
            for name in sorted(node.hi.free & (left.names | right.names) - {"n" if sampled else ""}):
                given = found.get(name) or (
                    law.model.parameters[name].text if law and name in parameters else ".."
                )
                if ".." not in given and not any(isinstance(n, Call) for n in (node.hi,)):
                    found[name] = "2..5"
    return found


def _is_inside(span: str, outer: str) -> bool:
    (lo, hi), (outer_lo, outer_hi) = ([number(parse(end)) for end in ends_of(s)] for s in (span, outer))
    if span == outer or None in (outer_lo, outer_hi):
        return False
    return all(end is None or outer_lo <= end <= outer_hi for end in (lo, hi))  # type: ignore[operator]


def narrowings(
    outcomes: Sequence[Outcome], ranges: Mapping[str, str], open_: Iterable[str]
) -> list[dict[str, str]]:
    """Ranges for the `open_` names that leave out every failing point and keep one that agrees, simplest first."""
    failing = [o.point.values for o in outcomes if o.kind.failed and not o.void]
    agreeing = [o.point.values for o in outcomes if o.kind is Kind.AGREE]
    orders = [name for name, span in ranges.items() if span == "1..3"]
    options: list[tuple[str, str, set[int]]] = []
    for name in open_:
        if not failing or name not in failing[0] or not ranges.get(name, "(").startswith("("):
            continue
        tests = {
            span: (lambda values, test=test, name=name: test(values[name]))
            for span, test in _NARROWER.items()
        }
        tests |= {f"({r}, inf)": (lambda values, r=r, name=name: values[name] > values[r]) for r in orders}
        tests |= {
            f"(0, 1/{r})": (lambda values, r=r, name=name: 0 < values[name] * values[r] < 1) for r in orders
        }
        for span, test in tests.items():
            if any(map(test, agreeing)) and _is_within(span, ranges.get(name, "(-inf, inf)")):
                options.append((name, span, {at for at, values in enumerate(failing) if not test(values)}))
    options.sort(
        key=lambda option: (-len(option[2]), not any(r in option[1].replace("inf", "") for r in orders))
    )
    found = [{name: span} for name, span, left_out in options if len(left_out) == len(failing)]
    chosen, covered = dict[str, str](), set[int]()
    for name, span, left_out in options:
        if name not in chosen and left_out - covered:
            chosen[name], covered = span, covered | left_out
    return found[:3] + ([chosen] if len(covered) == len(failing) and len(chosen) > 1 else [])


def _is_within(span: str, outer: str) -> bool:
    return span != outer and not re.search("[a-z]", outer.replace("inf", "")) and _is_inside(span, outer)
