"""The letters of a formula, read as a law's curves and moments, the paper's own definitions, or special functions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

from repro.drafting.meaning.bench import Bench
from repro.drafting.meaning.context import Context
from repro.drafting.meaning.definitions import Definition, Definitions
from repro.drafting.meaning.expressions import LOGLIK, Abbreviations, Expression, free_names
from repro.drafting.meaning.laws import Law
from repro.drafting.meaning.lexicon import CURVES, FUNCTIONS, QUANTITIES, VARIABLES, VARIATES, says
from repro.drafting.meaning.quantities import Guess, Support, guesses
from repro.drafting.meaning.variates import is_operator, of_variate
from repro.drafting.notation.atoms import Atom, Atoms, flattened, pieces, spelling
from repro.drafting.notation.calculus import OBSERVATION
from repro.drafting.notation.choices import Choices
from repro.drafting.notation.formulas import Reader
from repro.drafting.notation.symbols import Symbol, lone_symbol, read_symbol
from repro.drafting.notation.vocabulary import E
from repro.drafting.sources.document import Unreadable
from repro.language.functions import FUNCTIONS as BUILT_IN
from repro.language.law import QUANTITIES as TRUE_VALUES
from repro.language.parser import parse
from repro.language.tree import ONE, TWO, Bin, Call, Diff, Name, Node, OverSample, call, rewrite, substitute, unused

_RESERVED = frozenset({*BUILT_IN, *TRUE_VALUES, "G", "I", "X", "x", "n", "pi", "sum", "diff", "limit", "product"})
_MOST_NESTED = 6  # definitions inside each other
_GENERIC = {"cdf": "[FGHK]|Pi", "pdf": "[fghk]", "sf": "[FGH]bar|[SR]", "quantile": "Q"}


@dataclass(frozen=True)
class Manuscript:
    """What all readings share."""

    contexts: Sequence[Context]
    definitions: Definitions
    bench: Bench


class Interpreter(Reader):
    """One reading of a row about one law. Without a law, an undefined curve is taken for a baseline's.

    `kept` are the names that stand for themselves, as the variables of the left side do.
    """

    def __init__(
        self,
        manuscript: Manuscript,
        context: Context,
        law: Law | None,
        lets: Abbreviations,
        choices: Choices,
        kept: frozenset[str] = frozenset(),
    ) -> None:
        super().__init__(choices)
        self.manuscript, self.context, self.law, self.lets = manuscript, context, law, lets
        self.kept = kept | (law.parameters if law else frozenset())
        self.place = context  # of the definition that is being read, or else of the formula
        self.opened: list[Definition] = []
        self.guesses: list[str] = []
        self.baseline: dict[str, str] = {}

    def expression(self, tree: Node) -> Expression:
        return Expression(rewrite(tree, _as_loglik), self.lets, tuple(self.guesses))

    def free(self, tree: Node) -> frozenset[str]:
        return free_names(tree, self.lets, {})

    def is_printed(self, name: str) -> bool:
        return any(name in re.sub(r"[{}]", "", spelling(m.atoms)) for m in self.context.statement.members)

    def variable(self, symbol: Symbol) -> str:
        return self.estimated(symbol) or symbol.name

    def estimated(self, symbol: Symbol) -> str:
        """The parameter that a symbol with a hat estimates."""
        name = replace(symbol, accent="").name
        return name if symbol.accent == "hat" and self.law and name in self.law.parameters else ""

    def whole_range(self) -> tuple[Node, Node]:
        if not self.law:
            return super().whole_range()
        self.guesses.append("an integral without limits is taken over the support")
        return self.law.ends

    def value(self, symbol: Symbol, power: Atoms) -> Node:
        name = self.variable(symbol)
        if name in self.kept or name in self.bound:
            return self.raised(Name(name), power)
        if name == "e":
            return self.raised(E, power)
        if symbol.accent == "bar" and symbol.letter.lower() in VARIABLES and self.law and not symbol.sub:
            return self.raised(parse("sum(y, y in sample)/n"), power)
        if name == "pi" or (symbol.is_bare and name in ("x", "n")) or (OBSERVATION.fullmatch(name) and symbol.letter.lower() == (self.law.variable if self.law else "x")):
            return self.raised(Name(name), power)
        options: list[Node] = []
        meant = [g for g in guesses(symbol, [], self.place, self.law) if g.support] if self.law else []
        defined = list(self.defined(symbol, [], power))
        for guess in meant[:3]:
            with suppress(Unreadable):
                options.append(self.raised(self.quantity(guess), power))
        plain = meant and meant[0].support is Support.PLAIN and not (defined and defined[0][1])
        trees = [tree for tree, _ in defined]
        options = options + trees if plain else trees + options
        options += filter(None, [self.special(symbol, [], power), self.subscripted_derivative(symbol, [], power)])
        if symbol.accent == "bar" and replace(symbol, accent="").name in self.kept:
            options.append(self.raised(Bin("-", ONE, Name(replace(symbol, accent="").name)), power))
        if name in ("gamma", "C") and "euler" in self.context.document.words:
            options.append(self.raised(Name("euler"), power))
        if name in ("i", "imath") and self.law and QUANTITIES["cf"].is_named(self.context.paragraph):
            options.append(self.raised(Name("I"), power))
        if options and (not plain and not (defined and defined[0][1])) and len(set(options)) > 1:
            self.guesses.append(f"{name} has several meanings")
        if not options or (symbol.is_bare and not (defined and defined[0][1])):
            options.insert(len(options) if self.law else 1, self.raised(Name(name), power))
        return self.choices.pick(("value", name), list(dict.fromkeys(options)))

    def function(self, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> Node | None:
        if is_operator(symbol, arguments):
            return self.raised(self.operator(symbol, arguments[0]), power)
        arguments = _without_bar(arguments)
        name = self.variable(symbol)
        if len(arguments) == 1 and (name in self.kept or name in self.bound or name in ("e", "pi", "n", "x")):
            if not (name in ("Gamma", "psi", "phi") and self.choices.pick(("function", name), (False, True))):
                return None
        if not arguments[0]:
            raise Unreadable(f"{name} lacks its argument")
        return (
            self.of_law(symbol, arguments, power)
            or self.own_function(symbol, arguments, power)
            or self.primed(symbol, arguments, power)
            or self.companion(symbol, arguments, power)
            or self.subscripted_derivative(symbol, arguments, power)
            or self.of_law(symbol, arguments, power, Support.SOME)
            or self.of_any_baseline(symbol, arguments, power)
        )

    def operator(self, symbol: Symbol, row: Atoms) -> Node:
        if not self.law:
            raise Unreadable("the law that it is about was not found")
        tree, letter = of_variate(self, self.law, symbol, row)
        if letter not in ("X", "T", self.law.variable.upper(), self.law.label):
            self.guesses.append(f"{letter} is taken to have this law")
        return tree

    def quantity(self, guess: Guess) -> Node:
        assert self.law
        slots = {slot: self.read(row) for slot, row in guess.slots.items()}
        return substitute(guess.form, slots | dict(zip(("LOWER", "UPPER"), self.law.ends, strict=True)))

    def of_law(self, symbol: Symbol, arguments: list[Atoms], power: Atoms, least: Support = Support.PLAIN) -> Node | None:
        """A curve or another quantity of the law, or a curve of its baseline."""
        if not (law := self.law):
            return None
        role = law.baseline.get(symbol.name) or _generic_role(symbol, {name[0].upper() for name in law.baseline})
        if role and symbol.name not in law.symbols:
            return self.curve(role, arguments, power, "G")
        copy = symbol.tag if symbol.tag in ("1", "2") and "order stat" not in self.context.topic else ""
        numbered = tuple((p, Name(f"{p}_{copy}")) for p in sorted(law.parameters) if copy and self.is_printed(f"{p}_{copy}"))
        meant = [g for g in guesses(symbol, arguments, self.place, law) if g.support >= least]
        if symbol.name in law.symbols:
            meant = [guess for guess in meant if guess.role == law.symbols[symbol.name]] or meant
        elif least is Support.PLAIN:
            attached = any(d.is_attached_to(self.place) and d.head.symbol == symbol for d in self.definitions(symbol))
            is_others = law.letter not in "FSR" and symbol.letter.upper() == "F"
            if is_others or (attached and self.choices.pick(("own", symbol.name), (True, False))):
                return None
            meant = [g for g in meant if law.owns(symbol) or numbered or g.role not in CURVES]
        if not meant or (spelling(power) == "-1" and meant[0].role not in ("cdf", "sf")):
            return None
        guess = self.choices.pick(("quantity", symbol.name), meant[:3])
        if guess.support is not Support.PLAIN:
            self.guesses.append(f"{symbol.name} is taken for the {guess.role}")
        if guess.role in ("cdf", "sf", "pdf", "hazard", "quantile"):
            return self.curve(guess.role, arguments, power, None, numbered or self.changed(arguments[1:]))
        return self.raised(self.quantity(guess), power)

    def changed(self, arguments: list[Atoms]) -> tuple[tuple[str, Node], ...]:
        """The parameters that a curve is taken at, where they are not the law's own."""
        assert self.law
        declared, given = self.law.declared, {symbol.name for row in arguments if (symbol := lone_symbol(row))}
        if len(arguments) != len(declared) or given == {*declared} or not {*declared} <= self.law.parameters:
            return ()
        if len(given) == 1 and len(arguments) == 1 and not given <= self.kept:
            return ()
        values = zip(declared, map(self.read, arguments), strict=True)
        return tuple((name, value) for name, value in values if value is not Name(name))

    def curve(self, role: str, arguments: list[Atoms], power: Atoms, model: str | None, keywords: tuple[tuple[str, Node], ...] = ()) -> Node:
        at = self.read(arguments[0])
        if self.law and isinstance(at, Name) and at.id in VARIATES and at.id not in self.bound:
            at = Name(at.id.lower())
        if spelling(power) == "-1" and role in ("cdf", "sf"):
            return Call("quantile", (at if role == "cdf" else Bin("-", ONE, at),), keywords, model)
        if spelling(power).startswith("("):
            raise Unreadable("a superscript in brackets may be a derivative")
        return self.raised(Call(role, (at,), keywords, model), power)

    def of_any_baseline(self, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> Node | None:
        role = _generic_role(symbol, {*"FGHKSRP"})
        if role and not self.law and not symbol.marks:
            self.baseline[symbol.name] = role
            return self.curve(role, arguments, power, "G")
        if role or (spelling(arguments[0]) in VARIABLES and symbol.letter.isupper()):
            raise Unreadable(f"the function {symbol.name} has no known meaning")
        if spelling(arguments[0]) in VARIABLES:
            self.guesses.append(f"{symbol.name} may be a function")
        return None

    def definitions(self, symbol: Symbol) -> list[Definition]:
        found = self.manuscript.definitions.of(symbol, self.place)
        return [d for d in found if d not in self.opened and d.context is not self.context]

    def own_function(self, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> Node | None:
        """The paper's definition wins over a special function, unless it is one of that function's forms."""
        generic = not self.law and says("baseline", self.context.paragraph) and _generic_role(symbol, {*"FGH"})
        defined = [(tree, near) for tree, near in self.defined(symbol, arguments, power)]
        if generic and not any(near for _, near in defined) and self.choices.pick("any baseline", (True, False)):
            return None
        if defined and not (_key(symbol, arguments, power)[0] in ("C/1", "A/1") and self.special(symbol, arguments, power) and not defined[0][1]):
            if not self.law and generic is None and _generic_role(symbol, {"G"}) and self.choices.pick("any baseline", (False, True)):
                return None
            return self.choices.pick(("definition", symbol.name), list(dict.fromkeys(t for t, _ in defined)))
        return self.special(symbol, arguments, power)

    def special_forms(self, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> tuple[str, list[Node]]:
        for key in _key(symbol, arguments, power):
            if key in FUNCTIONS and FUNCTIONS[key].is_named(self.context.document.words):
                return key, FUNCTIONS[key].trees
        return "", []

    def special(self, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> Node | None:
        key, forms = self.special_forms(symbol, arguments, power)
        if not forms:
            return None
        form = self.choices.pick(key, forms)
        rows = dict(zip("abcd", arguments, strict=False)) | {"s": symbol.sub, "m": power[1:-1]}
        tree = substitute(form, {slot: self.read(row) for slot, row in rows.items() if slot in form.free})
        return tree if "^" in key else self.raised(tree, power)

    def defined(self, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> Iterator[tuple[Node, bool]]:
        """The symbol under each definition that fits its shape, and whether that one is attached to the formula."""
        count = 0
        for definition in self.definitions(symbol) if len(self.opened) < _MOST_NESTED else ():
            if count >= (1 if self.opened else 3):
                break
            with suppress(Unreadable):
                if tree := self.instance(definition, symbol, arguments, power):
                    count += 1
                    yield tree, definition.is_attached_to(self.place) or bool(symbol.sub or symbol.accent or arguments) and definition.context.section == self.place.section

    def body(self, definition: Definition, formals: Sequence[str]) -> Node:
        outer = self.place, self.bound
        self.place, self.bound = definition.context, [*formals]
        self.opened.append(definition)
        try:
            for row in definition.bodies[:-1]:
                with suppress(Unreadable):
                    return self.read(row)
            return self.read(definition.bodies[-1])
        finally:
            self.place, self.bound = outer
            self.opened.pop()

    def instance(self, definition: Definition, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> Node | None:
        """A use of a definition, as a let. Its arguments, subscripts and superscript may each be variables."""
        head = definition.head
        indices = [s.name if (s := lone_symbol(row)) else "" for row in pieces(head.symbol.sub, ",")]
        given = pieces(symbol.sub, ",") if symbol.sub else []
        same_tag = head.symbol.tag == symbol.tag
        observed = not head.symbol.sub and symbol.tag in ("i", "j", "k") and not arguments
        if not (same_tag or observed or (all(indices) and len(indices) == len(given))):
            return None
        if (arguments and not head.arguments) or (arguments and spelling(power) == "-1" and head.power != power):
            return None
        if head.arguments and not arguments and (not self.law and head.names[0] not in VARIABLES or not head.names[0]):
            return None
        upper = lone_symbol(head.power[1:-1] if spelling(head.power).startswith("(") else head.power)
        squared = spelling(head.power) == "2"
        if spelling(head.power) == "-1":
            return None
        if head.power and not squared and not (upper and power) and head.power != power:
            return None
        declared = head.names if len(arguments) == len(head.names) else head.names[:1]
        rows = dict(zip(declared, arguments, strict=False)) | dict(zip(indices, given, strict=False))
        rows |= {upper.name: power[1:-1] if spelling(power).startswith("(") else power} if upper else {}
        if arguments and (not declared[0] or (len(arguments) > len(head.names) and self.special_forms(symbol, arguments, power)[1])):
            return None
        body = self.body(definition, [name for name in (*head.names, *rows) if name])
        free = self.free(body)
        values = {name: self.read(row) for name, row in rows.items() if name in free}
        seen = [name for name in sorted(free) if (found := OBSERVATION.fullmatch(name)) and found[1] in indices]
        point = seen[0] if seen else next((name for name in (*head.names[:1], *VARIABLES[:3]) if name in free), "")
        if (seen or observed) and point and not arguments:
            values[point] = Name(f"{point[0]}_{symbol.tag}")
        elif not same_tag and values.keys().isdisjoint(indices):
            return None
        elif arguments and declared[0] not in free and point in VARIABLES:
            values[point] = self.read(arguments[0])
        if head.arguments and not arguments and not values and point not in VARIABLES:
            return None
        values = {k: v for k, v in values.items() if not (k in self.kept and v is Name(k) and k not in declared[:1])}
        if len(values) == len(arguments) and free <= {*values, "pi", "inf"}:
            forms = self.special_forms(symbol, arguments, power)[1]
            slots = dict(zip("abcd", map(Name, values), strict=False))
            for form in (substitute(form, slots) for form in forms):
                if self.manuscript.bench.are_equal(Expression(body, self.lets), Expression(form, {})):
                    return self.raised(substitute(form, values), power)
        name = symbol.stem if values and (not same_tag or seen or not values.keys().isdisjoint(indices)) else symbol.name
        name = self.lets.add(name, tuple(values), body, _RESERVED | self.kept | free | (frozenset() if values else {*self.bound}))
        tree: Node = Call(name, tuple(values.values())) if values else Name(name)
        if squared:
            return tree if spelling(power) == "2" else self.raised(call("sqrt", tree), power)
        return tree if head.power else self.raised(tree, power)

    def as_function(self, symbol: Symbol, arguments: list[Atoms], name: str, times: int) -> Node | None:
        """A derivative of a function by its first argument."""
        if alone := lone_symbol(arguments[0]):
            if isinstance(at := self.read(arguments[0]), Name) and at.id == alone.name and (inner := self.function(symbol, arguments, ())):
                return reduce(Diff, [at.id] * times, inner)
        z = unused("v", self.kept | {*self.bound})
        z = z if len(z) == 1 else "o"
        found: list[Node] = []

        def read() -> Node:
            found.extend(filter(None, [self.function(symbol, [(Atom(z),), *arguments[1:]], ())]))
            return ONE

        self.within([z], read)
        if not found:
            return None
        return call(self.lets.add(name, (z,), reduce(Diff, [z] * times, found[0]), _RESERVED | self.kept), self.read(arguments[0]))

    def primed(self, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> Node | None:
        if not symbol.marks or symbol.marks.strip("'"):
            return None
        tree = self.as_function(replace(symbol, marks=""), arguments, symbol.name, len(symbol.marks))
        return self.raised(tree, power) if tree else None

    def companion(self, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> Node | None:
        """The density g or the survival function of a cdf G that the paper defines."""
        upper = replace(symbol, letter=symbol.letter.upper(), accent="")
        if upper == symbol or upper.letter not in "FGH" or spelling(power) == "-1" or symbol.accent not in ("", "bar"):
            return None
        if not self.own_function(upper, arguments, ()):
            return None
        if symbol.accent:
            return self.raised(Bin("-", ONE, self.own_function(upper, arguments, ()) or ONE), power)
        tree = self.as_function(upper, arguments, symbol.name, 1)
        return self.raised(tree, power) if tree else None

    def subscripted_derivative(self, symbol: Symbol, arguments: list[Atoms], power: Atoms) -> Node | None:
        """g_{ab}, where g is defined and depends on a and b."""
        names, at = list[str](), 0
        while at < len(symbol.sub) and re.fullmatch(r"[a-z]|\\[a-z]+", symbol.sub[at].text):
            by, order, at = read_symbol(symbol.sub, at)
            names += [by.name] * (2 if spelling(order) == "2" else 1)
        if not names or at < len(symbol.sub) or not {*names}.isdisjoint("ijk"):
            return None
        for tree, _ in self.defined(replace(symbol, sub=()), arguments, ()):
            if {*names} <= self.free(tree):
                self.guesses.append(f"{symbol.name} is taken for a derivative")
                return self.raised(reduce(Diff, names, tree), power)
        return None


def _without_bar(arguments: list[Atoms]) -> list[Atoms]:
    """The arguments of f(x | a, b)."""
    halves = pieces(arguments[0], "|")
    return [*halves, *arguments[1:]] if len(halves) == 2 and halves[0] else arguments


def _key(symbol: Symbol, arguments: list[Atoms], power: Atoms) -> list[str]:
    """The names under which vocabulary.toml may list a special function."""
    script = "^-1" if spelling(power) == "-1" and arguments else "^" if spelling(power).startswith("(") else ""
    names = [symbol.name, f"{symbol.stem}_"] if symbol.sub else [symbol.stem]
    return [f"{name}{script}/{len(arguments)}" for name in names]


def _generic_role(symbol: Symbol, letters: set[str]) -> str:
    """The curve that a letter stands for, among those of a baseline that is written with these capitals."""
    capital = symbol.tag if symbol.letter == "Q" else symbol.letter[0].upper()
    if capital not in letters or symbol.tag not in ("", "0", "G", "F", "b", "B", "Y", "T"):
        return ""
    return next((role for role, pattern in _GENERIC.items() if re.fullmatch(pattern, symbol.stem)), "")


def _as_loglik(node: Node) -> Node:
    match node:
        case Call("log", (Call("exp", (inner,)),)) if inner is LOGLIK:
            return LOGLIK
    return node
