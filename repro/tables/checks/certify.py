"""Proof that no parameters within the rounding of the printed estimates give the printed log-likelihood.

The box of parameters is bisected until, on every piece, a rigorous enclosure of the log-likelihood misses
the printed value. A piece is enclosed directly, and failing that by the mean value theorem.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from flint import arb

from repro.evaluation.arb import prover
from repro.evaluation.arb.machine import Function
from repro.evaluation.arb.numbers import NAN, Env, exact
from repro.evaluation.outcomes import NoValue, OverBudget
from repro.language.algebra import add, mul, sub
from repro.language.calculus import derivative
from repro.language.functions import JUMPS, WITHIN
from repro.language.stability import stable
from repro.language.tree import Bin, Binder, Call, Derivative, Neg, Node, Num, Product, Sum, call, walk
from repro.paper.data import Dataset
from repro.paper.models import Model
from repro.paper.printed import Printed

Box = Mapping[str, tuple[Fraction, Fraction]]
_BITS = 128
_BUDGET = 5e5  # about half a second
_SLACK = Fraction(1, 1000)


def refutes(
    model: Model, data: Dataset, estimates: Mapping[str, Printed], cell: Printed, factor: int
) -> bool:
    """Whether `cell`, printed as `factor` times the log-likelihood, is proved to miss by over 0.001."""
    if not estimates or cell.bound or data.missing or not data.observations:
        return False
    lo, hi = map(Fraction, cell.exact_ends)
    least, most = sorted(end / factor for end in (lo - _SLACK, hi + _SLACK))
    box = {name: _clipped(model, name, printed.exact_ends) for name, printed in estimates.items()}
    return all(lo <= hi for lo, hi in box.values()) and excludes(model, data, box, (least, most))


def excludes(
    model: Model, data: Dataset, box: Box, ends: tuple[Fraction, Fraction], budget: float = _BUDGET
) -> bool:
    """Whether the log-likelihood is proved to lie outside `ends` all over the box. False means not proved."""
    likelihood = _Likelihood(model, data, budget)
    if not likelihood.is_enclosable:
        return False
    with likelihood.machine.precision(_BITS, _BITS):
        try:
            return _bisect(likelihood, box, *map(exact, ends))
        except OverBudget:
            return False


def _clipped(model: Model, name: str, ends: tuple[Decimal, Decimal]) -> tuple[Fraction, Fraction]:
    span, (lo, hi) = model.parameters[name], map(Fraction, ends)
    lo = max(lo, span.lo.value) if isinstance(span.lo, Num) else lo
    return lo, min(hi, span.hi.value) if isinstance(span.hi, Num) else hi


def _bisect(likelihood: _Likelihood, whole: Box, least: arb, most: arb) -> bool:
    def misses(value: arb) -> bool:
        return bool(value < least or value > most)

    pieces, sides = deque([whole]), set()
    while pieces:
        box = pieces.popleft()
        balls = {name: arb(exact(lo)).union(arb(exact(hi))) for name, (lo, hi) in box.items()}
        if misses(likelihood.over(balls)):
            continue
        centre = {name: arb(exact((lo + hi) / 2)) for name, (lo, hi) in box.items()}
        value = likelihood.over(centre)
        sides.add(bool(value < least))
        if not misses(value) or len(sides) > 1:
            return False
        spreads = {name: likelihood.over(balls, name) * (balls[name] - centre[name]) for name in box}
        if misses(sum(spreads.values(), value)):
            continue
        if all(spread.is_finite() for spread in spreads.values()):
            name = max(box, key=lambda name: float(spreads[name].rad()))
        else:
            name = max(box, key=lambda name: _width(box[name]) / (_width(whole[name]) or 1))
        lo, hi = box[name]
        pieces += [{**box, name: half} for half in ((lo, (lo + hi) / 2), ((lo + hi) / 2, hi))]
    return True


def _width(ends: tuple[Fraction, Fraction]) -> Fraction:
    return ends[1] - ends[0]


class _Likelihood:
    """Enclosures of the log-likelihood and of its derivatives; one that cannot be had is not finite."""

    def __init__(self, model: Model, data: Dataset, budget: float) -> None:
        self.model, self.machine = model, prover(budget)
        self.parts: list[tuple[dict[str | None, Node], list[tuple[arb, int]]]] = []
        for tree, failed in ((model.law.pdf, True), (model.law.sf, False)):
            counts = Counter(Fraction(seen.value) for seen in data.observations if seen.failed == failed)
            if counts:
                values = [(exact(x), count) for x, count in sorted(counts.items())]
                self.parts.append(({None: _log_of(stable(tree), {})}, values))
        nodes = [node for trees, _ in self.parts for node in walk(trees[None])]
        calls = [node for node in nodes if isinstance(node, Call)]
        self.switches = [node.args[:3] for node in calls if node.name == WITHIN]
        self.has_jumps = any(node.name in JUMPS - {WITHIN} for node in calls)
        bound = {node.var for node in nodes if isinstance(node, Binder)}
        self.is_enclosable = all(
            isinstance(node, Sum | Product) for node in nodes if isinstance(node, Binder)
        ) and not any(part.free & bound for switch in self.switches for part in switch)

    def over(self, box: Env, by: str | None = None) -> arb:
        """The log-likelihood over the box, or its derivative `by` a parameter."""
        try:
            env = dict(box)
            for name, span in self.model.parameters.items():
                if name not in env:
                    env[name] = self.machine.value(span.lo, env)
            if not self._keeps_to_one_branch(env) or (by and self.has_jumps):
                return NAN
            total = arb(0)
            for trees, values in self.parts:
                if by and by not in trees:
                    trees[by] = derivative(trees[None], by)
                if Derivative in trees[by].kinds:
                    return NAN
                term = Function(self.machine, trees[by], "x", env)
                total += sum(count * term(x) for x, count in values)
            return total
        except OverBudget:
            raise
        except NoValue:
            return NAN

    def _keeps_to_one_branch(self, env: Env) -> bool:
        """Whether, all over the box, every value is inside the support of each model that is used."""
        law, points = self.model.law, [x for _, values in self.parts for x, _ in values]
        if not self.machine.value(law.lo, env) < min(points) <= max(points) < self.machine.value(law.hi, env):
            return False
        for switch in self.switches:
            at, lo, hi = (Function(self.machine, part, "x", env) for part in switch)
            if not all(lo(x) < at(x) < hi(x) for x in points):
                return False
        return True


def _log_of(tree: Node, done: dict[Node, Node]) -> Node:
    """log |tree|, with products taken apart: a sum of logs has a far tighter enclosure."""
    if tree not in done:
        match tree:
            case Neg(a):
                done[tree] = _log_of(a, done)
            case Bin("*" | "/" as op, a, b):
                done[tree] = (add if op == "*" else sub)(_log_of(a, done), _log_of(b, done))
            case Bin("^", base, exponent):
                done[tree] = mul(exponent, _log_of(base, done))
            case Call("exp", (z,)):
                done[tree] = z
            case _:
                done[tree] = call("log", call("abs", tree))
    return done[tree]
