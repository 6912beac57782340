"""The claims of a paper: each printed formula, with the ranges over which the paper asserts it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

from pydantic import Field

from repro.errors import Place
from repro.language.expand import Scope, expand
from repro.language.lets import reachable
from repro.language.literal import literal_sides
from repro.language.parser import Formula, FormulaError, read
from repro.language.ranges import Range, read_range
from repro.language.spelling import find
from repro.language.tree import SAMPLE, Call, Node, Relation, walk
from repro.paper.models import Library, Model, check_name, in_order, read_lets
from repro.paper.schema import Section, Text, Texts, reading, validate


class ClaimSection(Section):
    id: Text
    where: Text = ""
    note: str = ""
    ocr: str = ""
    illegible: str = ""
    formulated: bool = False
    no_series: str = ""
    follows: Texts = []
    model: str | None = None
    baselines: Texts = []
    at: Literal["mle"] | None = None
    let: Texts = []
    ranges: dict[str, Text] = Field({}, alias="for")
    printed: str | None = None
    corrected: str | None = None
    corrected_for: dict[str, Text] = {}


@dataclass(frozen=True)
class Setting:
    """A statement on one model: its core tree, and the range of each name in the order they are drawn.

    `bounds` holds the model's own range for each parameter that the claim narrows.
    """

    model: Model | None
    scope: Scope
    ranges: Mapping[str, Range]
    bounds: Mapping[str, Range]
    core: Relation
    formula: Formula | None = None

    def literal(self, side: Node) -> Node:
        """A side of the formula, with its derivatives as they are printed. Any other tree stays as it is."""
        return self._literals.get(side, side)

    @cached_property
    def _literals(self) -> Mapping[Node, Node]:
        with suppress(FormulaError):
            return literal_sides(self.formula, self.scope) if self.formula else {}
        return {}


@dataclass(frozen=True)
class Statement:
    """What is judged: a printed or a corrected formula, with one setting for each baseline."""

    id: str
    formula: Formula
    settings: tuple[Setting, ...]
    at_mle: bool = False


@dataclass(frozen=True)
class Claim:
    """`printed` is None only when the source is `illegible`. `follows` names the steps it is derived from."""

    id: str
    printed: Statement | None
    corrected: Statement | None
    where: str = ""
    note: str = ""
    ocr: str = ""
    illegible: str = ""
    follows: tuple[str, ...] = ()
    formulated: bool = False  # the paper says it in words, and the formula is the transcriber's
    no_series: str = ""  # why no convergent series replaces the printed one


def read_claim(raw: Any, number: int, library: Library, file: Place) -> Claim:
    known = raw.get("id") if isinstance(raw, dict) else None
    place = file.at(f"claim '{known}'" if known else f"claim number {number}")
    section = validate(ClaimSection, raw, place)
    if not section.id.strip():
        raise place.error("the id is empty")
    if section.printed is None and not section.illegible:
        raise place.error("the key 'printed' is missing")
    models = _models(section, library, place)

    def statement(key: str, name: str, ranges: Mapping[str, str]) -> Statement | None:
        if (text := getattr(section, key)) is None:
            return None
        with reading(place.at(key)):
            formula = read(text)
            if not isinstance(formula.tree, Relation):
                raise formula.error("a claim is two formulas joined by one of = < <= > >=")
        settings = (_setting(formula, key, section, ranges, model, library, place) for model in models)
        return Statement(name, formula, tuple(settings), section.at == "mle")

    printed = statement("printed", section.id, section.ranges)
    corrected = statement("corrected", f"{section.id}/corrected", section.ranges | section.corrected_for)
    notes = (section.where, section.note, section.ocr, section.illegible)
    return Claim(
        section.id, printed, corrected, *notes, tuple(section.follows), section.formulated, section.no_series
    )


def _models(section: ClaimSection, library: Library, place: Place) -> tuple[Model | None, ...]:
    name = section.model
    if name == "":
        return (None,)
    if name is None:
        if len(library.own) > 1 and (section.printed or section.corrected):
            raise place.error(f"the key 'model' is missing: the paper has several ({', '.join(library.own)})")
        if len(library.own) != 1:
            return (None,)
        name = library.own[0]
    if section.baselines:
        return tuple(library.get(name, place.at("baselines"), baseline) for baseline in section.baselines)
    return library.variants(name, place.at("model"))


def _uses_sample(trees: list[Node]) -> bool:
    calls = (node for tree in trees for node in walk(tree) if isinstance(node, Call))
    return any({SAMPLE, "loglik"} & tree.free for tree in trees) or any(c.name == "loglik" for c in calls)


def _setting(
    formula: Formula,
    key: str,
    section: ClaimSection,
    given: Mapping[str, str],
    model: Model | None,
    library: Library,
    place: Place,
) -> Setting:
    parameters = dict(model.parameters) if model else {}
    texts = {find(name, parameters) or name: text for name, text in given.items()}
    with reading(place.at("let")):
        lets = read_lets(section.let, model.lets if model else {}, [*parameters, *texts])
    for name in texts:
        check_name(
            name, place.at("for"), (SAMPLE, "inf", *(k for k, let in lets.items() if not let.arguments))
        )
    trees = [formula.tree, *(let.body for let in reachable(formula.tree, lets))]
    variables = tuple(
        name for name in dict.fromkeys([*texts, *(["x"] if model else [])]) if name not in parameters
    )
    laws = library.laws(model.baseline_law if model else None, place)
    scope = Scope(tuple(parameters), variables, lets, model.law if model else None, laws)
    ranges = dict(parameters)
    for name, text in texts.items():
        with reading(place.at("for", name)):
            ranges[name] = read_range(text, partial(expand, scope=scope))
            if SAMPLE in ranges[name].free:
                raise read(name).error("a range cannot depend on the sample")
    scope = replace(scope, has_sample=section.at == "mle" or _uses_sample(trees))
    with reading(place.at(key)):
        core = expand(formula, scope)
        if scope.has_sample and model is None:
            raise formula.error("a sample needs a model to be drawn from")
    assert isinstance(core, Relation)
    if model and "x" not in ranges and "x" in core.free.union(*(span.free for span in ranges.values())):
        closed = model.law.discrete
        ranges["x"] = replace(model.support, lo_closed=closed, hi_closed=closed)
    named = {node.model for tree in trees for node in walk(tree) if isinstance(node, Call) and node.model}
    scope = replace(scope, others={name: laws[name] for name in sorted(named)})
    bounds = {name: span for name, span in parameters.items() if name in texts}
    return Setting(model, scope, in_order(ranges, place.at("for")), bounds, core, formula)
