"""The models of a paper, and of the catalogue that stands behind them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from repro.errors import Place, suggestion
from repro.language.expand import Scope, expand
from repro.language.law import DEFINITIONS, Atom, Law, U
from repro.language.lets import Let, read_let, refuse_cycles, with_first_values
from repro.language.parser import Formula, FormulaError, read
from repro.language.ranges import Range, read_range
from repro.language.spelling import find
from repro.language.stability import inside_support
from repro.language.tree import SAMPLE, Imaginary, Name, Node, Relation, substitute
from repro.paper.schema import Section, Text, Texts, read_toml, reading, validate

BASELINE = "G"
_CATALOGUE = Path(__file__).with_name("catalogue.toml")
_MOST_LINKS = 30


class ModelSection(Section):
    title: str = ""
    note: str = ""
    support: str | None = None
    parameters: dict[str, Text] = {}
    let: Texts = []
    cdf: Text | None = None
    sf: Text | None = None
    pdf: Text | None = None
    pmf: Text | None = None
    quantile: Text | None = None
    atoms: dict[str, Text] = {}
    extends: str | None = None
    fix: dict[str, Text] = {}
    baselines: Texts = []


@dataclass(frozen=True)
class Model:
    """A family of distributions, on one baseline if it takes any.

    `parameters` is ordered so that each range depends on earlier ones alone. For a sub-model, `parent`
    names the model it extends, and `fixed` gives the parent's other parameters as core trees in its own.
    """

    name: str
    title: str
    parameters: Mapping[str, Range]
    support: Range
    law: Law
    definition: Formula
    lets: Mapping[str, Let]
    parent: str | None = None
    fixed: Mapping[str, Node] = field(default_factory=dict)
    baseline: str | None = None
    baseline_law: Law | None = None
    note: str = ""


def expression(text: str) -> Formula:
    formula = read(text)
    if isinstance(formula.tree, Relation):
        raise formula.error(f"expected one formula, without '{formula.tree.op}'", formula.tree)
    return formula


def check_name(name: str, place: Place, reserved: Iterable[str] = (SAMPLE, "inf")) -> None:
    try:
        valid = read(name).tree is Name(name)
    except FormulaError:
        valid = False
    if not valid or name in reserved:
        raise place.error(f"'{name}' cannot be used as a name here")


def read_lets(texts: Iterable[str], inherited: Mapping[str, Let], taken: Iterable[str]) -> dict[str, Let]:
    own: dict[str, Let] = {}
    firsts: dict[str, list[Let]] = {}
    for let in map(read_let, texts):
        if let.at:
            firsts.setdefault(let.name, []).append(let)
            continue
        if let.name in own or (not let.arguments and let.name in taken):
            raise let.formula.error(f"'{let.name}' is defined twice")
        own[let.name] = let
    own |= {name: with_first_values(own.get(name), values) for name, values in firsts.items()}
    lets = {**inherited, **own}
    if own:
        refuse_cycles(lets)
    return lets


def in_order(ranges: Mapping[str, Range], place: Place) -> dict[str, Range]:
    """The ranges as declared, except that each comes after those that it depends on."""
    try:
        TopologicalSorter({name: span.free for name, span in ranges.items()}).prepare()
    except CycleError as error:
        raise place.error(f"these ranges depend on each other: {' -> '.join(error.args[1])}") from None
    ordered: dict[str, Range] = {}
    while len(ordered) < len(ranges):
        name = next(n for n, span in ranges.items() if n not in ordered and span.free <= ordered.keys())
        ordered[name] = ranges[name]
    return ordered


class Library:
    """Models by name, built when first asked for. A paper's own model wins over the catalogue's."""

    def __init__(self, sections: Mapping[str, Any], place: Place, fallback: bool = True) -> None:
        self._place, self._fallback = place, fallback
        self._sections = {name: validate(ModelSection, raw, self._at(name)) for name, raw in sections.items()}
        self._built: dict[tuple[str, str | None], Model] = {}
        self._open: list[str] = []

    @property
    def own(self) -> tuple[str, ...]:
        return tuple(self._sections)

    def names(self) -> tuple[str, ...]:
        return self.own + (catalogue().own if self._fallback else ())

    def baselines(self, name: str, place: Place) -> list[str]:
        """The baselines that a generator is tried on; none for any other model."""
        return self._flattened(name, place).baselines

    def get(self, name: str, place: Place, baseline: str | None = None) -> Model:
        """The model, on `baseline` or else its first. `place` is who asks, for the error if it is unknown."""
        if (name, baseline) not in self._built:
            section = self._flattened(name, place)
            if name not in self._sections and not section.baselines and baseline is None:
                return catalogue().get(name, place)
            if baseline and not section.baselines:
                raise place.error(f"model '{name}' takes no baseline")
            if name in self._open or len(self._open) > _MOST_LINKS:
                raise self._at(name).error(f"circular models: {' -> '.join([*self._open, name])}")
            self._open.append(name)
            try:
                model = self._build(name, section, baseline or next(iter(section.baselines), None))
            finally:
                self._open.pop()
            self._built[name, baseline] = model
        return self._built[name, baseline]

    def variants(self, name: str, place: Place) -> tuple[Model, ...]:
        return tuple(self.get(name, place, b) for b in self.baselines(name, place)) or (
            self.get(name, place),
        )

    def laws(self, baseline: Law | None, place: Place) -> Mapping[str, Law]:
        return _Laws(self, baseline, place)

    def _at(self, name: str) -> Place:
        return self._place.at(f"model '{name}'")

    def _flattened(self, name: str, place: Place, chain: tuple[str, ...] = ()) -> ModelSection:
        """The section with all that it inherits. What a sub-model fixes stays in `fix`."""
        if name not in self._sections:
            if name not in self.names():
                raise place.error(f"unknown model '{name}'{suggestion(name, self.names())}")
            return catalogue()._flattened(name, place)
        section, here = self._sections[name], self._at(name)
        given = [key for key in DEFINITIONS if getattr(section, key) is not None]
        if section.extends is None:
            if len(given) != 1:
                raise here.error(
                    "give exactly one of cdf, sf and pdf (or pmf, or quantile), "
                    f"not {' and '.join(given) or 'none'}"
                )
            return section
        if given:
            raise here.error(f"a model that extends another has no {given[0]} of its own")
        if name in chain or len(chain) > _MOST_LINKS:
            raise here.error(f"circular models: {' -> '.join([*chain, name])}")
        parent = self._flattened(section.extends, here.at("extends"), (*chain, name))
        redefined = {read_let(text).name for text in section.let} if parent.let else set()
        update = {
            "title": section.title,
            "note": section.note,
            "extends": section.extends,
            "support": section.support or parent.support,
            "parameters": parent.parameters | section.parameters,
            "let": [text for text in parent.let if read_let(text).name not in redefined] + section.let,
            "atoms": parent.atoms | section.atoms,
            "fix": parent.fix | section.fix,
            "baselines": section.baselines or parent.baselines,
        }
        return parent.model_copy(update=update)

    def _build(self, name: str, section: ModelSection, baseline: str | None) -> Model:
        place = self._at(name)
        for parameter in section.parameters:
            check_name(parameter, place.at("parameters"), (SAMPLE, "inf", "x"))
        base = _apart(self.get(baseline, place.at("baselines")), section.parameters) if baseline else None
        declared = [*section.parameters, *(base.parameters if base else ())]
        fixes = _fixes(section.fix, declared, place.at("fix"))
        free = tuple(parameter for parameter in declared if parameter not in fixes)
        with reading(place.at("let")):
            lets = read_lets(section.let, fixes, declared)
        scope = Scope(free, (), lets, None, self.laws(base.law if base else None, place))
        with reading(place.at("fix")):
            refuse_cycles(lets)
            fixed = {key: expand(let.formula, scope) for key, let in fixes.items()}
        pin = partial(substitute, values=fixed)
        ranges = {}
        for parameter in free:
            with reading(place.at("parameters", parameter)):
                if base and parameter in base.parameters:
                    ranges[parameter] = base.parameters[parameter].mapped(pin)
                else:
                    ranges[parameter] = read_range(
                        section.parameters[parameter], partial(expand, scope=scope)
                    )
        support = _support(section.support, base.support.mapped(pin) if base else None, scope, place)
        definition, law = _law(section, support, scope, place)
        ranges = in_order(ranges, place.at("parameters"))
        model = Model(name, section.title, ranges, support, law, definition, lets, section.extends, fixed)
        return replace(model, baseline=baseline, baseline_law=base.law if base else None, note=section.note)


def _fixes(fix: Mapping[str, str], declared: list[str], place: Place) -> dict[str, Let]:
    """A fixed parameter is a let."""
    lets = {}
    for key, text in fix.items():
        if (parameter := find(key, declared)) is None:
            raise place.error(f"unknown parameter '{key}'{suggestion(key, declared)}")
        with reading(place.at(key)):
            formula = expression(text)
        lets[parameter] = Let(parameter, (), formula.tree, formula)
    return lets


def _support(text: str | None, inherited: Range | None, scope: Scope, place: Place) -> Range:
    if text is None:
        if inherited is None:
            raise place.error("the key 'support' is missing")
        return inherited
    with reading(place.at("support")):
        support = read_range(text, partial(expand, scope=scope))
    if support.kind == "value":
        cause = f"expected an interval such as (0, inf), or whole numbers such as 0..inf, not '{text}'"
        raise place.at("support").error(cause)
    return support


def _law(section: ModelSection, support: Range, scope: Scope, place: Place) -> tuple[Formula, Law]:
    """The formula that defines the model, and all that follows from it."""
    given = next(key for key in DEFINITIONS if getattr(section, key) is not None)
    discrete = support.kind == "integers"
    if discrete and given in ("pdf", "quantile"):
        raise place.error(f"a model on whole numbers is defined by pmf, cdf or sf, not by {given}")
    if given == "pmf" and not discrete:
        raise place.at("support").error(f"a pmf needs whole numbers such as 0..inf, not '{support.text}'")
    if given == "quantile" and (section.atoms or find(U.id, [*scope.parameters, *scope.lets])):
        raise place.error(
            "a model that is defined by its quantile has no atoms, and no parameter or let named u"
        )
    atoms = []
    for at, mass in section.atoms.items():
        with reading(place.at("atoms", at)):
            atoms.append(Atom(*(_real(expression(text), scope) for text in (at, mass))))
    if len({atom.place for atom in atoms}) < len(atoms):
        raise place.at("atoms").error("two atoms stand at the same place")
    with reading(place.at(given)):
        definition = expression(getattr(section, given))
        formula = _real(definition, replace(scope, variables=(U.id if given == "quantile" else "x",)))
    formula = inside_support(formula, "x", support.lo, support.hi)
    ends = support.lo, support.hi
    return definition, Law.defined_by(given, formula, scope.parameters, *ends, discrete, tuple(atoms))


def _real(formula: Formula, scope: Scope) -> Node:
    tree = expand(formula, scope)
    if SAMPLE in tree.free:
        raise formula.error("a model cannot depend on the sample")
    if Imaginary in tree.kinds:
        raise formula.error("a model cannot have the imaginary unit I in it")
    return tree


def _apart(base: Model, taken: Iterable[str]) -> Model:
    """The baseline, with _G added to each parameter whose name the generator has too."""
    names = {p: f"{p}_{BASELINE}" if find(p, taken) else p for p in base.parameters}
    rename = partial(substitute, values={old: Name(new) for old, new in names.items()})
    parameters = {names[p]: span.mapped(rename) for p, span in base.parameters.items()}
    return replace(
        base, parameters=parameters, support=base.support.mapped(rename), law=base.law.renamed(names)
    )


@dataclass(frozen=True)
class _Laws(Mapping[str, Law]):
    """What `name.pdf(x)` can name."""

    library: Library
    baseline: Law | None
    place: Place

    def __getitem__(self, name: str) -> Law:
        if name == BASELINE and self.baseline:
            return self.baseline
        if name not in self.library.own and name not in self.library.names():
            raise KeyError(name)
        return self.library.get(name, self.place).law

    def __iter__(self) -> Iterator[str]:
        return iter(self.library.names() + ((BASELINE,) if self.baseline else ()))

    def __len__(self) -> int:
        return sum(1 for _ in self)


@cache
def catalogue() -> Library:
    """The standard models and generators, which any paper can name."""
    return Library(read_toml(_CATALOGUE)["models"], Place(_CATALOGUE.name), fallback=False)
