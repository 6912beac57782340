"""Printed tables of moments, quantiles and the like to the [[values]] of a paper file.

A few rows are computed under each model with the table's letters. The reading is established if most of
their cells come out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from repro.checks import Check, Source, Verdict
from repro.drafting.grids.laws import Laws
from repro.drafting.grids.reading import PrintedTable, source_of_cells
from repro.drafting.grids.reading.cells import is_exact
from repro.drafting.grids.reading.layout import Fact
from repro.drafting.grids.reading.settings import Setting, settled
from repro.drafting.grids.simulations import true_values
from repro.drafting.sections import Table
from repro.drafting.sources.document import Unreadable
from repro.errors import InputError
from repro.paper.load import read_paper
from repro.paper.models import Model
from repro.paper.schema import FORMAT
from repro.tables import check_values

_SD = "sqrt(central_moment(2))"
_KURTOSIS = "central_moment(4)/central_moment(2)^2"
_IQR = "(quantile(3/4) - quantile(1/4))"
#: What each title may mean. A cell holds under any of them.
_COLUMNS = {
    "mean": ["moment(1)"],
    "variance": ["central_moment(2)"],
    "sd": [_SD],
    "cv": [f"{_SD}/moment(1)", f"100*{_SD}/moment(1)"],
    "dispersion": ["central_moment(2)/moment(1)"],
    "skewness": ["central_moment(3)/central_moment(2)^(3/2)"],
    "kurtosis": [_KURTOSIS, f"{_KURTOSIS} - 3"],
    "q1": ["quantile(1/4)"],
    "median": ["quantile(1/2)"],
    "q3": ["quantile(3/4)"],
    "mode": ["mode()"],
    "entropy": ["E(-log(pdf(X)))"],
}
#: Other meanings, and the words of the text that suggest them.
_OTHERS = {
    "skewness": {
        "bowley|galton": f"(quantile(3/4) - 2*quantile(1/2) + quantile(1/4))/{_IQR}",
        "β_?1": "central_moment(3)^2/central_moment(2)^3",
    },
    "kurtosis": {"moors": f"(quantile(7/8) - quantile(5/8) + quantile(3/8) - quantile(1/8))/{_IQR}"},
}
_PLAIN = ("mean", "variance", "sd", "median", "q1", "q3", "moment", "quantile")  # with one meaning only
_TRIED_ROWS, _MOST_MODELS = 3, 4


def _is_value(fact: Fact) -> bool:
    measure = fact.title.measure
    return (measure in _COLUMNS or "(" in measure) and not fact.title.parameter and is_exact(fact.entry.value)


def is_values(table: PrintedTable) -> bool:
    return any(_is_value(fact) and setting.keys() - {"n"} for fact, setting in settled(table))


def read_values(table: PrintedTable, laws: Laws) -> Table:
    """Raises `Unreadable` with the reason if no model of the manuscript has the table's letters."""
    results = [(fact, setting) for fact, setting in settled(table) if _is_value(fact)]
    if any("n" in setting for _, setting in results) or table.says("simulat|monte|generated|empirical"):
        raise Unreadable("its values seem to come from random samples")
    letters = {key for _, setting in results for key in setting if not key.isdigit()}
    columns = {_key(fact): _meanings(fact.title.measure, table) for fact, _ in results}
    readings: list[tuple[float, int, str, list[Table], list[Check]]] = []
    for name, model in laws.with_parameters(letters, table.caption)[:_MOST_MODELS]:
        if rows := list(_rows(table, results, model)):
            checks = _tried({"id": "t", "model": name, "columns": columns, "rows": rows}, laws.sections)
            share = sum(check.verdict is Verdict.HOLDS for check in checks) / max(len(checks), 1)
            readings.append((share, -len(readings), name, rows, checks))
            if share > 0.9:
                break
    if not readings:
        raise Unreadable(
            f"no model of the manuscript was found with the parameters {', '.join(sorted(letters))}"
        )
    share, _, name, rows, checks = max(readings)
    if share < 0.2 and not laws.is_named_in(name, table.caption) and len(laws.own) > 1:
        raise Unreadable("its cells do not come out for any model of the manuscript that has its letters")
    if share < 0.5:
        query = f"most of its cells do not come out for {name}, so it may be about another model"
        return table.section(model=name, columns=columns, query=query, rows=rows)
    holding = {check.evidence["cell"] for check in checks if check.verdict is Verdict.HOLDS}
    doubt = "no cell of this column comes out, so it may be defined otherwise"
    doubts = {key: doubt for key in columns if key not in holding and not key.startswith(_PLAIN)}
    rows = [{**row, "query": {key: doubt for key in doubts if key in row}} for row in rows]
    return table.section(model=name, columns=columns, rows=rows)


def _key(fact: Fact) -> str:
    return fact.title.measure.replace("(", "_").rstrip(")")


def _meanings(measure: str, table: PrintedTable) -> list[str]:
    others = [formula for words, formula in _OTHERS.get(measure, {}).items() if table.mentions(words)]
    return [*_COLUMNS.get(measure, [measure]), *others]


def _rows(table: PrintedTable, results: list[tuple[Fact, Setting]], model: Model) -> Iterator[Table]:
    rows: dict[str, Table] = {}
    places: dict[str, dict[str, Source]] = defaultdict(dict)
    for fact, setting in results:
        if at := true_values(setting, model, table):
            label = ",".join(f"{name}={value}" for name, value in at.items())
            row = rows.setdefault(label, {"label": label, "at": at})
            if row.setdefault(_key(fact), fact.entry.value) != fact.entry.value:
                raise Unreadable(
                    "it has several numbers for one setting, and what tells them apart was not read"
                )
            places[label][_key(fact)] = fact.source
    return ({**row, "source": source_of_cells(places[label])} for label, row in rows.items())


def _tried(section: Table, models: dict[str, Table]) -> list[Check]:
    """The checks of the first, the middle and the last row."""
    rows = section["rows"]
    chosen = sorted({at * (len(rows) - 1) // (_TRIED_ROWS - 1) for at in range(_TRIED_ROWS)})
    some = [{key: value for key, value in rows[at].items() if key != "source"} for at in chosen]
    try:
        paper = read_paper(
            {"format": FORMAT, "models": models, "values": [{**section, "rows": some}]}, Path("t")
        )
    except InputError:
        return []
    return check_values(paper, section["id"])
