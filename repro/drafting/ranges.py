"""The ranges over which a claim is asserted: those that the text states, and those that it leaves unsaid."""

from __future__ import annotations

import re

from repro.drafting.atoms import Atom
from repro.drafting.conditions import Conditions, read_conditions
from repro.drafting.definitions import Definitions
from repro.drafting.old_writing import ends_of, interval
from repro.drafting.readings import Reading
from repro.drafting.sources.document import Unreadable
from repro.drafting.statements import Statement
from repro.drafting.trials import Bench, Table
from repro.language.parser import parse
from repro.language.printer import text
from repro.language.tree import Call, Integral, Name, Node, Product, Sum

_SUPPOSE = re.compile(r"\b(assum|suppos|throughout|hereafter|henceforth|from now|restrict|generality|set\b)")
_INTEGRALS = ("moment", "central_moment", "mgf", "order_moment", "E")


def conditions_of(definitions: Definitions, statement: Statement) -> Conditions:
    """Those of the statement and of its sentence. "For r = 1" before it counts, but not one after it."""
    inline = [s for s in definitions.before(statement) if not s.display]
    before = [row for s in inline for row in (*s.conditions, ())]
    after = [row for s in definitions.after(statement) if not s.members for row in (*s.conditions, ())]
    found = read_conditions([*before, *statement.conditions, (), *after])
    found.fixed = read_conditions([*before, *statement.conditions]).fixed
    found.less += assumed(definitions, statement).less
    found.unread = read_conditions(statement.conditions).unread
    for earlier in inline:
        if len(earlier.members) == 2:
            sides = (*earlier.members[0].atoms, Atom("="), *earlier.members[1].atoms)
            found.fixed |= read_conditions([sides]).fixed
    return found


def assumed(definitions: Definitions, statement: Statement) -> Conditions:
    """What earlier sentences of the section suppose, the latest first."""
    manuscript, place = definitions.manuscript, definitions.places[statement]
    earlier = reversed(definitions.statements[max(0, place - 40) : place])
    near = (s for s in earlier if not s.display and s.start > manuscript.section(statement.start))
    supposed = (s for s in near if _SUPPOSE.search(manuscript.lead(s.start)))
    return read_conditions([row for s in supposed for row in (*s.conditions, ())])


def sum_ends(reading: Reading) -> set[str]:
    """The names at which a sum ends. It then means something only where they are whole."""
    ends = (node.hi for node in reading.nodes(reading.right) if isinstance(node, Sum | Product))
    return {name for end in ends for name in end.free}


def ranged(
    reading: Reading, left: Node, claim: Table, conditions: Conditions, model: Table, bench: Bench
) -> tuple[Table, list[str]]:
    """The claim with a range for each name, and the doubts that guessed ranges raise."""
    parameters, ranges, doubts = model["parameters"], dict(claim["for"]), []
    names = reading.names(left) | reading.names(reading.right)
    sampled = "sample" in " ".join([claim["printed"], *claim["let"]]) or "loglik" in claim["printed"]
    rates = {
        n.args[0].id
        for n in reading.nodes(left)
        if isinstance(n, Call) and n.name == "mgf" and isinstance(n.args[0], Name)
    }
    for name in sorted(names - {*parameters, "x", "n" * sampled}):
        ends = conditions.ends(name, parameters)
        if name in conditions.fixed and not conditions.fixed[name].free:
            ranges[name] = text(conditions.fixed[name])
        elif name in rates and any(ends):
            ranges[name] = interval(*ends)
        elif name in rates:
            ranges[name] = "(-1/50, 0)" if reading.has_series else ranges[name]
            if reading.has_series:
                doubts.append(f"the range of {name} is not stated")
        elif name in ranges:
            if ranges[name] == "(0, 1)":
                ranges[name] = _narrowed("(0, 1)", *ends) or "(0, 1)"
            if name not in reading.names(left):
                doubts.append(f"{name} is on its right side only")
        else:
            counted = name in conditions.whole or name in "ijklmnrs"
            ranges[name] = "1..3" if counted else interval(*ends) if any(ends) else "(0, 1)"
            if "n" in names and not sampled and name in ("n", "i", "j", "k", "r"):
                ranges[name] = "2..5" if name == "n" else "1..n"
            doubts.append(f"the symbol {name} has no known meaning")
    for name in parameters:
        orders = [n for n in ranges if n not in rates and n not in parameters]
        ends = conditions.ends(name, orders)
        if name in conditions.fixed and conditions.fixed[name].free <= {*parameters} - {name}:
            ranges[name] = text(conditions.fixed[name])
        elif span := _narrowed(parameters[name], *ends):
            ranges[name] = span
    if "x" in names - reading.names(left):
        doubts.append("x is on its right side only")
    doubts += [
        f"the conditions on {n} were not understood" for n in parameters if _is_empty(ranges.get(n, ""))
    ]
    ranges |= _tied(conditions, parameters, ranges, rates)
    ends = conditions.ends(reading.variable, parameters)
    if "x" in names and any(ends) and "support" in model and _narrowed(model["support"], *ends):
        doubts.append("it is stated for part of the support")
    real = sorted(n for n in sum_ends(reading) if (parameters | ranges).get(n, "").startswith("("))
    ranges |= {name: "1..4" if name in parameters else "2..4" for name in real}
    note = {"note": f"Judged for whole {' and '.join(real)}, at which its sum ends."} if real else {}
    claim = {**note, **claim, "for": ranges}
    if len(doubts) > 2:
        raise Unreadable(doubts[0])
    return _where_it_exists(reading, left, claim, model, bool(rates), doubts, bench)


