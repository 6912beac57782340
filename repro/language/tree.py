"""The formula tree.

Nodes are immutable and interned: equal trees are the same object, so comparing and hashing cost nothing
and a subtree that occurs twice is computed once.

A *surface* tree is what the user typed. A *core* tree (see `expand`) has its lets, model quantities and
derivatives written out: it holds no `Diff`, and its calls are to `functions.CORE` alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Self, dataclass_transform
from weakref import WeakValueDictionary

from repro.language import limits as limits

_INTERNED: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()
_NOTHING: frozenset[Any] = frozenset()


def _joined(a: frozenset[Any], b: frozenset[Any]) -> frozenset[Any]:
    """One of the two where possible, so that most nodes share their sets with a child."""
    return b if a <= b else a if b <= a else a | b


@dataclass_transform(frozen_default=True, eq_default=False)
class _Interning(type):
    def __init__(cls, *definition: Any) -> None:
        super().__init__(*definition)
        dataclass(frozen=True, eq=False)(cls)  # type: ignore[arg-type]

    def __call__(cls, *fields: Any, **named: Any) -> Any:
        names = cls.__match_args__  # type: ignore[attr-defined]
        if named or len(fields) != len(names):  # the dataclass fills in the defaults, or complains
            filled = super().__call__(*fields, **named)
            fields = tuple([getattr(filled, name) for name in names])
        key = (cls, *fields)
        if (node := _INTERNED.get(key)) is None:
            node = object.__new__(cls)  # type: ignore[arg-type]
            node.__dict__.update(zip(names, fields, strict=True), _fields=fields)
            node.measure()
            _INTERNED[key] = node
        return node


class Node(metaclass=_Interning):
    """`free` are the names that a tree depends on, `kinds` its nodes' classes, and `count` their number."""

    __match_args__: ClassVar[tuple[str, ...]]
    free: ClassVar[frozenset[str]]
    kinds: ClassVar[frozenset[type]]
    depth: ClassVar[int]
    count: ClassVar[int]
    _fields: ClassVar[tuple[Any, ...]]
    _children: ClassVar[tuple[Node, ...]]

    def fields(self) -> tuple[Any, ...]:
        return self._fields

    def children(self) -> tuple[Node, ...]:
        return self._children

    def find_children(self) -> tuple[Node, ...]:
        return tuple([value for value in self._fields if isinstance(value, Node)])

    def with_children(self, *children: Node) -> Self:
        if children == self._children:
            return self
        fresh = iter(children)
        return type(self)(*[next(fresh) if isinstance(value, Node) else value for value in self._fields])

    def free_names(self) -> frozenset[str]:
        names = _NOTHING
        for child in self._children:
            names = _joined(names, child.free)
        return names

    def measure(self) -> None:
        own = vars(self)
        children = own["_children"] = self.find_children()
        kinds, depth, count = _NOTHING, 0, 1
        for child in children:
            kinds, depth, count = _joined(kinds, child.kinds), max(depth, child.depth), count + child.count
        own["kinds"] = kinds if type(self) in kinds else kinds | {type(self)}
        own["free"], own["depth"], own["count"] = self.free_names(), depth + 1, count

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.fields()


class Num(Node):
    """An exact number. In a surface tree it is a decimal that is not negative."""

    value: Fraction


class Const(Node):
    """`pi`, `euler` (0.5772...) or `inf`. Core only: in a surface tree they are names."""

    name: str


class Imaginary(Node):
    """The imaginary unit. Core only; `parts` turns a tree that has it into two real ones."""


class Name(Node):
    id: str

    def free_names(self) -> frozenset[str]:
        return frozenset({self.id})


class Neg(Node):
    arg: Node


class Bin(Node):
    """`op` is one of + - * / ^."""

    op: str
    left: Node
    right: Node

    def find_children(self) -> tuple[Node, ...]:
        return self._fields[1:]

    def with_children(self, *children: Node) -> Self:
        return self if children == self._children else type(self)(self.op, *children)


class Call(Node):
    """`model.name(args, keywords)`. Only surface trees have a model or keywords."""

    name: str
    args: tuple[Node, ...]
    keywords: tuple[tuple[str, Node], ...] = ()
    model: str | None = None

    def find_children(self) -> tuple[Node, ...]:
        return self.args + tuple(value for _, value in self.keywords)

    def with_children(self, *children: Node) -> Self:
        if not self.keywords:
            return type(self)(self.name, children, (), self.model)
        count = len(self.args)
        keywords = tuple(zip((key for key, _ in self.keywords), children[count:], strict=True))
        return type(self)(self.name, children[:count], keywords, self.model)


class Estimated(Call):
    """A call of a function that has no rigorous enclosure. Core only."""


class Diff(Node):
    """`diff(body, var)`. Surface only."""

    body: Node
    var: str


class Binder(Node):
    """A node that binds `var` in `body`, and in any other field that `scoped` lists."""

    scoped: ClassVar[tuple[str, ...]] = ("body",)
    body: Node
    var: str

    def free_names(self) -> frozenset[str]:
        names: set[str] = set()
        for field, value in zip(self.__match_args__, self.fields(), strict=True):
            if isinstance(value, Node):
                names |= value.free - {self.var} if field in self.scoped else value.free
        return frozenset(names)


