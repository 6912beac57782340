"""Printed tables to the [[simulations]] of a paper file.

The reading is established where the errors printed for the largest samples are those that Fisher's
information gives: a wrong model, setting or measure would hardly agree with it.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from repro.checks import Source
from repro.drafting.grids.laws import Laws, spelled
from repro.drafting.grids.reading import PrintedTable, source_of_cells
from repro.drafting.grids.reading.cells import is_exact
from repro.drafting.grids.reading.layout import Fact
from repro.drafting.grids.reading.settings import Setting, settled
from repro.drafting.grids.reading.titles import assignments
from repro.drafting.sections import Table
from repro.drafting.sources.document import Unreadable
from repro.evaluation.numpy.budget import allowance
from repro.evaluation.outcomes import NoValue
from repro.paper.models import Model
from repro.paper.printed import number
from repro.paper.simulations import MAX_SAMPLE, MEASURES
from repro.paper.tables import free_parameters
from repro.tables.fitting.information import expected_information, inverse

_ERRORS = {"bias", "mse", "rmse", "mre", "coverage", "width"}
_RELATIVE = {"bias", "mse", "rmse"}
_OF_INTERVALS = ("coverage", "width")
#: The measures that tell a variance, each with the factor and the power that give it.
_SPREADS = {"mse": (1, 1), "variance": (1, 1), "rmse": (1, 2), "sd": (1, 2), "width": (1 / 3.92, 2)}
_COUNT = r"(\d{1,3}(?:[,. ] ?000)+|\d{3,7})(?![\d.]\d)"
_REPLICATES = re.compile(
    rf"\b[MNBRK] ?= ?{_COUNT}|(?<![\d.,=]){_COUNT} (?:[\w-]+ ){{0,2}}"
    r"(?:times|replica|repetit|samples|simulations|iterations|runs|data ?sets|Monte)"
)
_SCALED = r"×\s?10|\\times\s*10|multiplied by|relative|in per ?cent"
_SCENARIO = re.compile(r"(?i)(?:(?:scenario|case|set|setting|combination)\W*)?(?:\d{1,2}|[IVX]{1,4}|[A-F])?")
_MOST_MODELS, _MOST_SETTINGS = 4, 8


def is_simulation(table: PrintedTable) -> bool:
    averaged = table.measures & {"mean", "estimate"} and "n" in table.measures and table.says("simulat|monte")
    return bool(table.measures & _ERRORS or averaged)


def read_simulation(table: PrintedTable, laws: Laws, earlier: Sequence[Table]) -> Table:
    """Raises `Unreadable` with the reason if no row can be run again.

    A table that states no count of replicates has that of the `earlier` ones.
    """
    if table.says("censor"):
        raise Unreadable("its scheme of censoring was not read")
    results = [(fact, setting) for fact, setting in settled(table) if any(_measured(fact))]
    if not any("n" in setting for _, setting in results):
        raise Unreadable("it is a simulation, but its measures or its sample sizes were not found")
    letters = {fact.title.parameter for fact, _ in results} | {
        key for _, setting in results for key in setting
    }
    letters = {letter for letter in letters - {"", "n", "N", "M", "B", "R"} if not letter.isdigit()}
    names = " ".join({title.name for fact, _ in results for _, title in fact.names})
    readings: list[tuple[float, int, str, list[Table]]] = []
    for name, model in laws.with_parameters(letters, f"{table.caption} {names}")[:_MOST_MODELS]:
        if rows := list(_rows(table, results, name, model, laws)):
            readings.append((_agreement(rows, model), -len(readings), name, rows))
    if not readings:
        found = f"the parameters {', '.join(sorted(letters))}" if letters else "its true values"
        raise Unreadable(f"it is a simulation, but no model of the manuscript was found with {found}")
    share, _, name, rows = max(readings)
    query = ""
    if share < 0.6:
        query = (
            f"its errors are not those of large samples from {name}, so its model or its columns may differ"
        )
    elif rivals := [
        other for fit, _, other, _ in readings if other in laws.own and other != name and fit > share - 0.1
    ]:
        query = f"it may be a simulation of {rivals[0]}, which has the same parameters"
    elif table.says(_SCALED) or table.mentions("relative (?:bias|r?mse)") and table.measures & _RELATIVE:
        query = "its numbers may be scaled, or relative"
    interval = "bootstrap" if table.mentions("bootstrap") and any("level" in row for row in rows) else ""
    replicates = _replicates(table) or (earlier[-1]["replicates"] if earlier else None)
    return table.section(model=name, replicates=replicates, interval=interval, query=query, rows=rows)


def _measured(fact: Fact) -> Iterator[tuple[str, str]]:
    """The measures in a cell: "Bias (MSE)" has two."""
    title, entry = fact.title, fact.entry
    for measure, value in ((title.measure, entry.value), (title.aside, "".join(entry.bracket(1)))):
        measure = "mean" if measure == "estimate" else measure
        if measure in MEASURES and is_exact(value):
            yield measure, value


def _replicates(table: PrintedTable) -> int | None:
    """The least count that is mentioned: too small a count only widens the margins."""
    sizes = {fact.entry.value for fact in table.facts if fact.title.measure == "n"}
    for text in (table.caption, table.context):
        counts = {int(re.sub(r"\D", "", "".join(found))) for found in _REPLICATES.findall(text)}
        if counts := {count for count in counts if 100 <= count <= 10**7 and count % 50 == 0}:
            return min({count for count in counts if str(count) not in sizes} or counts)
    return None


def true_values(setting: Setting, model: Model, table: PrintedTable) -> dict[str, str]:
    """Each parameter's value, from the table or else the text around it; nothing unless all are found."""
    names = free_parameters(model)
    # A zero in the prose is a hypothesis or a bound, more often than a true value.
    around = {key: value for key, value in assignments(table.context).items() if float(value)}
    found = {spelled(key, names): value for key, value in (around | setting).items()}
    if unnamed := [value for key, value in setting.items() if key.isdigit()]:
        order = [spelled(fact.title.parameter, names) for fact in table.facts if fact.title.measure]
        order = list(dict.fromkeys(filter(None, order))) or names
        found |= dict(zip(order, unnamed, strict=True)) if len(order) == len(unnamed) else {}
    if same := re.search(
        r"(?i)all (?:the )?parameters are (?:\w+ ){0,2}equal to (one|\d[\d.]*\d|\d)", table.context
    ):
        found = dict.fromkeys(names, same[1].replace("one", "1")) | found
    return {name: found[name] for name in names} if found.keys() >= {*names} else {}


