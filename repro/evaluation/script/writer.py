"""Core trees as Python that a reviewer can read, and that gives the right number: the careful translation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from mpmath import mp

from repro.evaluation.mp.binders import corners, integrand
from repro.evaluation.mp.evaluator import is_costly
from repro.evaluation.script import hints
from repro.evaluation.script.text import Code, Identifiers, Translator
from repro.evaluation.script.trace import Run, Trace
from repro.language.algebra import mul
from repro.language.printer import ATOM
from repro.language.tree import (
    INF,
    ONE,
    SAMPLE,
    Binder,
    Call,
    Derivative,
    Integral,
    Limit,
    Mode,
    Name,
    Node,
    Num,
    Quantile,
    Recurrence,
    Root,
    Sum,
    WholeQuantile,
    substitute,
    walk,
)

_LONGEST_EXPRESSION = 76
_SHORTEST_NAMED = 24

HELPERS = {
    "stretched_quad": '''\
def stretched_quad(f, lo, hi, cuts, digits):
    """quad in t = log(distance to an end), for an end that is too singular or too slow for plain quad."""
    def g(t):
        with extradps(digits):
            if lo == -inf or hi == inf:
                return f(lo + exp(t))*exp(t) if hi == inf else f(hi - exp(-t))*exp(-t)
            u = 1/(1 + exp(-t))
            return f(lo + (hi - lo)*u)*(hi - lo)*u/(1 + exp(t))
    return quad(g, cuts)''',
    "slow_sum": '''\
def slow_sum(term, first, count):
    """Levin's u-transform of the later partial sums of a series that converges too slowly to add up."""
    with extradps(40):
        terms = [term(first + k) for k in arange(count)]
        if abs(terms[-1]) <= mpf("1e-18")*abs(fsum(terms)):
            return fsum(terms)
        ks = range(count - 1, 0, -(count//40 | 1))[:20]
        weights = [(-1)**i*binomial(19, i)*(k + 1)**17/terms[k] for i, k in enumerate(ks)]
        return fsum(w*fsum(terms[:k + 1]) for w, k in zip(weights, ks))/fsum(weights)''',
    "invert": '''\
def invert(cdf, u, lo, hi):
    """Bisection; in log x where x is positive."""
    for _ in range(70):
        x = sqrt(lo*hi) if lo > 0 else mpf(lo + hi)/2
        lo, hi = (x, hi) if cdf(x) < u else (lo, x)
    return x''',
    "first_whole": '''\
def first_whole(cdf, u, lo):
    """The least whole number at which the cdf reaches u."""
    k = mpf(lo if lo > -inf else -1000)
    while cdf(k) < u:
        k += 1
    return k''',
    "recurrence": '''\
def recurrence(rule):
    """The function c(...) = rule(c, ...), which remembers its values."""
    c = cache(lambda *at: rule(c, *map(mpf, at)))
    return c''',
    "likeliest": '''\
def likeliest(pmf, lo, hi):
    """The whole number with the most mass, among a few thousand."""
    start = lo if lo > -inf else min(hi, 1000) - 2000
    return max(arange(start, min(hi, start + 2000) + 1), key=pmf)''',
}


def literal(value: Any) -> str:
    """A point that need not be exact, such as a cut or the end of a bracket."""
    if mp.isinf(value):
        return "inf" if value > 0 else "-inf"
    text = mp.nstr(value, 14, min_fixed=-5, max_fixed=8).replace(".0e", "e").removesuffix(".0")
    return text if not value or abs(mp.mag(value)) < 900 else f'mpf("{text}")'


def _is_tuned(node: Node) -> bool:
    """Whether a part is written with cuts, counts or brackets of its own, and is worth caching."""
    return is_costly(node) and not isinstance(node, Derivative)


class Writer(Translator):
    """Gives names to densities and to long, repeated or costly parts; `lines` collects their definitions.

    `given` holds the names whose values the script sets; any other name is an argument of the definition.
    `roles` offers names for parts.
    """

    def __init__(
        self,
        names: Identifiers,
        trace: Trace,
        trees: list[Node],
        given: Mapping[str, Any],
        roles: Mapping[Node, str],
    ) -> None:
        super().__init__(names)
        self.trace, self.given = trace, {*given, SAMPLE}
        self.lines: list[str] = []
        self._named: dict[Node, str] = {}
        self._codes: dict[Node, Code] = {}
        self._counts: Counter[str] = Counter()
        parts = {part for tree in trees for part in walk(tree)}
        self._uses = Counter(child for part in parts for child in part.children())
        self._bound = {part.var for part in parts if isinstance(part, Binder)}
        self._bound |= {"x"} if Derivative in map(type, parts) else set()  # so that one H(x) serves all
        quantiles = [part for part in parts if isinstance(part, Quantile | WholeQuantile)]
        self._roles = dict(roles)
        self._roles |= {part.density: "pdf" for part in parts if isinstance(part, Integral) and part.density}
        self._roles |= {part.body: "cdf" for part in quantiles if not isinstance(part, Root)}
        self._roles |= {part.body: "pdf" for part in parts if isinstance(part, Mode)}
        self._roots = {tree for tree in trees if not self._uses[tree]}

    def code(self, node: Node) -> Code:
        if node not in self._codes:
            self._codes[node] = self._written(node)
        return self._codes[node]

    def _written(self, node: Node) -> Code:
        arguments = self._arguments(node)
        # One density serves under any name of its variable, unless the trace has a say in how it is written.
        is_traced = any(_is_tuned(part) or part in self.trace.branches for part in walk(node))
        key = (
            node if is_traced else substitute(node, {name: Name(f"#{i}") for i, name in enumerate(arguments)})
        )
        listed = ", ".join(self.names[name] for name in arguments)
        if key not in self._named:
            code = self._shortened(node)
            is_repeated = self._uses[node] > 1 and len(code.text) >= _SHORTEST_NAMED
            if node in self._roots or not (is_repeated or _is_tuned(node) or node in self._roles):
                return code
            self._named[key] = self._define(node, code, listed)
        return Code(f"{self._named[key]}({listed})" if arguments else self._named[key])

    def _arguments(self, node: Node) -> list[str]:
        return sorted(name for name in node.free if name in self._bound or name not in self.given)

    def _shortened(self, node: Node) -> Code:
        """The node's code, with its longest operands named until it fits a line."""
        code = super().code(node)
        operands = [integrand(node)] if isinstance(node, Integral) else node.children()
        for child in sorted(operands, key=lambda child: -len(self._codes.get(child, Code("")).text)):
            inner = self._codes.get(child)
            if len(code.text) <= _LONGEST_EXPRESSION or not inner or len(inner.text) < _SHORTEST_NAMED:
                break
            arguments = self._arguments(child)
            listed = ", ".join(self.names[name] for name in arguments)
            name = self._define(child, inner, listed, "term" if isinstance(node, Sum) else "part")
            self._codes[child] = Code(f"{name}({listed})" if arguments else name)
            code = super().code(node)
        return code

    def _define(self, node: Node, code: Code, listed: str, role: str = "part") -> str:
        kinds = {Integral: "integral", Sum: "series", Quantile: "quantile", Mode: "mode"}
        role = self._roles.get(node) or (kinds.get(type(node), role) if is_costly(node) else role)
        self._counts[role] += 1
        is_first = self._counts[role] == 1 and role != "part"
        name = self.names.fresh(role if is_first else f"{role}{self._counts[role]}")
        text = f"mpf({code.text})" if code.native else code.text
        decorator = "@cache\n" if _is_tuned(node) else ""
        self.lines.append(f"{decorator}def {name}({listed}): return {text}" if listed else f"{name} = {text}")
        return name

    def selection(self, node: Call) -> Code:
        branches = self.trace.branches.get(node, set())
        return self.code(*branches) if len(branches) == 1 else super().selection(node)

    def function(self, var: str, body: Node) -> str:
        name, _, rest = self.text(body).partition("(")
        is_own = name in self._named.values() or any(f"def {name}(" in line for line in self.lines)
        return name if is_own and rest == f"{self.names[var]})" else super().function(var, body)

    def binder(self, node: Binder) -> str:
        if isinstance(node, Recurrence):
            return self._sequence(node)
        runs = self.trace.runs(node)
        with mp.workprec(64):
            match node:
                case Integral() if runs:
                    # A rounded end may lie just outside the support, where the integrand is complex.
                    is_exact = all(
                        isinstance(end, Num | Name) or INF in walk(end) for end in (node.lo, node.hi)
                    )
                    return self._integral(node, runs) + ("" if is_exact else ".real")
                case Sum() if node in self.trace.counts:
                    return self._counted(node, self.trace.counts[node])
                case Sum() if runs and mp.isfinite(runs[0].ends[0]):
                    return self._series(node, runs)
                case Quantile() | Mode() if runs:
                    return self._root(node, runs)
                case Limit(body, var, to, side):
                    at = self.code(to).at_least(ATOM)
                    near = f'{at} {"+" if side > 0 else "-"} mpf("1e-90")'
                    far = f'{"" if to is INF else "-"}mpf("1e90")'
                    return f"({self.function(var, body)})({far if 'inf' in at else near})"
        return super().binder(node)

    def _sequence(self, node: Recurrence) -> str:
        """The sequence gets a name if it is the same throughout, so that its values are computed once."""
        text, at = super().binder(node), ", ".join(map(self.text, node.call.args))
        if self._arguments(node.body) not in ([], [node.var]):
            return text
        if node.body not in self._named:
            self._named[node.body] = self.names.fresh(node.var)
            self.lines.append(f"{self._named[node.body]} = {text.removesuffix(f'({at})')}")
        return f"{self._named[node.body]}({at})"

    def _integral(self, node: Integral, runs: list[Run]) -> str:
        body = mul(node.body, node.density or ONE)
        f, lo, hi = self.function(node.var, body), self.text(node.lo), self.text(node.hi)
        kinks = list(dict.fromkeys(self.text(point) for point in corners(body, node.var)))
        kinks = [point for point in kinks if point not in (lo, hi, "inf", "-inf")]
        if not kinks and (stretch := hints.stretch(runs)):
            return f"stretched_quad({f}, {lo}, {hi}, {stretch.cuts}, {stretch.digits})"
        if all(run.ends == runs[0].ends for run in runs):
            first, *inner, last = hints.cuts(runs)
            lo = lo if first == runs[0].ends[0] else literal(first)
            hi = hi if last == runs[0].ends[1] else literal(last)
            points = [lo, *map(literal, inner), hi]
        elif node.hi is INF:
            points = [
                lo,
                *("inf" if mp.isinf(gap) else f"{lo} + {literal(gap)}" for gap in hints.offsets(runs)),
            ]
        else:
            points = [lo, hi]
        if not kinks:
            return f"quad({f}, [{', '.join(points)}])"
        inside = [f"min(max({kink}, {points[0]}), {points[-1]})" for kink in kinks]
        return f"quad({f}, sorted([{', '.join(points + inside)}]))"

    def _series(self, node: Sum, runs: list[Run]) -> str:
        (count, accelerated), lo = hints.term_count(runs), self.text(node.lo)
        if accelerated:
            return f"slow_sum({self.function(node.var, node.body)}, {lo}, {count})"
        return self._counted(node, count)

    def _counted(self, node: Sum, count: int) -> str:
        lo = self.text(node.lo)
        return self.loop(node, f"arange({count})" if lo == "0" else f"arange({lo}, {lo} + {count})")

    def _root(self, node: Quantile | Mode, runs: list[Run]) -> str:
        inside = [run for run in runs if run.ends[0] < run.result < run.ends[1]]
        if not inside:
            return f"mpf({self.text(node.lo if runs[0].result <= runs[0].ends[0] else node.hi)})"
        ends = ", ".join(map(literal, hints.bracket(inside)))
        if isinstance(node, Mode) or all(run.result == runs[0].result for run in runs):
            return f'findroot({self.equation(node)}, ({ends}), solver="anderson")'
        return f"invert({self.function(node.var, node.body)}, {self.text(node.level)}, {ends})"
