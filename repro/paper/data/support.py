"""Whether the values of a data set lie where a model can give them a likelihood."""

from __future__ import annotations

from fractions import Fraction
from functools import cache, partial

from repro.errors import Place
from repro.evaluation.arb import enclose
from repro.language.tree import INF, Neg, Node
from repro.paper.data import Dataset
from repro.paper.models import Model


def fixed_end(end: Node) -> float | None:
    """The end of a range as a number, or None if it depends on parameters."""
    if end in (INF, Neg(INF)):
        return float("inf" if end is INF else "-inf")
    value = None if end.free else enclose(end, {})
    return None if value is None else float(value)


def outside_support(data: Dataset, model: Model) -> str:
    """A clause on the first observation to which no ordinary parameters give a likelihood, if any."""
    lo, hi = fixed_end(model.support.lo), fixed_end(model.support.hi)
    support = f"the support {model.support.text} of model '{model.name}'"
    is_dense = cache(partial(_has_density_at, model))
    atoms = [fixed_end(atom.place) for atom in model.law.atoms]
    for seen in data.tally:
        value = float(seen.value)
        if seen.is_exact and (value in atoms or None in atoms):
            continue
        if model.law.discrete and seen.is_exact and not value.is_integer():
            return f"{data.locate(seen)}: the value {seen.value} is no whole number, as {support} needs"
        if (lo is not None and value < lo) or (hi is not None and float(seen.since or value) > hi):
            return f"{data.locate(seen)}: the value {seen.value} is outside {support}"
        if (
            seen.is_exact
            and not model.law.discrete
            and value in (lo, hi)
            and not is_dense(value, 1 if value == lo else -1)
        ):
            cause = f"is at an end of {support}, where the density is 0 or infinite"
            return f"{data.locate(seen)}: the value {seen.value} {cause}"
    return ""


def _has_density_at(model: Model, end: float, inwards: int) -> bool:
    """Whether, at generic parameters, the density has a positive limit there. True if that is unknown."""
    model, point = getattr(model, "base", model), {}  # of a regression
    for at, (name, span) in enumerate(model.parameters.items()):
        lo, hi = fixed_end(span.lo), fixed_end(span.hi)
        if lo is None or hi is None or span.kind != "interval":
            return True
        lo = max(lo, min(hi - 3, 0))
        point[name] = Fraction(lo + min(hi - lo, 3) * (0.43 + 0.5 * at / len(model.parameters)))
    near, nearer = (
        enclose(model.law.pdf, {**point, "x": Fraction(repr(end)) + Fraction(inwards, 10**power)}, 1024)
        for power in (30, 60)
    )
    return near is None or nearer is None or not abs(nearer - near) > abs(near) / 100


def check_support(data: Dataset, models: list[Model], place: Place) -> None:
    """A value that none of the table's models can take is bad input. One model's limits stop only its row."""
    strays = [outside_support(data, model) for model in models]
    if strays and all(strays):
        raise place.error(strays[0])