def _rows(
    table: PrintedTable, results: list[tuple[Fact, Setting]], name: str, model: Model, laws: Laws
) -> Iterator[Table]:
    """One for each setting, method and level. A number under a label that is not understood is left out."""
    names = free_parameters(model)
    rows: dict[str, Table] = {}
    places: dict[str, dict[str, Source]] = defaultdict(dict)
    known: dict[str, dict[str, str]] = {}
    for fact, setting in results:
        true = known.setdefault(repr(setting), known.get(repr(setting)) or true_values(setting, model, table))
        parameter = (
            spelled(fact.title.parameter, names) if fact.title.parameter or len(names) > 1 else names[0]
        )
        size, labels = setting.get("n", ""), (title for _, title in fact.names)
        foreign = any(
            not (t.numbers or _SCENARIO.fullmatch(t.name) or laws.is_called(name, t.name)) for t in labels
        )
        if foreign or not (true and parameter and size.isdecimal() and 2 <= int(size) <= MAX_SAMPLE):
            continue
        for measure, value in _measured(fact):
            level = fact.title.level if measure in _OF_INTERVALS and fact.title.level != "0.95" else ""
            method = "" if fact.title.method == "mle" else fact.title.method
            label = ",".join(
                filter(None, [*(f"{p}={v}" for p, v in true.items()), f"n={size}", method, level])
            )
            row = rows.setdefault(label, {"label": label, "true": true, "n": int(size), "method": method})
            if parameter in row.setdefault(measure, {}):
                raise Unreadable(
                    "it has several numbers for one setting, and what tells them apart was not read"
                )
            row[measure][parameter] = value
            row |= {"level": level or "0.95"} if measure in _OF_INTERVALS else {}
            places[label][f"{measure}/{parameter}"] = fact.source
    for label, row in rows.items():
        source = source_of_cells(places[label])
        yield {**row, "source": {key: value for key, value in source.items() if key != "cells"}}


def _agreement(rows: list[Table], model: Model) -> float:
    """The share of the variances printed for the largest samples that are near the asymptotic ones."""
    largest: dict[str, Table] = {}
    for row in sorted(rows, key=lambda row: row["n"]):
        if not row["method"] and row.get("level", "0.95") == "0.95" and row.keys() & _SPREADS.keys():
            largest[repr(row["true"])] = row
    cells = [cell for row in list(largest.values())[:_MOST_SETTINGS] for cell in _agreeing(row, model)]
    return sum(cells) / len(cells) if cells else 0.0


def _agreeing(row: Table, model: Model) -> Iterator[bool]:
    variances = np.full(len(model.parameters), np.nan)
    with suppress(NoValue, KeyError), allowance(2e9):
        theta = np.array([float(row["true"][name]) for name in model.parameters])
        variances = np.diag(inverse(expected_information(model, theta))) / row["n"]
    for name, variance in zip(model.parameters, variances, strict=True):
        for measure, (factor, power) in _SPREADS.items():
            if printed := number(row.get(measure, {}).get(name, "")):
                lo, hi = ((factor * max(end, 0)) ** power for end in printed.ends)
                yield bool(0.7 * variance < hi and lo < 1.6 * variance)
