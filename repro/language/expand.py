"""Surface tree to core tree: resolve each name, and write out lets, model quantities and derivatives."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import chain

from repro.errors import suggestion
from repro.language import limits
from repro.language.algebra import branch, factors, product
from repro.language.calculus import derivative, instance
from repro.language.functions import CONSTANTS, FUNCTIONS
from repro.language.law import QUANTITIES, Law
from repro.language.lets import Let, is_recurrence
from repro.language.parser import CASES, CASES_FORM, FORMS, Formula
from repro.language.parts import ACCESSORS, NotComplex, parts
from repro.language.spelling import find
from repro.language.tree import (
    IMAGINARY,
    LIST,
    ONE,
    ZERO,
    Argument,
    Bin,
    Binder,
    Call,
    Const,
    Diff,
    Estimated,
    Imaginary,
    Limit,
    Name,
    Neg,
    Node,
    Num,
    OverSample,
    Recall,
    Recurrence,
    Relation,
    call,
    num,
    substitute,
    unused,
    walk,
)

SAMPLE_SIZE = OverSample(ONE, "y", "+")
#: Whether a condition holds when its left side is less, equal and greater.
_HOLDS_WHEN = {
    "<": (True, False, False),
    "<=": (True, True, False),
    "=": (False, True, False),
    "!=": (True, False, True),
    ">=": (False, True, True),
    ">": (False, False, True),
}


@dataclass(frozen=True)
class Scope:
    """What the names in a formula can stand for."""

    parameters: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    lets: Mapping[str, Let] = field(default_factory=dict)
    law: Law | None = None
    others: Mapping[str, Law] = field(default_factory=dict)
    has_sample: bool = False


def expand(formula: Formula, scope: Scope) -> Node:
    """The core tree of a formula. Raises `FormulaError`, with the place, for what makes no sense."""
    return Expander(scope)(formula)


@dataclass(frozen=True)
class _Site:
    """A place in a formula. `bound` wins over every other name; `around` is what was bound where the
    enclosing let is used, and comes after the parameters, so that a sum's index never captures one."""

    formula: Formula
    bound: Mapping[str, Node] = field(default_factory=dict)
    around: Mapping[str, Node] = field(default_factory=dict)
    loops: int = 0
    open_lets: frozenset[str] = frozenset()  # the recurrences that are being written out

    @cached_property
    def label(self) -> Hashable:
        return frozenset(self.bound.items()), frozenset(self.around.items()), self.loops, self.open_lets

    def binding(self, name: str, value: Node) -> _Site:
        return replace(self, bound={**self.bound, name: value})


def _quotient(above: Node, below: Node) -> Node:
    """Division by gamma is multiplication by its reciprocal, which is 0 at the poles."""
    rest = []
    for factor, exponent in factors(below):
        match factor:
            case Call("gamma", args) if exponent > 0:
                above = Bin("*", above, Call("rgamma", args))
            case Bin("^", Call("gamma", args), Num() as times) if exponent > 0:
                above = Bin("*", above, Bin("^", Call("rgamma", args), times))
            case _:
                rest.append((factor, exponent))
    if len(rest) == len(factors(below)):
        return Bin("/", above, below)
    return Bin("/", above, product(rest)) if rest else above