def _where_it_exists(
    reading: Reading, left: Node, claim: Table, model: Table, guessed: bool, doubts: list[str], bench: Bench
) -> tuple[Table, list[str]]:
    """Moments and the like need conditions that papers leave unsaid. Their absence is no finding."""
    if not any(isinstance(n, Integral) or getattr(n, "name", "") in _INTEGRALS for n in reading.nodes(left)):
        return claim, doubts
    side, right = map(text, parse(claim["printed"]).children())
    counts = [name for name, span in claim["for"].items() if span in ("1..3", "2..4", "1..2")]
    calls = [n for n in reading.nodes(left) if isinstance(n, Call) and n.name in _INTEGRALS]
    orders = {name for node in calls for name in node.args[0].free}
    order = next((name for name in counts if name in orders), next(iter(counts), ""))
    constants = [text(node.args[0]) for node in calls if node.name in _INTEGRALS[:2]]
    least = order or max((c for c in constants if c.isdigit()), default="2" if constants else "1")
    wide = [p for p, span in model["parameters"].items() if span == "(0, inf)" and p not in claim["for"]]
    for group in ([], *([p] for p in wide), *[wide] * (len(wide) > 1)):
        tried = {**claim, "for": claim["for"] | dict.fromkeys(group, f"({least}, inf)")}
        if bench.has_value(side, {"for": tried["for"], "let": tried["let"]}, model):
            if guessed and not bench.has_value(right, tried, model):
                doubts = [*doubts, "it has no value on part of the range that was guessed for it"]
            note = f"Judged for {' and '.join(group)} > {least}, where the left side exists."
            return {"note": note, **tried} if group else tried, doubts
    raise Unreadable("its left side does not exist for all parameters, and no condition was read")


def _narrowed(span: str, lo: Node | None, hi: Node | None) -> str:
    """The range with these ends, if they say something new."""
    old = ends_of(span)
    new = [
        text(end) if end and text(end) not in ("inf", "-inf") else was.strip()
        for end, was in zip((lo, hi), old, strict=True)
    ]
    return "" if f"({new[0]}, {new[1]})" == span else f"({new[0]}, {new[1]})"


def _is_empty(span: str) -> bool:
    found = re.fullmatch(r"\((-?[\d.]+), (-?[\d.]+)\)", span)
    return found is not None and float(found[1]) >= float(found[2])


def _tied(
    conditions: Conditions, parameters: dict[str, str], ranges: dict[str, str], rates: set[str]
) -> dict[str, str]:
    """The range that a condition such as r < a*b gives to one parameter in terms of the others."""
    for low, high in conditions.less:
        both = (low.free | high.free) & parameters.keys()
        if len(both) > 1 and rates.isdisjoint(low.free | high.free):
            name = max(both, key=list(parameters).index)
            if span := _narrowed(parameters[name], *conditions.ends(name, [*parameters, *ranges])):
                return {name: span}
    return {}
