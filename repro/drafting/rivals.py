"""Which model a row of a table fits. Its label is a hint, and the printed likelihood is the proof."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, permutations, product

import numpy as np

from repro.drafting.grids import Record
from repro.drafting.listings import Listing
from repro.drafting.manuscript import Unreadable
from repro.drafting.trials import Bench, Table
from repro.evaluation.numpy import evaluate
from repro.evaluation.outcomes import NoValue
from repro.paper.models import Model, catalogue
from repro.paper.tables import LIKELIHOODS

_SHORT = {
    "exponential": "e|exp|ed",
    "weibull": "w|wd|we|wei",
    "gamma": "g|ga|gam",
    "lognormal": "ln|logn",
    "log_logistic": "ll|llog",
    "lindley": "l|ld|li",
    "lomax": "lx|lo|l",
    "exponentiated_exponential": "ee|ge|generali[sz]edexponential",
    "linear_failure_rate": "le|lfr|linearexponential",
    "frechet": "fr|fréchet|iw|inverseweibull",
    "burr_xii": "bxii|burr",
}
_TOLERANCE = 0.06  # in the log-likelihood, on top of what the printed digits allow


def printed_logliks(record: Record) -> list[tuple[float, float]]:
    """The log-likelihood by each cell that tells it, with the size of its last digit."""
    found = []
    for key, cell in record.cells.items():
        if (key in LIKELIHOODS or key == "aic") and cell[0] not in "<>":
            value = (
                len(record.estimates) - float(cell) / 2 if key == "aic" else float(cell) / LIKELIHOODS[key]
            )
            found.append((value, 10.0 ** -len(cell.partition(".")[2])))
    return found


def loglik(model: Model, estimates: Mapping[str, str], listing: Listing) -> float:
    x = np.array([float(value.rstrip("+")) for value in listing.values])
    failed = np.array([not value.endswith("+") for value in listing.values])
    values = {name: float(value) for name, value in estimates.items()}
    with suppress(NoValue), np.errstate(all="ignore"):
        parts = ((model.law.pdf, x[failed]), (model.law.sf, x[~failed]))
        return float(
            sum(np.log(evaluate(tree, {**values, "x": at}) + 0 * at).sum() for tree, at in parts if at.size)
        )
    return math.nan


def reproduces(
    model: Model, estimates: Mapping[str, str], record: Record, listing: Listing, slack: float = 0
) -> bool:
    value = loglik(model, estimates, listing)
    return any(
        abs(value - printed) <= _TOLERANCE + digit + slack * abs(printed)
        for printed, digit in printed_logliks(record)
    )


def _is_named(name: str, label: str) -> bool:
    squeezed = re.sub(r"[\W_]|distribution", "", label.lower())
    initials = "".join(word[0] for word in name.split("_"))
    return (
        re.fullmatch(f"{name.replace('_', '')}|{initials}d?|{_SHORT.get(name, initials)}", squeezed)
        is not None
    )


def _restated(name: str, own: Sequence[str], printed: Sequence[str]) -> Iterator[Table]:
    """A catalogue model in a table's own letters. Papers use a scale, a rate, or a power of either."""
    taken = {old for old in own if old in printed}
    for order in permutations(printed):
        if any(new != old and new in taken for old, new in zip(own, order, strict=True)):
            continue
        shape = dict(zip(own, order, strict=True)).get("shape")
        forms = [
            [
                new,
                f"1/{new}",
                *([f"{new}^(-1/{shape})", f"{new}^(1/{shape})"] if shape and old == "scale" else []),
            ]
            if old in ("scale", "rate") and old != new
            else [new]
            for old, new in zip(own, order, strict=True)
        ]
        ranges = {
            new: "(-inf, inf)" if old == "mu" else "(0, inf)" for old, new in zip(own, order, strict=True)
        }
        for values in product(*forms):
            fix = {old: value for old, value in zip(own, values, strict=True) if old != value}
            yield {
                "extends": name,
                "parameters": {k: v for k, v in ranges.items() if k not in own},
                "fix": fix,
            }


def candidates(
    record: Record, bench: Bench, own: Sequence[str]
) -> Iterator[tuple[Table | str, dict[str, str]]]:
    """Models that the row may fit, each with the names that it gives to the row's estimates."""
    printed = list(record.estimates)
    numbered = printed[0].isdigit()
    for name in own:
        parameters = list(bench.variants(name)[0].parameters)
        if len(parameters) == len(printed) and (numbered or {*parameters} == {*printed}):
            orders = islice(permutations(parameters), 24) if numbered else [tuple(printed)]
            yield from ((name, dict(zip(printed, order, strict=True))) for order in orders)
    letters = {key: f"p{key}" if numbered else key for key in printed}
    for name in (name for name in catalogue().own if _is_named(name, record.label) and name not in own):
        with suppress(Unreadable):
            parameters = list(bench.variants(name)[0].parameters)
            if len(parameters) == len(printed) and not bench.variants(name)[0].baseline:
                yield from (
                    (name, dict(zip(printed, order, strict=True))) for order in permutations(parameters)
                )
                yield from ((table, letters) for table in _restated(name, parameters, list(letters.values())))
    for name in own[:1]:
        absent = [p for p in bench.models[name]["parameters"] if p not in printed]
        if absent and len(absent) <= 4 and {*printed} < {*bench.models[name]["parameters"]}:
            for values in product("10", repeat=len(absent)):
                yield {"extends": name, "fix": dict(zip(absent, values, strict=True))}, letters
