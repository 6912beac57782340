"""Is it new? A model in, diagnoses out: its redundant parameters, and how it stands to the catalogue.

Each is searched for in floating point and confirmed in Arb. None is a verdict, and silence proves nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from repro.checks import Diagnosis
from repro.errors import Place
from repro.evaluation.numpy.budget import allowance
from repro.evaluation.outcomes import NoValue
from repro.language.printer import text
from repro.language.tree import Node
from repro.novelty.embedding import Embedding, Specimens, embeddings
from repro.novelty.family import Family
from repro.novelty.redundancy import Redundancy, find_redundancy
from repro.paper.models import Model, catalogue

__all__ = ["diagnose"]

_WORK = 1.5e8  # for one model, in operations on floats
_MOST_PARAMETERS = 10


@np.errstate(all="ignore")
def diagnose(variants: Sequence[Model]) -> tuple[Diagnosis, ...]:
    """Diagnoses of kinds `redundant`, `known` and `special_cases` for a model, on each of its baselines.

    A model that floats cannot evaluate, or only slowly, gets those that were found by then.
    """
    found: list[Diagnosis] = []
    for model in variants:
        if len(model.parameters) > _MOST_PARAMETERS:
            continue
        with suppress(NoValue, ArithmeticError, np.linalg.LinAlgError), allowance(_WORK):
            for kind, sentence in _findings(Family(model), with_special_cases=model is variants[0]):
                start = f"On the {model.baseline} baseline, {sentence[0]}" if len(variants) > 1 else None
                found.append(Diagnosis(kind, f"{start or sentence[0].upper()}{sentence[1:]}."))
    return tuple(found)


def _findings(family: Family, with_special_cases: bool) -> Iterator[tuple[str, str]]:
    size, own, entries = _size(family), Specimens(family), _catalogue()
    if not family.shows_every_piece(own.theta, own.x):
        return
    if spare := find_redundancy(family):
        size -= int(family.continuous.sum()) - spare.needed
        yield "redundant", _redundant(spare, size, _size(family))
    if any(_is_restated(family.model, entry.family.model) for entry in entries):
        return
    equals = [e for entry in entries if _size(entry.family) == size for e in embeddings([own], entry)]
    if equals:
        yield "known", _known(equals)
    laws = [entry for entry in entries if not entry.family.model.baseline]
    smaller = [entry for entry in laws if _size(entry.family) < size and with_special_cases]
    if cases := [_case(e.inner.family, e, _size(e.inner.family)) for e in embeddings(smaller, own)]:
        yield "special_cases", f"its special cases in the catalogue are {_listed(cases)}"
    sizes = () if equals else range(size + 1, max(size + 1, 3) + 1)
    larger = (entry for count in sizes for entry in laws if _size(entry.family) == count)
    if parent := next((e for entry in larger for e in embeddings([own], entry)), None):
        yield "special_cases", f"it is a special case of the catalogue's {_case(parent.outer, parent, size)}"


@cache
def _catalogue() -> tuple[Specimens, ...]:
    """Every law of the catalogue, and then each generator on each of its baselines."""
    models = [model for name in catalogue().own for model in catalogue().variants(name, Place("catalogue"))]
    with allowance():
        return tuple(Specimens(Family(model)) for model in sorted(models, key=lambda m: bool(m.baseline)))


def _size(family: Family) -> int:
    return int((family.continuous | family.whole).sum())


def _is_restated(model: Model, entry: Model) -> bool:
    """Whether the paper itself takes the model from that entry of the catalogue, by `extends`."""
    same_formula = model.definition.tree is entry.definition.tree
    return model.parent == entry.name and model.baseline == entry.baseline and same_formula


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _equations(values: Mapping[str, Node]) -> list[str]:
    return [f"{name} = {text(value)}" for name, value in values.items()]


def _case(named: Family, embedding: Embedding, size: int) -> str:
    conditions = ", ".join(_equations(embedding.conditions(size)))
    return f"{named.model.title} ({conditions})" if conditions else named.model.title


def _redundant(spare: Redundancy, needed: int, declared: int) -> str:
    clauses = [f"does not depend on {_listed(spare.idle)}"] if spare.idle else []
    if spare.tied:
        through = [text(tree) for tree in spare.combinations] or ["fewer combinations of them"]
        clauses.append(f"depends on {_listed(spare.tied)} only through {_listed(through)}")
    count = f"the number of parameters can be cut from {declared} to {needed}"
    return f"{count}: the law {', and '.join(clauses)}" if clauses else count


def _known(equals: Sequence[Embedding]) -> str:
    """Names the match that has the shortest mapping; a law goes before a generator."""

    def length(match: tuple[Model, dict[str, Node]]) -> tuple[bool, float]:
        model, mapping = match
        return bool(model.baseline), sum(tree.count for tree in mapping.values()) or np.inf

    model, mapping = min(((e.outer.model, e.mapping()) for e in equals), key=length)
    base = f" on the {model.baseline} baseline" if model.baseline else ""
    how = f"with its {_listed(_equations(mapping))}" if mapping else "under other parameters"
    return f"this is the catalogue's {model.title} law ({model.name}){base}, {how}"
