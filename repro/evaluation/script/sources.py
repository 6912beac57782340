"""The trees from which a witness script is written, in the shape that is easiest to read.

The judge works on exact derivatives, which run to pages. A script leaves them to mpmath's `diff` where that
is safe, and calls its parts by the names that the paper file gives them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from repro.evaluation.mp.evaluator import is_costly
from repro.language.expand import SAMPLE_SIZE, Expander, Scope
from repro.language.functions import ROUGH, WITHIN
from repro.language.law import QUANTITIES, Law
from repro.language.lets import Let, reachable
from repro.language.literal import numerical_density
from repro.language.parser import Formula, FormulaError
from repro.language.tree import SAMPLE, Call, Derivative, Name, Node, Relation, X, walk

_MODERATE = 1e-9, 1e9
_HIGHEST_ORDER = 3  # each order doubles the working precision


class Sources(NamedTuple):
    left: Node
    right: Node
    names: Mapping[Node, str]


class _Naming(Expander):
    """Remembers which let each part came from. With `is_numerical`, it takes no derivative itself."""

    def __init__(self, scope: Scope, is_numerical: bool) -> None:
        super().__init__(scope)
        self.is_numerical = is_numerical
        self.names: dict[Node, str] = {}

    def derived(self, body: Node, var: str) -> Node:
        return Derivative(body, var, Name(var)) if self.is_numerical else super().derived(body, var)

    def let(self, let: Let, args: list[Node], site: Any) -> Node:
        result = super().let(let, args, site)
        self.names.setdefault(result, let.name)
        return result


def of_law(law: Law) -> dict[Node, str]:
    loglik = QUANTITIES["loglik"][1](law)
    return {law.sf: "sf", law.cdf: "cdf", law.pdf: "pdf", loglik: "loglik", SAMPLE_SIZE: "n"}


def of_claim(
    formula: Formula, scope: Scope, core: Relation, values: Mapping[str, Any], expected: Sequence[str | None]
) -> Sources:
    """`core` is the formula as the judge expanded it, and `expected` gives the values of its sides."""
    if _is_safe_for_diff(formula, scope, core, values, expected):
        sources = _expanded(formula, scope, is_numerical=True)
        if max(map(_order, (sources.left, sources.right))) <= _HIGHEST_ORDER:
            return sources
    return _expanded(formula, scope, is_numerical=False)


def _expanded(formula: Formula, scope: Scope, is_numerical: bool) -> Sources:
    if (law := scope.law) and is_numerical:
        law = replace(law, pdf=numerical_density(law))
    expander = _Naming(replace(scope, law=law), is_numerical)
    left, right = expander(formula).children()
    for let in scope.lets.values():  # those inside the model's own definition as well
        with suppress(FormulaError):
            expander(replace(formula, tree=Call(let.name, (X,)) if let.arguments else Name(let.name)))
    return Sources(left, right, expander.names | (of_law(law) if law else {}))


def _order(tree: Node) -> int:
    """How deeply derivatives are nested."""
    inner = (part for part in walk(tree) if isinstance(part, Derivative))
    return max((1 + _order(part.body) for part in inner), default=0)


def _is_safe_for_diff(
    formula: Formula, scope: Scope, core: Relation, values: Mapping[str, Any], expected: Sequence[str | None]
) -> bool:
    """`diff` takes a fixed small step to both sides, so it needs smooth closed forms of a moderate size."""
    kinks = (part for part in walk(core) if isinstance(part, Call) and part.name in ROUGH - {WITHIN})
    if None in expected or any(map(is_costly, walk(core))) or any(kinks):
        return False
    trees = [formula.tree, *(let.body for let in reachable(formula.tree, scope.lets))]
    calls = (part for tree in trees for part in walk(tree) if isinstance(part, Call) and not part.model)
    densities = (call for call in calls if call.name in ("pdf", "hazard", "order_pdf"))
    if any(call.args[:1] != (X,) for call in densities):  # elsewhere it may be at an end of the support
        return False
    numbers = [*values.get(SAMPLE, ()), *(value for name, value in values.items() if name != SAMPLE)]
    numbers += [number for text in expected if text and (number := Decimal(text))]
    return all(_MODERATE[0] < abs(number) < _MODERATE[1] for number in numbers)
