"""Which parts of a paper can have a check that pytest's `-k` selects, told before any is judged."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from itertools import product
from typing import Any

from repro.auditing.result import Audit
from repro.paper.data import Observation
from repro.paper.models import Model

#: A `-k` expression: its value, given whether each of its words is found.
Expression = Callable[[Callable[[str], bool]], bool]

_MARKS = ("xfail", "skip")  # which a check has, if either, depends on its verdict
_MOST_OPEN_WORDS = 10


def candidates(entry: Audit, expression: Expression, words: Collection[str], around: list[str]) -> list[str]:
    """The ids of the checks, and of the tables and data sets, that the expression may select.

    `words` are those in it, and `around` the names of the file and its folders, in which they are sought too.
    """
    paper = entry.paper
    single = [f"model/{name}" for name in paper.models] + list(entry.errata)
    for claim in paper.claims:
        single += [claim.id, *([claim.corrected.id] if claim.corrected else [])]
    groups: dict[str, Any] = {f"data/{name}": data for name, data in paper.data.items()}
    for tables in (paper.tables, paper.simulations, paper.values):
        groups |= {table.id: table for table in tables}

    def may_select(name: str, cells: Iterable[str]) -> bool:
        found = {word for word in words if _occurs(word, [name, *around])}
        possible = [name, *_MARKS, *cells]
        unsure = [w for w in words if w not in found and all(_occurs(p, possible) for p in w.split("/"))]
        if len(unsure) > _MOST_OPEN_WORDS:
            return True
        guesses = product(*([(), (word,)] for word in unsure))
        return any(expression(found.union(*guess).__contains__) for guess in guesses)

    chosen = [name for name in single if may_select(name, ())]
    return chosen + [name for name, table in groups.items() if may_select(name, {"all", *_terms(table)})]


def _occurs(word: str, names: Iterable[str]) -> bool:
    return any(word.lower() in name.lower() for name in names)


def _terms(value: Any) -> Iterator[str]:
    """Every label, key and field name in a table. The ids of its checks are made of these."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _terms(tuple(value.items()))
    elif isinstance(value, tuple):
        for part in value:
            yield from _terms(part)
    elif is_dataclass(value) and not isinstance(value, Model | Observation):
        for field in fields(value):
            yield field.name
            yield from _terms(getattr(value, field.name))
