"""A generated claim, and the ways of making any equation false."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

import tomli_w


@dataclass(frozen=True)
class Claim:
    """`steps` says how it was made. `model` is the table of the paper's one model, if it has any."""

    left: str
    right: str
    ranges: Mapping[str, str]
    steps: tuple[str, ...]
    model: Mapping[str, Any] = field(default_factory=dict)
    relation: str = "="
    true: bool = True

    def falsified(self, how: str, **changes: Any) -> Claim:
        return replace(self, true=False, steps=(*self.steps, how), **changes)

    def paper(self) -> str:
        """The text of a paper file with this claim alone."""
        claim = {"id": "c", "for": dict(self.ranges), "printed": f"{self.left} {self.relation} {self.right}"}
        models = {"models": {"m": dict(self.model)}} if self.model else {}
        return tomli_w.dumps({"format": 1, **models, "claims": [claim]})


#: A true claim and its false twin.
Twins = tuple[Claim, Claim]


def put(formula: str, **values: object) -> str:
    """The formula with other formulas in place of some names, all at once.

    >>> put("j*z^j", j="j - 1", z=2)
    '(j - 1)*2^(j - 1)'
    """
    texts = {name: str(v) if str(v).isalnum() else f"({v})" for name, v in values.items()}
    return re.sub(r"[A-Za-z_]\w*", lambda name: texts.get(name[0], name[0]), formula)


def spoilt(claim: Claim, random: Random) -> Claim:
    """The equation with a gap between its sides: everywhere, at a closed end, or from some index on."""
    gaps = {f"off by {size}": size for size in ("1e-3", "1e-8")}
    for name, span in claim.ranges.items():
        if span.startswith("["):
            gaps[f"off at the least {name}"] = f"0^({name} - ({span[1:].split(',')[0]}))"
        if span.endswith("..inf"):
            gaps[f"off for large {name}"] = f"max(0, {name} - {random.choice([5, 9, 14, 25])})"
    how = random.choice(list(gaps))
    return claim.falsified(how, right=f"{claim.right} + {gaps[how]}*(1 + abs({claim.right}))")
