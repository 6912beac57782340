"""What a report shows of a claim's formulas: as printed, as corrected, its abbreviations and its ranges."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.language.boxes import Box, Role, Symbol, fenced, row, scripts, symbols, width
from repro.language.changes import marked, marked_once, marked_symbols
from repro.language.lets import Let, inlined, reachable
from repro.language.parser import FormulaError, parse
from repro.language.ranges import Range
from repro.language.tree import Call, Name, Node, Relation
from repro.language.typeset import infix, listed, name_box, typeset
from repro.paper.claims import Claim, Statement
from repro.paper.models import Model

_LONGEST_SHOWN = 28  # characters of a coordinate
_REWRITTEN = 0.55  # past this share of both formulas, what they have in common is an accident
_LINE = 38  # ems


@dataclass(frozen=True)
class Correction:
    """`check` judges the paper file's correction. One that the search found has none, and holds."""

    before: Box
    after: Box
    check: Check | None = None
    ranges: tuple[Box, ...] = ()  # those that it narrows

    @property
    def holds(self) -> bool:
        return self.check is None or self.check.verdict is Verdict.HOLDS

    @property
    def is_small_mend(self) -> bool:
        """Whether it can be taken in at a glance: a line long, and mostly as printed."""
        is_near = all(2 * marked_symbols(box) < len(symbols(box)) for box in (self.before, self.after))
        return self.holds and is_near and width(self.after) < _LINE and marked_symbols(self.after) > 0


@dataclass(frozen=True)
class Shown:
    printed: Box | None
    corrections: tuple[Correction, ...]
    lets: tuple[Box, ...]
    ranges: tuple[Box, ...]


def shown(audit: Audit, claim: Claim) -> Shown:
    """The printed formula is marked against its first correction."""
    statement = claim.printed or claim.corrected
    if statement is None:
        return Shown(None, (), (), ())
    setting = statement.settings[0]
    lets = setting.scope.lets
    forms, trees, corrections = _forms(statement), [statement.formula.tree], []
    if claim.corrected and claim.corrected.id in audit:
        trees.append(claim.corrected.formula.tree)
        ranges = claim.corrected.settings[0].ranges
        differing = _ranges({name: span for name, span in ranges.items() if span != setting.ranges.get(name)})
        corrections.append(
            Correction(*_compared(forms, trees[-1], lets), audit[claim.corrected.id], differing)
        )
    if not any(correction.holds for correction in corrections):
        for tree in _repairs(audit[claim.id]):
            trees.append(tree)
            corrections.insert(0, Correction(*_compared(forms, tree, lets)))
    printed = None
    if claim.printed:
        printed = corrections[0].before if corrections else typeset(forms[0], lets)
    used = _definitions(trees, lets)
    own = setting.model.parameters if setting.model else {}
    narrowed = {n: span for n, span in setting.ranges.items() if n in setting.bounds or n not in own}
    if setting.model and "x" in narrowed and narrowed["x"].text == setting.model.support.text:
        del narrowed["x"]
    return Shown(printed, tuple(corrections), used, _ranges(narrowed))


def at_a_glance(audit: Audit, claim: Claim) -> tuple[Box, str] | None:
    """One short formula for the errata, with its label: the correction, or else the formula that fails."""
    found = shown(audit, claim)
    if mend := next((correction for correction in found.corrections if correction.is_small_mend), None):
        return mend.after, "Corrected"
    printed = claim.printed and typeset(claim.printed.formula.tree, claim.printed.settings[0].scope.lets)
    return (printed, "Printed") if printed and width(printed) < _LINE else None


def definition(model: Model) -> Shown:
    """The formula that defines a model; for a sub-model, what it fixes."""
    ranges = _ranges({**model.parameters, "x": model.support})
    if model.parent:
        fixed = [_let(model.lets[name], model.lets) for name in model.fixed if name in model.lets]
        return Shown(listed(fixed) if fixed else None, (), (), ranges)
    tree = Relation("=", Call(model.law.given, (Name("x"),)), model.definition.tree)
    return Shown(typeset(tree, model.lets), (), _definitions([tree], model.lets), ranges)


def coordinates(point: Mapping[str, str]) -> list[Box]:
    return [row(name_box(name), infix("="), _value(value)) for name, value in point.items()]


def _value(text: str) -> Box:
    with suppress(ValueError):
        text = f"{float(text):.6g}" if len(text) > _LONGEST_SHOWN else text
    digits, _, exponent = text.replace("-", "−").partition("e")
    if not exponent:
        return Symbol(digits, Role.NUMBER)
    power = scripts(Symbol("10", Role.NUMBER), above=Symbol(exponent.lstrip("+"), Role.NUMBER))
    return row(Symbol(digits, Role.NUMBER), infix("×"), power)


def _repairs(check: Check) -> Iterable[Node]:
    for diagnosis in check.diagnoses:
        with suppress(FormulaError):
            yield from [parse(diagnosis.repair)] if diagnosis.repair else []


def _forms(statement: Statement) -> list[Node]:
    """The formula, and the same with its own lets written out, since a repair may lie inside one."""
    setting, tree = statement.settings[0], statement.formula.tree
    lets = setting.scope.lets
    shared = {let.name for let in reachable(setting.model.definition.tree, lets)} if setting.model else set()
    return [tree, inlined(tree, {name: let for name, let in lets.items() if name not in shared}, most=400)]


def _compared(forms: list[Node], after: Node, lets: Mapping[str, Let]) -> tuple[Box, Box]:
    fitting = [forms[0], *(form for form in dict.fromkeys(forms[1:]) if form.count <= 2 * after.count)]
    pairs = [marked(typeset(form, lets), typeset(after, lets)) for form in fitting]
    old, new = min(pairs, key=lambda pair: sum(map(marked_symbols, pair)))
    if all(marked_symbols(box) > _REWRITTEN * len(symbols(box)) for box in (old, new)):
        return typeset(forms[0], lets), marked_once(new, typeset(after, lets))
    return old, new


def _let(let: Let, lets: Mapping[str, Let]) -> Box:
    head = Call(let.name, tuple(map(Name, let.arguments))) if let.arguments else Name(let.name)
    return typeset(Relation("=", head, let.body), lets)


def _definitions(trees: Iterable[Node], lets: Mapping[str, Let]) -> tuple[Box, ...]:
    used = {let.name: let for tree in trees for let in reachable(tree, lets)}
    return tuple(_let(let, lets) for let in used.values())


def _ranges(ranges: Mapping[str, Range]) -> tuple[Box, ...]:
    return tuple(_range(name_box(name), span) for name, span in ranges.items())


def _range(name: Box, span: Range) -> Box:
    """Laid out from the text, because the range's own ends have their lets written out."""
    try:
        if span.kind == "value":
            return row(name, infix("="), typeset(parse(span.text)))
        inside = span.text[1:-1] if span.kind == "interval" else span.text.replace("..", ",", 1)
        lo, hi = map(typeset, parse(f"ends({inside})").children())
    except (FormulaError, ValueError):
        return row(name, infix("∈"), Symbol(span.text, Role.WORD))
    if span.kind == "integers":
        return row(name, infix("="), listed([lo, Symbol("…", Role.SIGN), hi]))
    return row(name, infix("∈"), fenced(listed([lo, hi]), span.text[0] + span.text[-1]))
