"""A reading in the terms of the paper file: its formula, its lets, and the usual ranges of its variables."""

from __future__ import annotations

from repro.drafting.readings import Reading
from repro.drafting.trials import Table
from repro.language.lets import reachable
from repro.language.parser import parse
from repro.language.printer import text
from repro.language.tree import SAMPLE, Bin, Call, Integral, Name, Node

SUPPORT = "the support"
#: The range of a variable by where it stands in a call. Those of an mgf are only a guess.
_ARGUMENTS = {
    "moment": ["1..3"],
    "central_moment": ["2..4"],
    "quantile": ["(0, 1)"],
    "mgf": ["(-1, 0)"],
    "order_pdf": [SUPPORT, "rank", "2..5"],
    "order_moment": ["1..2", "rank", "2..4"],
    **{name: [SUPPORT] for name in ("pdf", "cdf", "sf", "hazard")},
}


def interval(lo: Node | None, hi: Node | None) -> str:
    """Where only an upper end is given, the lower is 0 if that can be."""
    upper = text(hi) if hi else "inf"
    return f"({text(lo) if lo else '-inf' if upper[0] in '-0' and '.' not in upper else 0}, {upper})"


def let_lines(reading: Reading, *sides: Node) -> list[str]:
    needed = {let.name for side in sides for let in reachable(side, reading.lets)}
    lets = [let for let in reading.lets.values() if let.name in needed]
    heads = (f"{let.name}({', '.join(let.arguments)})" if let.arguments else let.name for let in lets)
    return [f"{head} = {text(let.body)}" for head, let in zip(heads, lets, strict=True)]


def usual_ranges(reading: Reading, left: Node, model: Table) -> dict[str, str]:
    """The range of each variable whose place in the claim tells it."""
    nodes = [*reading.nodes(left), *reading.nodes(reading.right)]
    sampled = any(SAMPLE in node.free or node is Name("loglik") for node in nodes)
    wanted = (reading.names(left) | reading.names(reading.right)) - {*model["parameters"], "x", "n" * sampled}
    support, found = model.get("support", "(0, inf)"), {}
    if reading.role == "order cdf" and isinstance(left, Bin) and isinstance(left.left, Call):
        found = {"n": "2..5"} | dict.fromkeys(left.left.args[1].free - {"n"}, "1..n")
    for node in nodes:
        if isinstance(node, Call):
            for argument, span in reversed(list(zip(node.args, _ARGUMENTS.get(node.name, ()), strict=False))):
                if isinstance(argument, Name):
                    span = f"1..{text(node.args[-1])}" if span == "rank" else span
                    found.setdefault(argument.id, support if span == SUPPORT else span)
    for node in reading.nodes(left):
        match node:
            case Bin("^", Call("pdf"), Name(order)):
                found.setdefault(order, "(1, 3)")
            case Bin("^", _, Name("r" | "s" | "k" | "n" | "m" as order)) if reading.uses(left):
                found.setdefault(order, "1..3")
            case Integral(_, _, lo, hi) if reading.uses(left):
                found = {end.id: support for end in (lo, hi) if isinstance(end, Name)} | found
    return {name: span for name, span in found.items() if name in wanted}


def bare_claim(reading: Reading, left: Node, model: Table) -> Table:
    """The claim with no ranges but the usual ones."""
    lo, hi = ends_of(model.get("support", "(0, inf)"))
    ends = {"LOWER": parse(lo), "UPPER": parse(hi)}
    ranges = usual_ranges(reading, left, model)
    index = reading.lefts.index(left)
    reading = reading.renamed(ends)
    left = reading.lefts[index]
    lets = [line for line in let_lines(reading, left, reading.right) if line not in model["let"]]
    at = {"at": "mle"} if reading.role == "mle" else {}
    return {**at, "for": ranges, "let": lets, "printed": f"{text(left)} = {text(reading.right)}"}


def ends_of(span: str) -> tuple[str, str]:
    """The ends of an interval. Only commas inside the ends have other brackets around them."""
    commas = (at for at, letter in enumerate(span) if letter == ",")
    comma = next(at for at in commas if span.count("(", 0, at) - span.count(")", 0, at) == 1)
    return span[1:comma], span[comma + 1 : -1].strip()