class Expander:
    """Expands formulas in one scope, and remembers their parts: a small edit of one costs little."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.steps = 0
        self.done: dict[Hashable, Node] = {}

    def __call__(self, formula: Formula) -> Node:
        self.steps = 0
        core = self.visit(formula.tree, _Site(formula))
        if Imaginary in core.kinds:
            sides = [
                self.parts(side, formula)
                for side in (core.children() if isinstance(core, Relation) else [core])
            ]
            if isinstance(core, Relation) and core.op != "=":
                if any(im is not ZERO for _, im in sides):
                    raise formula.error(
                        "complex numbers have no order: compare abs(...) or Re(...)", formula.tree
                    )
                return Relation(core.op, *(re for re, _ in sides))
        return core

    @staticmethod
    def parts(tree: Node, formula: Formula) -> tuple[Node, Node]:
        try:
            return parts(tree)
        except NotComplex as error:
            raise formula.error(str(error)) from None

    def visit(self, node: Node, site: _Site) -> Node:
        if (result := self.done.get((node, site.label))) is None:
            self.steps += 1
            result = self.done[node, site.label] = self.expanded(node, site)
            too_large = result.depth > limits.MAX_EXPANDED_DEPTH or result.count > limits.MAX_EXPANDED_NODES
            if too_large or self.steps > limits.MAX_EXPANSION_STEPS:
                raise site.formula.error("written out, the formula is past the limit on its size", node)
        return result

    def expanded(self, node: Node, site: _Site) -> Node:
        match node:
            case Name(name):
                return self.lookup(name, site) or self.unknown(node, site)
            case Call():
                return self.call(node, site)
            case Diff():
                return self.diff(node, site)
            case Binder():
                return self.binder(node, site)
        match result := node.with_children(*[self.visit(child, site) for child in node.children()]):
            case Bin("/", above, below):
                return _quotient(above, below)
            case Bin("^", Call("gamma", args), Neg(Num() as times)):
                return Bin("^", Call("rgamma", args), times)
        return result

    def lookup(self, name: str, site: _Site) -> Node | None:
        scope = self.scope
        values = [key for key, let in scope.lets.items() if not let.arguments]
        found = find(name, [*site.bound, *scope.parameters, *values, *site.around, *scope.variables])
        if found is None:
            if constant := find(name, CONSTANTS):
                return Const(constant)
            if name == "I":
                return IMAGINARY
            if name == "loglik":
                return self.quantity(Call(name, ()), name, site)
            return SAMPLE_SIZE if name == "n" and scope.has_sample else None
        if found in site.bound:
            return site.bound[found]
        if found in values:
            return self.let(scope.lets[found], [], site)
        return Name(found) if found in scope.parameters else site.around.get(found, Name(found))

    def unknown(self, node: Name, site: _Site) -> Node:
        scope = self.scope
        known = [*site.bound, *scope.parameters, *scope.lets, *site.around, *scope.variables, *CONSTANTS]
        if node.id in scope.lets or node.id in QUANTITIES:
            hint = f": it is a function, so write {node.id}(...)"
        elif node.id == "e":
            hint = "; write exp(z) for e^z"
        elif len(node.id) == 1 and not find(node.id.swapcase(), known):
            hint = f"; give its range under 'for', or use one of: {', '.join(dict.fromkeys(known))}"
        else:
            hint = suggestion(node.id, [*known, "loglik"])
        raise site.formula.error(f"unknown name '{node.id}'{hint}", node)

    def fresh(self, name: str, site: _Site) -> str:
        visible = [*site.bound.values(), *site.around.values()]
        taken = {*self.scope.parameters, *self.scope.variables}.union(*(value.free for value in visible))
        return unused(name, taken)

    def deeper(self, node: Node, site: _Site) -> _Site:
        if site.loops >= limits.MAX_NESTED_LOOPS:
            cause = (
                f"more than the limit of {limits.MAX_NESTED_LOOPS} sums, integrals or derivatives are nested"
            )
            raise site.formula.error(cause, node)
        return replace(site, loops=site.loops + 1)

    def parameter(self, name: str, site: _Site) -> str | None:
        return None if find(name, site.bound) else find(name, self.scope.parameters)

    def binder(self, node: Binder, site: _Site) -> Node:
        moved = self.parameter(node.var, site) if isinstance(node, Limit) else None
        var = moved or self.fresh(node.var, site)
        body = self.visit(node.body, self.deeper(node, site.binding(node.var, Name(var))))
        others = [self.visit(v, site) if isinstance(v, Node) else v for v in node.fields()[2:]]
        return type(node)(body, var, *others)

    def diff(self, node: Diff, site: _Site) -> Node:
        if parameter := self.parameter(node.var, site):
            return self.derived(self.visit(node.body, self.deeper(node, site)), parameter)
        if find(node.var, self.scope.lets) and not find(node.var, site.bound):
            raise site.formula.error(f"cannot differentiate by '{node.var}': it is not free to vary", node)
        at = self.visit(Name(node.var), site)
        var = self.fresh(node.var, site)
        body = self.visit(node.body, self.deeper(node, site.binding(node.var, Name(var))))
        if self.scope.law and self.scope.law.discrete and call("floor", Name(var)) in walk(body):
            cause = (
                f"a discrete model has no derivative by {node.var}: write out the formula to differentiate"
            )
            raise site.formula.error(cause, node)
        return substitute(self.derived(body, var), {var: at})

    def derived(self, body: Node, var: str) -> Node:
        result = derivative(body, var)
        self.steps += 2 * sum(1 for _ in walk(result))
        return result

    def call(self, node: Call, site: _Site) -> Node:
        lets = [key for key, let in self.scope.lets.items() if let.arguments]
        known = [*QUANTITIES] if node.model else [*lets, *FUNCTIONS, *QUANTITIES, *ACCESSORS, CASES]
        name = find(node.name, known)
        if node.name == LIST:
            raise site.formula.error("a list such as [a, b] can stand only in hyper and meijerg", node)
        if name is None:
            is_value = not node.model and self.lookup(node.name, site)
            hint = (
                f"; to multiply, write '{node.name}*('"
                if is_value
                else suggestion(node.name, [*known, *FORMS])
            )
            raise site.formula.error(f"unknown function '{node.name}'{hint}", node)
        if node.model or (name in QUANTITIES and name not in lets):
            return self.quantity(node, name, site)
        if name == CASES and name not in lets:
            return self.cases(node, site)
        if any(isinstance(arg, Relation) for arg in node.args):
            raise site.formula.error(f"{name}() is a let here, and takes no condition", node)
        if name not in lets and name in ACCESSORS:
            self.count(node, "z", site)
            return ACCESSORS[name](*self.parts(self.visit(node.args[0], site), site.formula))
        if name not in lets and FUNCTIONS[name].lists and not node.keywords:
            return self.with_lists(node, name, site)
        args = [self.visit(arg, site) for arg in node.args]
        if name in lets:
            self.count(node, self.scope.lets[name].arguments, site)
            return self.changed_let(self.scope.lets[name], args, node, site)
        if node.keywords:
            raise site.formula.error(f"{name}() takes no 'name = value' argument", node)
        function = FUNCTIONS[name]
        if name in ("min", "max") and len(args) > 2:
            return reduce(lambda a, b: call(name, a, b), args)
        if function.last_default is not None and len(args) == len(function.names) - 1:
            args.append(num(function.last_default))
        else:
            self.count(node, function.names, site)
        return instance(function.means, name, tuple(args)) if function.means else call(name, *args)

    def with_lists(self, node: Call, name: str, site: _Site) -> Node:
        function = FUNCTIONS[name]
        self.count(node, function.names, site)
        lists = [
            a.args if isinstance(a, Call) and a.name == LIST else (a,) for a in node.args[: function.lists]
        ]
        items = (self.visit(item, site) for item in chain(*lists, node.args[function.lists :]))
        return (Call if function.ball else Estimated)(name, (*(num(len(each)) for each in lists), *items))

    def cases(self, node: Call, site: _Site) -> Node:
        conditions = [isinstance(arg, Relation) for arg in node.args]
        if (
            node.keywords
            or len(conditions) < 3
            or conditions != [True, False] * (len(conditions) // 2) + [False]
        ):
            raise site.formula.error(
                f"write {CASES_FORM}: each condition with its value, then the value otherwise", node
            )
        result = self.visit(node.args[-1], site)
        for condition, value in reversed(list(zip(node.args[:-1:2], node.args[1::2], strict=True))):
            chosen = self.visit(value, site)
            while isinstance(condition, Relation):
                left = condition.left.right if isinstance(condition.left, Relation) else condition.left
                values = (chosen if holds else result for holds in _HOLDS_WHEN[condition.op])
                chosen = branch(self.visit(left, site), self.visit(condition.right, site), *values)
                condition = condition.left
            result = chosen
        return result

    def count(self, node: Call, names: Iterable[str], site: _Site) -> None:
        wanted = list(names)
        if len(node.args) != len(wanted):
            takes = f"{len(wanted)} argument{'' if len(wanted) == 1 else 's'}"
            raise site.formula.error(
                f"{node.name}({', '.join(wanted)}) takes {takes}, not {len(node.args)}", node
            )

    def keywords(self, node: Call, parameters: tuple[str, ...], site: _Site) -> dict[str, Node]:
        values = {}
        for key, value in node.keywords:
            if (parameter := find(key, parameters)) is None:
                raise site.formula.error(f"unknown parameter '{key}'{suggestion(key, parameters)}", node)
            values[parameter] = self.visit(value, site)
        return values

    def let(self, let: Let, args: list[Node], site: _Site) -> Node:
        inside = replace(site, formula=let.formula, around={**site.around, **site.bound})
        if let.name not in self.recurrences:
            return self.visit(let.body, replace(inside, bound=dict(zip(let.arguments, args, strict=True))))
        recall = Recall(Name(f"#{let.name}"), tuple(args))
        if let.name in site.open_lets:
            return recall
        bound = {name: Name(f"#{let.name}.{name}") for name in let.arguments}
        body = self.visit(let.body, replace(inside, bound=bound, open_lets=site.open_lets | {let.name}))
        for argument in reversed(bound.values()):
            body = Argument(body, argument.id)
        return Recurrence(body, recall.function.id, recall)

    @cached_property
    def recurrences(self) -> set[str]:
        return {name for name, let in self.scope.lets.items() if is_recurrence(let, self.scope.lets)}

    def changed_let(self, let: Let, args: list[Node], node: Call, site: _Site) -> Node:
        if not node.keywords:
            return self.let(let, args, site)
        if let.name in site.open_lets:
            raise site.formula.error(
                f"a recurrence cannot change a parameter: make it an argument of {let.name}", node
            )
        slots = [Name(f"#{site.loops}.{self.steps}.{index}") for index in range(len(args))]
        values = self.keywords(node, self.scope.parameters, site)
        values |= {slot.id: arg for slot, arg in zip(slots, args, strict=True)}
        return substitute(self.let(let, [*slots], site), values)

    def law(self, node: Call, site: _Site) -> Law:
        if node.model is None:
            if self.scope.law is None:
                raise site.formula.error(f"{node.name} needs a finished model, and there is none here", node)
            return self.scope.law
        if node.model not in self.scope.others:
            raise site.formula.error(
                f"unknown model '{node.model}'{suggestion(node.model, self.scope.others)}", node
            )
        return self.scope.others[node.model]

    def quantity(self, node: Call, name: str, site: _Site) -> Node:
        law, (names, build) = self.law(node, site), QUANTITIES[name]
        self.count(node, names, site)
        if name == "pmf" and not (law.discrete or law.atoms):
            cause = "pmf needs a discrete model, whose support reads like 0..inf; this one has a density, pdf"
            raise site.formula.error(cause, node)
        values = self.keywords(node, law.parameters, site)
        outside = replace(site, bound={}, around={**site.around, **site.bound})
        for parameter in law.parameters:
            if parameter not in values:
                if (value := self.lookup(parameter, outside)) is None or isinstance(value, Const | Imaginary):
                    cause = f"model '{node.model}' needs a value for '{parameter}': add '{parameter} = ...'"
                    raise site.formula.error(cause, node)
                values[parameter] = value
        if name == "E":
            return self.expectation(node, law, values, site)
        slots = {f"#{index}": self.visit(arg, site) for index, arg in enumerate(node.args)}
        return substitute(build(law, *map(Name, slots)), values | slots)

    def expectation(self, node: Call, law: Law, values: dict[str, Node], site: _Site) -> Node:
        var = self.fresh("X", site)
        body = self.visit(node.args[0], self.deeper(node, site.binding("X", Name(var))))
        slots = {name: f"#{name}" for name in values}  # so that the body keeps the claim's own parameters
        mean = law.renamed(slots).mean_of(body, var)
        return substitute(mean, {slots[name]: value for name, value in values.items()})
