"""Checks on a data listing: its size, and the summary that the paper prints of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from repro.checks import Check, Diagnosis, Verdict
from repro.paper.data import Dataset
from repro.paper.data.columns import unused_note
from repro.paper.load import Paper
from repro.paper.printed import Printed
from repro.paper.regression import Regression
from repro.tables.listings.summaries import NAMES, definitions

_SLACK = 0.001  # as for any statistic from data, though never more than this share of it
_MOST_SUGGESTED = 3


def check_data(paper: Paper, name: str, seed: int = 0) -> list[Check]:
    data = _without_covariates(paper.data[name], paper)
    checks = [_size(data)] if data.n is not None or data.repairs or data.missing or data.notes else []
    return checks + [_summary(data, key, printed) for key, printed in data.summary.items()]


def _without_covariates(data: Dataset, paper: Paper) -> Dataset:
    """The data, whose note on unused columns leaves out those that a regression uses."""
    models = [row.model for table in paper.tables if table.data == data.name for row in table.rows]
    used = {column for model in models if isinstance(model, Regression) for column in model.columns}
    unused, old = [column for column in data.columns if column not in used], unused_note(data.columns)
    notes = (unused_note(unused) if note == old else note for note in data.notes if unused or note != old)
    return replace(data, notes=tuple(notes))


def _values(count: int) -> str:
    return f"{count} value{'s' * (count != 1)}"


def _size(data: Dataset) -> Check:
    listed, used, stated = len(data.listing), len(data.observations), data.n
    repairs = tuple(Diagnosis("repair", f"The paper file has {repair}.") for repair in data.repairs)
    evidence = {"used": used, "repairs": list(map(str, data.repairs)), "notes": list(data.notes)}
    check = Check(f"data/{data.name}/n", Verdict.INCONCLUSIVE, "", diagnoses=repairs, evidence=evidence)
    check = replace(check, printed=None if stated is None else str(stated), computed=str(listed))
    if data.missing and (stated is None or listed < stated):
        have = f" ({_values(listed)} are at hand)" if listed > 1 else ""
        return replace(check, message=f"Not decided: {data.missing.rstrip('.')}{have}.")
    repaired = f"; the tables are run on the repaired listing of {used}" if data.repairs else ""
    if stated is None:
        message = f"The listing has {_values(listed)}, and no size is stated{repaired}."
        return replace(check, message=" ".join([message, *data.notes]))
    if data.progressive and sum(seen.failed for seen in data.listing) == stated != listed:
        message = f"The listing has {stated} failures, as stated, among {listed} units{repaired}."
        return replace(check, verdict=Verdict.HOLDS, message=message, computed=str(stated))
    if listed == stated:
        message = f"The listing has {_values(listed)}, as stated{repaired}."
        return replace(check, verdict=Verdict.HOLDS, message=" ".join([message, *data.notes]))
    gap = f"{_values(abs(listed - stated))} {'short of' if listed < stated else 'over'} the stated size"
    size = Diagnosis("size", " ".join([f"The listing is {gap}.", *_clues(data, stated), *data.notes]))
    message = f"The listing has {_values(listed)}, where the paper states {stated}{repaired}."
    return replace(check, verdict=Verdict.WRONG, message=message, diagnoses=(size, *repairs))


def _clues(data: Dataset, stated: int) -> Iterator[str]:
    """What in the listing itself would explain its size."""
    values, excess = [Decimal(seen.value) for seen in data.listing], len(data.listing) - stated
    if sum(seen.failed for seen in data.listing) == stated:
        yield "The stated size is the number of failures, without the censored values."
    if len(set(values)) == stated:
        yield "The stated size is the number of distinct values."
    if excess > 1:
        run = 0
        for at in range(excess, len(values)):
            run = run + 1 if values[at] == values[at - excess] else 0
            if run == excess and len(set(values[at - excess + 1 : at + 1])) > 1:
                yield f"The {excess} values up to position {at + 1} repeat the {excess} before them."
                break
    drops = [at for at in range(1, len(values)) if values[at] < values[at - 1]]
    if excess > 0 and 0 < len(drops) <= min(_MOST_SUGGESTED, len(values) // 10):
        for at in drops:
            yield from _split_number(data, at)


def _split_number(data: Dataset, drop: int) -> Iterator[str]:
    """Two neighbours at a break in a rising listing that, joined, would stand in order."""
    texts = [seen.value for seen in data.listing]
    for at in range(max(1, drop - 2), min(drop + 1, len(texts) - 2)):
        first, second = texts[at : at + 2]
        for joined in (first + second, f"{first}.{second}") if (first + second).isdecimal() else ():
            if Decimal(texts[at - 1]) <= Decimal(joined) <= Decimal(texts[at + 2]):
                where = data.locate(data.listing[at])
                yield f"'{first}, {second}' ({where}) breaks its rising order, where {joined} would keep it."
                return


def _summary(data: Dataset, key: str, printed: Printed) -> Check:
    check = Check(f"data/{data.name}/{key}", Verdict.INCONCLUSIVE, "", printed=printed.decimal)
    if data.missing:
        return replace(check, message=f"Not decided: {data.missing.rstrip('.')}.")
    if any(seen.since for seen in data.tally):
        return replace(check, message="Not decided: some values are known only to lie in an interval.")
    versions = {"": [float(seen.value) for seen in data.observations]}
    if data.repairs:
        versions[" before its repair"] = [float(seen.value) for seen in data.listing]
    if not all(data.failed) and any(data.failed):
        versions[" without its censored values"] = [float(o.value) for o in data.observations if o.failed]
    found = [
        (version, rule, value)
        for version, values in versions.items()
        for rule, value in definitions(key, np.array(values)).items()
    ]
    if not found:
        return replace(check, message=f"Not decided: these values have no {NAMES[key]}.")
    version, rule, value = min(found, key=lambda entry: _gap(printed, entry[2]))
    gap = _gap(printed, value)
    if gap < _SLACK * min(1.0, abs(value)) or gap == 0:
        how = (f", {rule}" if rule else "") + (f", which misses by only {gap:.2g}" if gap else "")
        message = f"The {NAMES[key]} of the listing{version} is {value:.7g}{how}."
        return replace(check, verdict=Verdict.HOLDS, message=message, computed=f"{value:.12g}")
    others = ", nor does any other usual definition give that" if len({f[1] for f in found}) > 1 else ""
    value = found[0][2]
    message = f"The {NAMES[key]} of the listing is {value:.7g}, not {printed.text}{others}."
    diagnoses = tuple(_diagnose(data, key, printed))
    return replace(
        check, verdict=Verdict.WRONG, message=message, computed=f"{value:.12g}", diagnoses=diagnoses
    )


def _gap(printed: Printed, value: float) -> float:
    lo, hi = printed.ends
    gap = max(lo - value, value - hi, 0.0)
    return gap if gap > 1e-12 * abs(value) else 0.0


def _diagnose(data: Dataset, key: str, printed: Printed) -> Iterator[Diagnosis]:
    x = np.array(data.values)
    twins = [o for o in NAMES if any(_gap(printed, value) == 0 for value in definitions(o, x).values())]
    if twins:
        yield Diagnosis("label", f"The printed value is the listing's {NAMES[twins[0]]}.")
    elif key in ("mean", "sum") and not printed.bound:
        lo, hi = (end * (len(x) if key == "mean" else 1) for end in printed.ends)
        message = f"It implies a sum between {lo:.7g} and {hi:.7g}, and the listing's is {x.sum():.7g}"
        yield Diagnosis("listing", f"{message}: the summary fits values that differ from these.")
