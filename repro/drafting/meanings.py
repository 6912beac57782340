"""What the symbols of one statement mean: parameters, the model's quantities, the author's abbreviations."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

from repro.drafting.atoms import Atom, Atoms, flattened, spelling
from repro.drafting.calculus import OBSERVATION
from repro.drafting.definitions import Definition, Definitions, indices
from repro.drafting.expectations import of_variate
from repro.drafting.formulas import Vocabulary
from repro.drafting.quantities import CURVES, ROLES, VARIATES, Quantity, quantities, rank
from repro.drafting.sources.document import Unreadable
from repro.drafting.special import special
from repro.drafting.statements import Statement
from repro.drafting.symbols import Symbol, is_letter, lone_symbol, read_symbol
from repro.language.functions import FUNCTIONS
from repro.language.lets import Let, reachable
from repro.language.parser import Formula, parse
from repro.language.tree import ONE, Bin, Call, Diff, Name, Node, call, substitute, unused

_BASELINE = {"G": "cdf", "g": "pdf", "Gbar": "sf"}
_TAKEN = frozenset({*FUNCTIONS, "E", "pdf", "cdf", "sf", "mgf", "inf", "mode"})
_MOST_LETS = 40
HATS = "it has estimates in place of parameters"


@dataclass(frozen=True)
class Notation:
    """How the manuscript writes its model. It is empty until the model is found.

    `roles` goes from a symbol's name to its role, `listed` is the order of the parameters in f(x; a, b), and
    `tags` are the subscripts that mark the model, as in f_{EW}.
    """

    parameters: tuple[str, ...] = ()
    roles: Mapping[str, str] = field(default_factory=dict)
    listed: tuple[str, ...] = ()
    tags: frozenset[str] = frozenset()
    generator: bool = True
    raw: bool = False  # a plain mu_r has proved to be the raw moment

    def name(self, symbol: Symbol) -> str:
        return symbol.stem if symbol.tag in self.tags else symbol.name


def filled(formula: str, values: Mapping[str, Node]) -> Node:
    return substitute(parse(formula), values)


class Meanings(Vocabulary):
    """`kept` names stand for themselves. `lets` collects the definitions used, `sources` their places."""

    def __init__(self, definitions: Definitions, notation: Notation, statement: Statement) -> None:
        super().__init__()
        self.definitions, self.notation, self.statement = definitions, notation, statement
        self.kept = {"x", "n", *notation.parameters}
        self.lets: dict[str, Let] = {}
        self.sources: list[Statement] = []
        self._known: dict[tuple[Statement, tuple[str, ...]], str] = {}
        self._open = [statement]

    def free(self, tree: Node) -> frozenset[str]:
        inner = (let.body.free - {*let.arguments} for let in reachable(tree, self.lets))
        return tree.free.union(*inner) - self.lets.keys()

    def within(self, names: Sequence[str], read: Callable[[], Node]) -> Node:
        before, self.kept = self.kept, self.kept | {*names}
        try:
            return read()
        finally:
            self.kept = before

    def quantity(self, found: Quantity) -> Node:
        slots = {key: self.read(row) for key, row in found.slots.items()}
        return filled(ROLES[found.role][0], slots)

    def value(self, symbol: Symbol) -> Node:
        name = symbol.name
        if symbol.accent == "hat" and (plain := Symbol(symbol.letter, sub=symbol.sub).name) in self.kept:
            self.doubts.append(HATS)
            return Name(plain)
        if name in self.kept or name == "X":
            return Name(name)
        if name in ("xbar", "tbar", "Xbar"):
            return parse("sum(y, y in sample)/n")
        defined = self.definitions.find(symbol, False, self._open[-1])
        if OBSERVATION.fullmatch(name) and symbol.tag not in "pqu" and not (defined and defined.local):
            return Name(name)
        role = self.notation.roles.get(self.notation.name(symbol), "")
        if role and "a" not in parse(ROLES[role][0]).free and not (defined and self._overrides(defined)):
            return parse(ROLES[role][0])
        if self.notation.parameters and not (defined and self._overrides(defined)):
            lead = self.definitions.manuscript.lead(self.statement.start, 1)
            if name == "sigma" and re.search("variance|skew|kurt|variation|dispersion|deviation", lead):
                return parse("sqrt(central_moment(2))")
            if (
                name in ("gamma", "C", "gamma_E")
                and not defined
                and "euler" in self.definitions.manuscript.words
            ):
                if name == "C":
                    self.doubts.append(f"{name} is taken for Euler's constant")
                return Name("euler")
            found = quantities(
                symbol, (), self.definitions.manuscript.lead(self.statement.start), self.definitions.primed
            )
            found = [q for q in found if q.sure or name not in ("m", "M")]
            if found and found[0].role in ("moment", "central moment", "mean", "quantile", "median"):
                sure = found[0].sure or (self.notation.raw and found[0].role == "moment")
                if not sure:
                    self.doubts.append(f"{name} is taken for the {found[0].role}")
                return self.quantity(found[0])
        if defined and (defined.local or symbol.sub or symbol.accent or self._varies(defined)):
            return self._defined(defined, symbol, [])
        if defined and self.notation.parameters and name not in ("e", "pi"):
            return self._defined(defined, symbol, [])
        applied = (
            self.definitions.find(symbol, True, self._open[-1]) if symbol.sub or name in [*"uvwz"] else None
        )
        if applied and applied.head.names[0] == "x" and self._varies(applied):
            return self._defined(applied, symbol, [(Atom("x"),)])
        return call("exp", ONE) if name == "e" else Name(name)

    def _varies(self, defined: Definition) -> bool:
        """Whether it abbreviates something in x, and so cannot be a parameter."""
        statement = defined.statement
        in_x = Atom("x") in flattened(statement.members[-1].atoms)
        return in_x and defined.sure and self.definitions.is_aside(statement)

    def _overrides(self, defined: Definition) -> bool:
        """Whether a "where" gives the symbol a meaning other than its usual one."""
        words = self.definitions.manuscript.lead(defined.statement.end + 80)
        found = quantities(defined.head.symbol, defined.head.arguments, "")
        return (
            defined.local
            and self.definitions.is_aside(defined.statement)
            and not any(re.search(ROLES[q.role][1], words[-120:]) for q in found)
        )

    def function(self, symbol: Symbol, arguments: list[Atoms], inverse: bool = False) -> Node | None:
        if symbol.name in self.kept and len(arguments) == 1:
            return None
        role = self.notation.roles.get(self.notation.name(symbol), "")
        if inverse and role == "cdf":
            return call("quantile", self.read(arguments[0]))
        if inverse and self.notation.generator and symbol.name == "G":
            return Call("quantile", (self.read(arguments[0]),), model="G")
        if self.notation.generator and symbol.name == "Q_G" and len(arguments) <= 2:
            return Call("quantile", (self.read(arguments[0]),), model="G")
        if inverse:
            return self._special(f"{symbol.name}^-1", symbol, arguments)
        defined = self.definitions.find(symbol, True, self._open[-1])
        if (tree := of_variate(self, symbol, arguments)) or (
            tree := self._known_special(symbol, arguments, defined)
        ):
            return tree
        if role and not (defined and self._overrides(defined)):
            return self._of_model(role, arguments)
        if symbol.marks in ("'", "''") and (tree := self._primed(symbol, arguments)):
            return tree
        if symbol.stem == "M" and symbol.tag in VARIATES and self.notation.parameters:
            return call("mgf", self.read(arguments[0]))
        if self.notation.parameters and symbol.stem in ("f", "F") and (place := rank(symbol.sub)):
            return self.quantity(quantities(symbol, (arguments[0],), "")[0]) if place else None
        if (
            self.notation.generator
            and symbol.name in _BASELINE
            and not (defined and self._is_concrete(defined))
        ):
            return Call(_BASELINE[symbol.name], (self.read(arguments[0]),), model="G")
        if (
            symbol.accent == "bar"
            and not defined
            and (whole := self.function(Symbol(symbol.letter, sub=symbol.sub), arguments))
        ):
            return Bin("-", ONE, whole)
        return self._defined(defined, symbol, arguments) if defined else None

    def _primed(self, symbol: Symbol, arguments: list[Atoms]) -> Node | None:
        """The derivative of a curve by its variable, or of the log-likelihood by the only parameter."""
        role = self.notation.roles.get(self.notation.name(replace(symbol, marks="")), "")
        variable, parameters = lone_symbol(arguments[0]), self.notation.parameters
        if variable and (role in CURVES or role == "loglik" and parameters == (variable.name,)):
            sure = role in ("pdf", "cdf", "loglik")
            if not sure:
                self.doubts.append(f"{symbol.letter} is taken for the {role}")
            return reduce(Diff, [variable.name] * len(symbol.marks), self._of_model(role, arguments))
        return None

    def _is_concrete(self, defined: Definition) -> bool:
        """Whether G is a particular distribution here, and not any baseline."""
        about_itself = any(
            atom.text == "G" for member in defined.statement.members[1:] for atom in member.atoms
        )
        return defined.sure and not about_itself and not self.notation.parameters

    def _of_model(self, role: str, arguments: list[Atoms]) -> Node:
        formula = ROLES[role][0]
        if "a" not in parse(formula).free:
            return parse(formula)
        first = lone_symbol(arguments[0])
        if len(arguments) > 1 and first and first.name in self.notation.parameters:
            raise Unreadable("a function has a parameter as its first argument")
        tree, listed = filled(formula, {"a": self.read(arguments[0])}), self.notation.listed
        names = [
            symbol.name if (symbol := lone_symbol(row)) and not symbol.sub else "" for row in arguments[1:]
        ]
        if all(names) and (len(names) <= 1 or {*names} >= {*self.notation.parameters}):
            return tree
        if len(names) != len(listed) or not isinstance(tree, Call):
            raise Unreadable("a function has arguments that are not the model's parameters")
        self.doubts.append("the model is used with other parameters")
        values = zip(listed, map(self.read, arguments[1:]), strict=True)
        return Call(
            tree.name, tree.args, tuple((key, value) for key, value in values if value is not Name(key))
        )

    def _known_special(
        self, symbol: Symbol, arguments: list[Atoms], defined: Definition | None
    ) -> Node | None:
        """The standard function of that letter, unless the manuscript defines the letter otherwise."""
        name = f"{symbol.stem}_s" if symbol.sub else symbol.stem
        if defined and len(defined.head.arguments) == len(arguments):
            text = spelling(defined.statement.members[1].atoms)
            if name.lower() == "gamma" and len(arguments) == 2 and re.match(r"int_", text):
                tail = "gamma_upper" if "infty" in text[:24] else "gamma_lower"
                return call(tail, *map(self.read, arguments))
            if name not in ("Gamma", "B", "Phi", "psi", "Psi", "W", "W_s", "Kummer", "Gauss"):
                return None
            if name in ("B", "psi", "Psi", "W") and not re.search("Gamma|int", text):
                return None
        return self._special(name, symbol, arguments)

    def _special(self, name: str, symbol: Symbol, arguments: list[Atoms]) -> Node | None:
        if (found := special(name, len(arguments), self.definitions.manuscript.words)) is None:
            return None
        if not found[1]:
            self.doubts.append(f"conventions differ on what {symbol.name} with these arguments is")
        slots = dict(zip("abcd", arguments, strict=False)) | ({"s": symbol.sub} if symbol.sub else {})
        return filled(found[0], {key: self.read(row) for key, row in slots.items()})

    def _defined(self, defined: Definition, symbol: Symbol, arguments: list[Atoms]) -> Node:
        """A use of one of the author's definitions, which becomes a let."""
        head, statement = defined.head, defined.statement
        if statement in self._open or len(self._open) > 8 or len(self.lets) > _MOST_LETS:
            raise Unreadable(f"the definition of {symbol.name} goes in a circle")
        if head.arguments and not head.names[0]:
            raise Unreadable(f"{symbol.name} is not defined for every argument")
        if not defined.sure:
            self.doubts.append(f"it is unclear which definition of {symbol.name} is meant")
        if statement.doubt:
            self.doubts.append(statement.doubt)
        given = dict(
            zip(head.names, arguments if len(arguments) == len(head.names) else arguments[:1], strict=False)
        )
        if len(head.names) > 1 and len(arguments) not in (0, 1, len(head.names)):
            self.doubts.append(f"{symbol.name} has other arguments than in its definition")
        rows = {k: row for at, (k, row) in enumerate(given.items()) if k and (not at or spelling(row) != k)}
        marks = {spelling(own): row for own, row in zip(indices(head.symbol), indices(symbol), strict=False)}
        try:
            body = self._body(statement, [*head.names, *marks])
        except Unreadable as error:
            place = "" if "definition" in str(error) else f"in the definition of {symbol.name}, "
            raise Unreadable(f"{place}{error}") from None
        free, values = self.free(body), {key: self.read(row) for key, row in rows.items()}
        for mark, row in marks.items():
            if seen := next((n for n in sorted(free) if OBSERVATION.fullmatch(n) and n[2:] == mark), None):
                values.setdefault(seen, Name(f"{seen[0]}_{spelling(row)}" if len(row) == 1 else "unknown"))
            elif mark in free and (mark not in self.notation.parameters or spelling(row) != mark):
                values.setdefault(mark, self.read(row))
            elif spelling(row) != mark:
                raise Unreadable(f"{symbol.name} has no definition")
        key = (statement, tuple(values))
        if key not in self._known:
            wanted = head.symbol.stem if values.keys() - rows.keys() else head.symbol.name
            name = self._known[key] = unused(wanted, _TAKEN | self.kept | free | self.lets.keys())
            self.lets[name] = Let(name, tuple(values), body, Formula("", body))
            self.sources.append(statement)
        return call(self._known[key], *values.values()) if values else Name(self._known[key])

    def _body(self, statement: Statement, own: list[str]) -> Node:
        self._open.append(statement)
        try:
            for member in statement.members[1:-1]:
                try:
                    return self.within(own, lambda: self.read(member.atoms))  # noqa: B023
                except Unreadable:
                    continue
            return self.within(own, lambda: self.read(statement.members[-1].atoms))
        finally:
            self._open.pop()

    def density(self, symbol: Symbol, variable: Atoms) -> Node | None:
        is_cdf = self.notation.roles.get(self.notation.name(symbol)) == "cdf"
        return call("pdf", self.read(variable)) if is_cdf else None

    def differentiated(self, row: Atoms) -> Node:
        """The log-likelihood goes by many names under a derivative, and its arguments say nothing."""
        logged = row[:1] == (Atom("\\log"),)
        rest = row[logged:]
        if rest and is_letter(rest[0]):
            symbol, power, end = read_symbol(rest, 0)
            name = symbol.stem if symbol.tag == "n" else symbol.name
            usual = {"ell": "loglik", "L": "likelihood", "l": "likelihood" if logged else "loglik"}
            role = self.notation.roles.get(name) or usual.get(name)
            whole = end == len(rest) or (rest[end].text, rest[-1].text) == ("(", ")")
            if role in ("loglik", "likelihood") and whole and not power:
                if role == "likelihood" and not logged:
                    self.doubts.append(f"{symbol.name} is taken for the log-likelihood")
                return Name("loglik")
        return self.read(row)
