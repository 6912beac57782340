"""Walk a core tree in mpmath, so that each node has nearly all the bits of the precision in force.

A node that loses bits (a difference that cancels, the log of nearly 1, the exponential of a large number)
computes its operands again with that many more. Integration variables and indices count as exact.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from mpmath import mp

from reference import NoRealValue, NotConverged
from repro.evaluation.mp import numbers
from repro.evaluation.mp.functions import FUNCTIONS, apply
from repro.evaluation.mp.numbers import ONE, ZERO, Number, is_exact, magnitude, mpq, rounded
from repro.evaluation.outcomes import OverBudget
from repro.language.functions import BRANCH, WITHIN
from repro.language.tree import (
    INF,
    Argument,
    Bin,
    Binder,
    Call,
    Const,
    Name,
    Neg,
    Node,
    Num,
    OverSample,
    Product,
    Recall,
    Recurrence,
    Sum,
    num,
    walk,
)

SLACK_BITS = 12
"""A node may lose this many bits without doing anything about it."""
MOST_LOST_BITS = 12_000
_QUARTER_TURN = Bin("/", Const("pi"), num(2))


def is_costly(node: Node) -> bool:
    """Does the node run a numerical method, whose cost climbs steeply with the precision?"""
    if isinstance(node, Sum | Product):
        return node.hi is INF
    return isinstance(node, Binder) and not isinstance(node, OverSample | Recurrence | Argument)


@dataclass
class Ledger(ABC):
    """What all the frames of one evaluation share.

    `lost_bits` is the worst cancellation so far, and `branches` tells which way each `within` has gone.
    """

    budget: int
    sample: Sequence[Number] = ()
    spent: int = 0
    underflows: int = 0
    lost_bits: int = 0
    branches: dict[Node, set[Node]] = field(default_factory=dict)

    def charge(self, cost: int) -> None:
        self.spent += cost
        if self.spent > self.budget:
            raise OverBudget("the work allowed for the second method is spent")

    @abstractmethod
    def run(self, node: Binder, frame: Frame) -> Number:
        """Compute a binder. A subclass that overrides this and `probe` can watch the methods at work."""

    def probe(self, body: Node, frame: Frame) -> Number:
        """Compute the body of an integral, series or search at one point."""
        return frame.value(body)


@dataclass
class Frame:
    """The names that one binder gives values to, and the values of the nodes that depend on them.

    A node is kept in the innermost frame that it depends on, so a loop computes its invariants once.
    `bits` is the precision at which the frame's integral, series or search was started.
    """

    names: Mapping[str, Number]
    work: Ledger
    parent: Frame | None = None
    bits: int | None = None
    known: dict[Node, tuple[Number, int]] = field(default_factory=dict)

    sequences: dict[tuple[Node, str], Callable[..., Number]] = field(default_factory=dict)

    def home(self, node: Node, without: str) -> Frame:
        """The innermost frame that the node depends on, but for one name."""
        return self._home(Argument(node, without))[0]

    def bind(self, name: str, value: Number, bits: int | None = None) -> Frame:
        return Frame({name: value}, self.work, self, bits)

    def value(self, node: Node) -> Number:
        home, bits = self._home(node)
        # An invariant integral or series must not be computed again for each cancellation in the loop.
        if bits is None or not is_costly(node):
            return home._remembered(node)
        with mp.workprec(bits):
            return home._remembered(node)

    def _home(self, node: Node) -> tuple[Frame, int | None]:
        frame, bits = self, None
        while frame.parent and node.free.isdisjoint(frame.names):
            frame, bits = frame.parent, frame.bits or bits
        return frame, bits

    def _remembered(self, node: Node) -> Number:
        known, bits = self.known.get(node), mp.prec
        if known and (known[1] >= bits or is_exact(known[0])):
            return known[0]
        self.work.charge(1 + (bits >> 10) ** 2)
        value = self._compute(node)
        self.known[node] = value, bits
        return value

    def _compute(self, node: Node) -> Number:
        match node:
            case Bin("*", a, b):
                return numbers.multiply(self.value(a), self.value(b))
            case Name(name):
                return self.names[name]
            case Bin("+", a, b):
                return self.total(node, lambda: [self.value(a), self.value(b)])
            case Bin("-", a, b):
                return self.total(node, lambda: [self.value(a), _negated(self.value(b))])
            case Bin("/", a, b):
                return numbers.divide(self.value(a), self.value(b))
            case Bin("^", a, b):
                return self._power(a, b)
            case Neg(a):
                return _negated(self.value(a))
            case Call(name, args):
                return self._call(node, name, args)
            case Num(value):
                return mpq(value)
            case Const(name):
                return +getattr(mp, name)
            case Recall(function, args):
                return self.value(function)(*map(self.value, args))
            case Binder():
                return self.work.run(node, self)
        raise TypeError(f"not a node of a core tree: {node}")

    def total(self, node: Node, parts: Callable[[], list[Number]]) -> Number:
        """The sum of the parts of `node`, computed again with more bits for as long as they cancel.

        The sum is zero only if it still cancels at a precision far beyond every number in the subtree.
        """
        total, lost = _sum(parts())
        extra, enough = 0, None
        while lost > extra + SLACK_BITS:
            if lost < mp.prec + extra - 2 * SLACK_BITS:
                extra = 32 * (lost // 32 + 1)
            else:
                enough = enough or self._bits_that_show_zero(node)
                if extra >= enough:
                    return ZERO
                extra = enough if extra or enough < 4 * mp.prec else enough // 2
            with mp.extraprec(extra):
                total, lost = _sum(parts())
        self.work.lost_bits = max(self.work.lost_bits, lost)
        return total

    def _bits_that_show_zero(self, node: Node) -> int:
        extreme = 0
        for part in walk(node):
            extreme = max(extreme, self._hidden_bits(part))
        if extreme > MOST_LOST_BITS:
            raise NotConverged("a difference in it cancels beyond any precision within reach")
        is_slow = any(is_costly(part) and not self._home(part)[1] for part in walk(node))
        return 3 * extreme + (mp.prec if is_slow else 768)

    def _hidden_bits(self, node: Node) -> int:
        """How far from 1, in bits, is the number that `node` gave, or one that it may have absorbed?"""
        exponent = FUNCTIONS[node.name].saturation if isinstance(node, Call) and node.name in FUNCTIONS else 0
        subject = node.children()[-1] if exponent else node
        known = self._home(subject)[0].known.get(subject)
        if known is None or callable(known[0]) or mp.isinf(value := rounded(known[0])):
            return 0
        if not value:
            return 0 if is_exact(known[0]) else MOST_LOST_BITS + 1
        if exponent:
            return int(min(3 * abs(value) ** exponent, MOST_LOST_BITS + 1))
        # A point of quadrature just below 1 is of ordinary size, and keeps its distance in its length.
        is_given = isinstance(node, Name) or is_exact(known[0])
        return abs(mp.mag(value)) + (max(0, numbers.length(known[0]) - mp.prec) if is_given else 0)

    def exceeds(self, a: Node, b: Node) -> bool:
        """Is a > b? A close call is settled by their difference."""
        first, second = self.value(a), self.value(b)
        if is_exact(first) and is_exact(second):
            return bool(first > second)
        first, second = rounded(first), rounded(second)
        if mp.isinf(first) or mp.isinf(second) or abs(first - second) * 2**32 >= abs(first):
            return bool(first > second)
        return bool(self.value(Bin("-", a, b)) > 0)

    def near_whole(self, node: Node, matters: Callable[[int], bool]) -> tuple[Number, int]:
        """The value, with all its distance from a whole number that matters; and the bits added."""
        value = self.value(node)
        if numbers.is_whole(value) or not 0 <= magnitude(value) < mp.prec // 2:
            return value, 0
        whole = int(mp.nint(rounded(value)))
        if not whole or not matters(whole) or abs(rounded(value) - whole) > 2**-SLACK_BITS:
            return value, 0
        gap = self.value(Bin("-", node, num(whole)))
        if not gap:
            return mpq(whole), 0
        extra = whole.bit_length() - magnitude(gap)
        return (whole + gap if is_exact(gap) else mp.fadd(whole, gap, exact=True)), extra

    def _power(self, base_node: Node, exponent_node: Node) -> Number:
        base, exponent = self.value(base_node), self.value(exponent_node)
        if base < 0:
            exponent, _ = self.near_whole(exponent_node, lambda _: True)
            if not is_exact(exponent) and magnitude(exponent) >= mp.prec // 2:
                raise NotConverged("an exponent in it is too large to tell whether it is whole")
        lost = magnitude(exponent) + int(min(abs(magnitude(base)), 2**4096)).bit_length()
        if SLACK_BITS < lost < MOST_LOST_BITS:
            with mp.extraprec(32 * (lost // 32 + 1)):
                exponent = exponent if is_exact(exponent) else self.value(exponent_node)
                result = numbers.power(self.value(base_node), exponent)
        else:
            result = numbers.power(base, exponent)
        return self._noting_underflow(result)

    def _noting_underflow(self, value: Number) -> Number:
        self.work.underflows += not value and not is_exact(value)
        return value

    def _call(self, node: Node, name: str, args: tuple[Node, ...]) -> Number:
        if name in FUNCTIONS:
            return self._noting_underflow(self._function(name, args))
        if name == WITHIN:
            x, lo, hi, below, inside, above = args
            branch = below if self.exceeds(lo, x) else above if self.exceeds(x, hi) else inside
            self.work.branches.setdefault(node, set()).add(branch)
            return self.value(branch)
        if name == BRANCH:
            a, b, less, equal, greater = args
            branch = less if self.exceeds(b, a) else greater if self.exceeds(a, b) else equal
            self.work.branches.setdefault(node, set()).add(branch)
            return self.value(branch)
        if name == "floor":
            value, _ = self.near_whole(args[0], lambda _: True)
            if not is_exact(value) and not magnitude(value) < mp.prec // 2:
                raise NotConverged("a number in it is too large to round down")
            return mpq(int(value // 1 if is_exact(value) else mp.floor(value, prec=0)))
        if name in ("min", "max"):
            return self.value(args[0] if self.exceeds(*args) == (name == "max") else args[1])
        if name == "sqrt":
            return numbers.power(self.value(args[0]), ONE / 2)
        value = self.value(args[0])
        if name == "abs":
            return _negated(value) if value < 0 else value
        return ZERO if not value else ONE if value > 0 else -ONE

    def _function(self, name: str, args: tuple[Node, ...]) -> Number:
        function, values = FUNCTIONS[name], [self.value(arg) for arg in args]
        size = max(map(magnitude, values)) if function.growth else 0
        lost = function.growth * size if 0 < size < mp.inf else 0
        if lost > 4096:
            if name not in ("exp", "expm1"):
                raise NotConverged(f"the argument of {name} is too large")
            lost = 0
        if name in ("sin", "cos", "tan") and (value := self._near_quarter_turn(name, args[0])) is not None:
            return value
        if lost <= SLACK_BITS and not function.critical:
            return apply(name, values)
        with mp.extraprec(32 * (lost // 32 + 1) if lost > SLACK_BITS else 0):
            pairs = [self.near_whole(arg, function.critical or (lambda _: False)) for arg in args]
            with mp.extraprec(max(extra for _, extra in pairs)):
                return apply(name, [value for value, _ in pairs])

    def _near_quarter_turn(self, name: str, angle: Node) -> Number | None:
        """Reduce an angle that is nearly a multiple of pi/2, where these have their zeros and poles."""
        turns = rounded(self.value(angle)) / (mp.pi / 2)
        if not 0.5 < abs(turns) < 2**32 or abs(turns - mp.nint(turns)) > 2**-SLACK_BITS:
            return None
        whole = int(mp.nint(turns))
        gap = self.value(Bin("-", angle, Bin("*", num(whole), _QUARTER_TURN)))
        sine, cosine = apply("sin", [gap]), apply("cos", [gap])
        for _ in range(whole % 4):
            sine, cosine = cosine, -sine
        if name == "tan" and not cosine:
            raise NoRealValue("it takes tan at a pole")
        return sine if name == "sin" else cosine if name == "cos" else numbers.divide(sine, cosine)


def _negated(value: Number) -> Number:
    return -value if is_exact(value) else mp.fneg(value, exact=True)


def _sum(parts: list[Number]) -> tuple[Number, int]:
    """The sum, and how many bits it loses to cancellation."""
    if all(map(is_exact, parts)):
        return numbers.bounded(sum(parts, ZERO)), 0
    parts = [rounded(part) for part in parts]
    total = numbers.defined(parts[0] + parts[1] if len(parts) == 2 else mp.fsum(parts))
    if not total:
        return total, mp.prec if any(parts) else 0
    return total, 0 if mp.isinf(total) else int(max(map(mp.mag, parts)) - mp.mag(total))
