"""Which model a row of a table fits. Its label is a hint, and the printed likelihood is the proof."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, permutations, product

import numpy as np

from repro.drafting.grids.listings import Listing
from repro.drafting.grids.records import Record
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
_GENERATORS = {
    "exponentiated": "exponentiated|generali[sz]ed|e|g",
    "marshall_olkin": "marshallolkin|moe|mo",
    "kumaraswamy": "kumaraswamy|kum|kw|ku|k",
    "beta": "beta|b",
    "transmuted": "transmuted|t",
}
_UNIT = {"support": "(0, 1)", "parameters": {"a": "(0, inf)", "b": "(0, inf)"}}
_ON_THE_UNIT_INTERVAL = {
    "beta|b": {**_UNIT, "cdf": "beta_inc(x, a, b)/beta(a, b)"},
    "kumaraswamy|kum|kw|k": {**_UNIT, "sf": "(1 - x^a)^b"},
}
_MOST_PARAMETERS = 4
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


def miss(model: Model, estimates: Mapping[str, str], record: Record, listing: Listing, slack: float) -> float:
    """By how much the model misses a printed likelihood of the row; infinite, if by more than it may."""
    value = loglik(model, estimates, listing)
    gaps = (
        (abs(value - printed), digit + slack * abs(printed)) for printed, digit in printed_logliks(record)
    )
    return min((gap for gap, allowed in gaps if gap <= _TOLERANCE + allowed), default=math.inf)


def _is_named(name: str, label: str) -> bool:
    initials = "".join(word[0] for word in name.split("_"))
    return bool(re.fullmatch(f"{name.replace('_', '')}|{initials}d?|{_SHORT.get(name, initials)}", label))


def _standard(label: str, bench: Bench, own: Sequence[str]) -> Iterator[Table]:
    """What a label may name in the catalogue: a model, or a generator on one, as KwW does."""
    models = [name for name in catalogue().own if name not in own and not bench.variants(name)[0].baseline]
    yield from ({"extends": name} for name in models if _is_named(name, label))
    patterns = {generator: f"(?:{prefix})(.+)" for generator, prefix in _GENERATORS.items()}
    for generator, pattern in (patterns | {"geometric": "(.+?)(?:geometric|g)"}).items():
        if generator not in own and (found := re.fullmatch(pattern, label)):
            yield from ({"extends": generator, "baselines": [m]} for m in models if _is_named(m, found[1]))


def _restated(table: Table, spans: Mapping[str, str], printed: Sequence[str]) -> Iterator[Table]:
    """A catalogue model in a table's own letters. Papers use a scale, a rate, or a power of either."""
    own = list(spans)
    for order in permutations(printed):
        pairs = dict(zip(own, order, strict=True))
        if any(new != old and new in own for old, new in pairs.items()):
            continue
        shape, forms = pairs.get("shape") or pairs.get("c"), []
        for old, new in pairs.items():
            powers = [f"{new}^(-1/{shape})", f"{new}^(1/{shape})"] if shape and old == "scale" else []
            forms.append([new, f"1/{new}", *powers] if old in ("scale", "rate") and old != new else [new])
        ranges = {new: spans[old] for old, new in pairs.items() if new != old}
        for values in product(*forms):
            fix = {old: value for old, value in zip(own, values, strict=True) if old != value}
            yield {**table, "parameters": ranges, "fix": table.get("fix", {}) | fix}


def _spans(model: Model) -> dict[str, str]:
    return {name: span.text for name, span in model.parameters.items()}


def _orders(printed: Sequence[str], parameters: Sequence[str]) -> Iterator[dict[str, str]]:
    return (dict(zip(printed, order, strict=True)) for order in islice(permutations(parameters), 120))


def candidates(
    record: Record, bench: Bench, own: Sequence[str]
) -> Iterator[tuple[Table | str, dict[str, str]]]:
    """Models that the row may fit, each with the names that it gives to the row's estimates."""
    printed, label = list(record.estimates), re.sub(r"[\W_]|distribution", "", record.label.lower())
    letters = {key: f"p{key}" if key.isdigit() else key for key in printed}
    for name in own:
        parameters = list(bench.variants(name)[0].parameters)
        if {*parameters} == {*printed}:
            yield name, letters
        elif len(parameters) == len(printed) and (printed[0].isdigit() or label == name.replace("_", "")):
            yield from ((name, names) for names in _orders(printed, parameters))
    for pattern, table in _ON_THE_UNIT_INTERVAL.items():
        if re.fullmatch(pattern, label) and len(printed) == 2:
            yield from ((table, names) for names in _orders(printed, "ab"))
    for table in _standard(label, bench, own) if len(printed) <= _MOST_PARAMETERS else ():
        spans = _spans(bench.variants(table)[0])
        if len(spans) == len(printed) + 1 and spans.pop("scale", ""):
            table = {**table, "fix": {"scale": "1"}}
        if len(spans) == len(printed):
            model: Table | str = str(table["extends"]) if len(table) == 1 else table
            yield from ((model, names) for names in _orders(printed, list(spans)))
            yield from ((restated, letters) for restated in _restated(table, spans, list(letters.values())))
    for name in own:
        absent = [p for p in bench.models[name]["parameters"] if p not in printed]
        if 0 < len(absent) <= 4 and {*printed} < {*bench.models[name]["parameters"]}:
            for values in product("10", repeat=len(absent)):
                yield {"extends": name, "fix": dict(zip(absent, values, strict=True))}, letters
