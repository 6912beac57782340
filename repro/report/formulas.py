"""What a report shows of a claim's formulas: as printed, as corrected, its abbreviations and its ranges."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.language.boxes import (
    Box,
    Role,
    Shape,
    Symbol,
    descendants,
    fenced,
    has_shape,
    row,
    scripts,
    symbols,
)
from repro.language.changes import marked, marked_symbols
from repro.language.lets import Let, inlined, mentioned, reachable
from repro.language.parser import FormulaError, parse
from repro.language.ranges import Range
from repro.language.tree import ONE, Bin, Call, Name, Node, Relation, call, rewrite
from repro.language.typeset import infix, listed, name_box, typeset
from repro.paper.claims import Claim, Statement
from repro.paper.models import Model

_LONGEST_SHOWN = 28  # characters of a coordinate
_REWRITTEN = 0.5  # past this share of both formulas, what they have in common is an accident
_MOST_NODES = 400  # of a formula with its lets written out


@dataclass(frozen=True)
class Correction:
    """`check` judges the paper file's correction. One that the search found has none, and holds."""

    tree: Node
    before: Box
    after: Box
    check: Check | None = None
    ranges: tuple[Box, ...] = ()  # those that it narrows
    is_quadrature: bool = False  # it only gives the quantity as an integral, as no series converges

    @property
    def holds(self) -> bool:
        return self.check is None or self.check.verdict is Verdict.HOLDS


@dataclass(frozen=True)
class Shown:
    printed: Box | None
    corrections: tuple[Correction, ...]
    lets: tuple[Box, ...]
    ranges: tuple[Box, ...]


def shown(audit: Audit, claim: Claim, printed: bool = True) -> Shown:
    """The printed formula is marked against its first correction. Without it, nothing is marked."""
    statement = claim.printed or claim.corrected
    if statement is None:
        return Shown(None, (), (), ())
    setting = statement.settings[0]
    lets = setting.scope.lets
    forms = [spelt_out(form, lets) for form in _forms(statement)]
    trees, corrections = forms[:1], []
    if claim.corrected and claim.corrected.id in audit:
        trees.append(tree := spelt_out(claim.corrected.formula.tree, lets))
        ranges = claim.corrected.settings[0].ranges
        differing = _ranges({name: span for name, span in ranges.items() if span != setting.ranges.get(name)})
        check = audit[claim.corrected.id]
        corrections.append(
            Correction(tree, *_compared(forms, tree, lets), check, differing, bool(claim.no_series))
        )
    if not any(correction.holds for correction in corrections):
        for tree in (spelt_out(repair, lets) for repair in _repairs(audit[claim.id])):
            trees.append(tree)
            corrections.insert(0, Correction(tree, *_compared(forms, tree, lets)))
    first = None
    if claim.printed and printed:
        first = corrections[0].before if corrections else _laid_out(forms[0], lets)
    elif claim.printed:
        corrections = [
            replace(c, before=_laid_out(forms[0], lets), after=_laid_out(c.tree, lets)) for c in corrections
        ]
    used = definitions(trees if printed else trees[1:], lets)
    own = setting.model.parameters if setting.model else {}
    narrowed = {n: span for n, span in setting.ranges.items() if n in setting.bounds or n not in own}
    if setting.model and "x" in narrowed and narrowed["x"].text == setting.model.support.text:
        del narrowed["x"]
    return Shown(first, tuple(corrections), used, _ranges(narrowed))


def worded(lets: Mapping[str, Let]) -> dict[str, Let]:
    """The lets that are named by a word: those are the transcriber's, not the paper's."""
    return {name: let for name, let in lets.items() if any(len(s.text) > 1 for s in symbols(name_box(name)))}


def spelt_out(tree: Node, lets: Mapping[str, Let]) -> Node:
    written = inlined(tree, worded(lets), most=_MOST_NODES)
    return rewrite(written if written.count <= _MOST_NODES else tree, _without_computer_words)


def _without_computer_words(node: Node) -> Node:
    match node:
        case Call("log1p", (z,), (), None):
            return call("log", Bin("+", ONE, z))
        case Call("expm1", (z,), (), None):
            return Bin("-", call("exp", z), ONE)
    return node


def _laid_out(tree: Node, lets: Mapping[str, Let]) -> Box:
    """A coefficient that is named with its index, as t_k(k) is, has that index once."""

    def indexed_once(node: Node) -> Node:
        match node:
            case Call(name, (Name(index), *rest), (), None) if name in lets and name.endswith(f"_{index}"):
                return call(name, *rest) if rest else Name(name)
        return node

    return typeset(rewrite(tree, indexed_once), lets)


def labels(claim: Claim, check: Check) -> tuple[str, str]:
    """What to call a claim's formula, and a correction of it that holds."""
    first = "Our formula" if claim.formulated else "Read as" if check.source else "Printed"
    return (
        first,
        "No series; by quadrature" if claim.no_series else "Would hold" if check.query else "Corrected",
    )


def definition(model: Model) -> Shown:
    """The formula that defines a model; for a sub-model, what it fixes."""
    ranges = _ranges({**model.parameters, "x": model.support})
    if model.parent:
        fixed = [_let(model.lets[name], model.lets) for name in model.fixed if name in model.lets]
        return Shown(listed(fixed) if fixed else None, (), (), ranges)
    variable = Name("u" if model.law.given == "quantile" else "x")
    tree = Relation("=", Call(model.law.given, (variable,)), spelt_out(model.definition.tree, model.lets))
    return Shown(typeset(tree, model.lets), (), (*definitions([tree], model.lets), *_atoms(model)), ranges)


def _atoms(model: Model) -> Iterable[Box]:
    for atom in model.law.atoms:
        with suppress(TypeError):  # written out, it has a part with no notation
            event = fenced(row(name_box("X"), infix("="), typeset(atom.place)))
            yield row(Symbol("P", Role.WORD), event, infix("="), typeset(atom.mass))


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
    return [
        tree,
        inlined(tree, {name: let for name, let in lets.items() if name not in shared}, most=_MOST_NODES),
    ]


def _compared(forms: list[Node], after: Node, lets: Mapping[str, Let]) -> tuple[Box, Box]:
    fitting = [forms[0], *(form for form in dict.fromkeys(forms[1:]) if form.count <= 2 * after.count)]
    pairs = [marked(_laid_out(form, lets), _laid_out(after, lets)) for form in fitting]
    old, new = min(pairs, key=lambda pair: sum(map(marked_symbols, pair)))
    marks = max(sum(has_shape(part, Shape.MARKED) for part in descendants(box)) for box in (old, new))
    share, most = sorted(marked_symbols(box) / len(symbols(box)) for box in (old, new))
    if share > _REWRITTEN or (marks > 2 and share > _REWRITTEN / 2) or (marks > 1 and most > _REWRITTEN):
        return _laid_out(forms[0], lets), _laid_out(after, lets)
    return old, new


def _let(let: Let, lets: Mapping[str, Let]) -> Box:
    head = Call(let.name, tuple(map(Name, let.arguments))) if let.arguments else Name(let.name)
    return _laid_out(Relation("=", head, spelt_out(let.body, lets)), lets)


def definitions(trees: Sequence[Node], lets: Mapping[str, Let]) -> tuple[Box, ...]:
    """The abbreviations that the trees use, directly or not."""
    used = {let.name: let for tree in trees for let in reachable(tree, lets)}
    shown = [*trees, *(spelt_out(let.body, lets) for let in used.values())]
    named = {let.name for tree in shown for let in mentioned(tree, lets)}
    return tuple(_let(let, lets) for let in used.values() if let.name in named)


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