class Ranged(Binder):
    lo: Node
    hi: Node


class Sum(Ranged):
    """Empty when hi < lo. Several indices nest, the first outermost."""


class Product(Ranged):
    """Empty when hi < lo."""


class Integral(Ranged):
    """The integral of body * density. In an expectation `density` is the model's; elsewhere it is None."""

    scoped = ("body", "density")
    density: Node | None = None


class Quantile(Ranged):
    """The `var` in (lo, hi) at which the cdf `body` equals `level`. Core only.

    A `body` that is one integral of a density must reach 1 at `hi`: its upper tail is taken from that end.
    """

    level: Node


class Root(Quantile):
    """Likewise for any increasing `body` and real `level`: a cdf from a quantile function. Core only."""


class WholeQuantile(Ranged):
    """The least whole `var` from `lo` to `hi` at which the cdf `body` reaches `level`. Core only."""

    level: Node


class WholeMode(Ranged):
    """The whole `var` from `lo` to `hi` at which the mass function `body` is highest. Core only."""


class Mode(Ranged):
    """The `var` in [lo, hi] at which the density `body` is highest. Core only."""


class OverSample(Binder):
    """`sum(body, var in sample)` when `op` is +, the product when it is *."""

    op: str

    def free_names(self) -> frozenset[str]:
        return super().free_names() | {SAMPLE}


class Limit(Binder):
    """The limit as `var` tends to `to`: from above when `side` is 1, from below when it is -1."""

    to: Node
    side: int


class Derivative(Binder):
    """d body / d var at var = `at`, where no rule gives it and it is taken numerically. Core only."""

    at: Node


class Argument(Binder):
    """`body` as a function of `var`. It stands only in a `Recurrence`."""


class Recall(Node):
    """The value at `args` of the recurrence whose variable is `function`."""

    function: Name
    args: tuple[Node, ...]

    def find_children(self) -> tuple[Node, ...]:
        return self.function, *self.args

    def with_children(self, *children: Node) -> Self:
        assert isinstance(children[0], Name)
        return type(self)(children[0], children[1:])


class Recurrence(Binder):
    """The value of `call`, where `var` names the function `body`, which recalls itself. Core only."""

    scoped = ("body", "call")
    call: Recall

    def rule(self) -> tuple[list[str], Node]:
        """The names of the function's arguments, and its value in them."""
        names, body = [], self.body
        while isinstance(body, Argument):
            names.append(body.var)
            body = body.body
        return names, body


class Relation(Node):
    """A claim, whose `op` is one of = < <= > >=; or, in a surface tree, a condition of `cases`.

    A condition may also be !=, and `0 < x <= c` is the relation <= between the relation `0 < x` and c.
    """

    op: str
    left: Node
    right: Node


SAMPLE = "sample"
LIST = "[]"  # the name of the surface call that [a, b] stands for


def num(value: int | Fraction) -> Num:
    return Num(Fraction(value))


def call(name: str, *args: Node) -> Call:
    return Call(name, args, (), None)


ZERO, ONE, TWO = num(0), num(1), num(2)
INF = Const("inf")
IMAGINARY = Imaginary()
X = Name("x")


def walk(tree: Node) -> Iterator[Node]:
    """Each distinct subtree once, parents first."""
    seen, stack = set(), [tree]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            stack.extend(reversed(node.children()))


def has_series(tree: Node) -> bool:
    return Sum in tree.kinds and any(isinstance(node, Sum) and node.hi is INF for node in walk(tree))


def rewrite(tree: Node, rule: Callable[[Node], Node]) -> Node:
    """Apply `rule` to each node, children first."""
    done: dict[Node, Node] = {}

    def visit(node: Node) -> Node:
        if node not in done:
            children = node.children()
            done[node] = rule(node.with_children(*[visit(child) for child in children]) if children else node)
        return done[node]

    return visit(tree)


def unused(name: str, taken: frozenset[str] | set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def substitute(tree: Node, values: Mapping[str, Node]) -> Node:
    """Replace free names, all at once, renaming any bound variable that would capture one."""
    values = {name: value for name, value in values.items() if value is not Name(name)}
    done: dict[Node, Node] = {}

    def visit(node: Node) -> Node:
        if node.free.isdisjoint(values):
            return node
        if node not in done:
            if isinstance(node, Name):
                done[node] = values[node.id]
            elif isinstance(node, Binder):
                done[node] = visit_binder(node)
            else:
                done[node] = node.with_children(*[visit(child) for child in node.children()])
        return done[node]

    def visit_binder(node: Binder) -> Node:
        inner = {name: values[name] for name in node.free & values.keys() if name != node.var}
        var = unused(node.var, (node.free - {node.var}).union(*(value.free for value in inner.values())))
        inner[node.var] = Name(var)
        fields = dict(zip(node.__match_args__, node.fields(), strict=True))
        for field, value in fields.items():
            if isinstance(value, Node):
                fields[field] = substitute(value, inner) if field in node.scoped else visit(value)
        return type(node)(**{**fields, "var": var})

    return visit(tree)
