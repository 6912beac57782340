"""A paper's tables of fits, cell by cell as printed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Any, Literal

from pydantic import create_model

from repro.errors import Place, suggestion
from repro.evaluation.arb import enclose
from repro.language.tree import INF, Neg, Node
from repro.paper.data import Count, Dataset
from repro.paper.models import Library, Model
from repro.paper.printed import Printed, by_parameter, declared, read_printed
from repro.paper.schema import Section, Text, validate

#: Each form of the log-likelihood, and the factor that gives it.
LIKELIHOODS = {"loglik": 1, "neg_loglik": -1, "neg2_loglik": -2}
CRITERIA = ("aic", "aicc", "caic", "bic", "hqic")
DISTANCES = ("ks", "ad", "cvm", "a_star", "w_star")
STATISTICS = (
    *LIKELIHOODS,
    *CRITERIA,
    *DISTANCES,
    "ks_p",
    "lr",
    "lr_p",
    "chi2",
    "chi2_p",
    "chi2_min_expected",
)

Method = Literal["mle", "ls", "wls"]


class _RowKeys(Section):
    label: Text
    note: str = ""
    ocr: str = ""
    model: str | None = None
    baseline: str | None = None
    k: Count | None = None
    method: Method = "mle"
    estimates: dict[str, Text] = {}
    se: dict[str, Text] = {}
    variance: dict[str, Text] = {}
    covariance: dict[str, Text] = {}
    against: Text | None = None
    chi2_df: Count | None = None


_CELLS: dict[str, Any] = dict.fromkeys(STATISTICS, (Text | None, None))
RowSection = create_model("RowSection", __base__=_RowKeys, **_CELLS)


class TableSection(Section):
    id: str
    where: str = ""
    note: str = ""
    data: str | None = None
    n: Count | None = None
    best: Text | None = None
    rows: list[Any]


@dataclass(frozen=True)
class Row:
    """One fit. `cells` holds the statistics by key. Without a `model`, only arithmetic is checked."""

    label: str
    model: Model | None
    k: int
    method: Method
    estimates: Mapping[str, Printed]
    se: Mapping[str, Printed]
    variance: Mapping[str, Printed]
    covariance: Mapping[tuple[str, str], Printed]
    cells: Mapping[str, Printed]
    against: str | None = None
    chi2_df: int | None = None
    note: str = ""
    ocr: str = ""


@dataclass(frozen=True)
class Table:
    """`data` names one of the paper's data sets. `n` is the sample size of a table that has none."""

    id: str
    where: str
    note: str
    data: str | None
    n: int | None
    best: str | None
    rows: tuple[Row, ...]

    def row(self, label: str) -> Row:
        return next(row for row in self.rows if row.label == label)


def named(kind: str, raw: Any, key: str, number: int) -> str:
    """How an error names an entry of a list: by its id or label, else by its position."""
    name = raw.get(key) if isinstance(raw, dict) else None
    return f"{kind} '{name}'" if isinstance(name, str) else f"{kind} {number}"


def check_labels(name: str, labels: list[str], place: Place) -> None:
    if not name.strip() or name in ("data", "model"):
        raise place.error(f"'{name}' cannot be used as an id")
    if not labels:
        raise place.error("there are no rows")
    for at, label in enumerate(labels):
        if not label.strip() or label in labels[:at]:
            raise place.error(f"duplicate label '{label}'" if label.strip() else "a row's label is empty")


def free_parameters(model: Model) -> list[str]:
    return [name for name, span in model.parameters.items() if span.kind != "value"]


def every_parameter(cells: Mapping[str, str], model: Model, place: Place) -> dict[str, Printed]:
    found = by_parameter(cells, model.parameters, place, bounds=False)
    if lacking := [name for name in free_parameters(model) if name not in found]:
        hint = "if the paper holds it fixed, use a sub-model with 'fix'"
        raise place.error(f"the parameter '{lacking[0]}' of model '{model.name}' is missing; {hint}")
    return found


def read_table(raw: Any, number: int, library: Library, data: Mapping[str, Dataset], file: Place) -> Table:
    place = file.at(named("table", raw, "id", number))
    section = validate(TableSection, raw, place)
    if section.data is not None and section.data not in data:
        raise place.error(f"unknown data '{section.data}'{suggestion(section.data, data)}")
    if section.data is not None and section.n is not None:
        raise place.error(f"state 'n' under [data.{section.data}], not in a table that has data")
    places = [place.at(named("row", row, "label", at)) for at, row in enumerate(section.rows, 1)]
    rows = tuple(_read_row(row, library, here) for row, here in zip(section.rows, places, strict=True))
    labels = [row.label for row in rows]
    check_labels(section.id, labels, place)
    _check_label(section.best, labels, place.at("best"))
    for row, here in zip(rows, places, strict=True):
        _check_label(row.against, [label for label in labels if label != row.label], here.at("against"))
    if section.best is None and not any(row.cells or row.estimates for row in rows):
        raise place.error("there is nothing to check: no row has estimates or a statistic")
    if section.data is not None:
        _check_support(data[section.data], [row.model for row in rows if row.model], place)
    return Table(section.id, section.where, section.note, section.data, section.n, section.best, rows)


def _check_label(label: str | None, labels: Iterable[str], place: Place) -> None:
    if label is not None and label not in labels:
        raise place.error(f"no other row has the label '{label}'{suggestion(label, labels)}")


def _read_row(raw: Any, library: Library, place: Place) -> Row:
    section = validate(RowSection, raw, place)
    name = section.model or (library.own[0] if len(library.own) == 1 and section.k is None else None)
    model = None if name is None else library.get(name, place, section.baseline)
    if model is None and (section.k is None or section.estimates):
        raise place.error("the key 'model' is missing; a row without estimates may give 'k' instead")
    if model and section.k is not None:
        raise place.error("'k' is for a row without a model: a model's parameters are counted")
    cells = {key: read_printed(raw_cell, place.at(key)) for key, raw_cell in _statistics(section, raw)}
    if section.against is None and cells.keys() & {"lr", "lr_p"}:
        raise place.error("a likelihood ratio needs 'against', the label of the other row")
    if section.chi2_df is None and cells.keys() & {"chi2_p", "chi2_min_expected"}:
        raise place.error("the key 'chi2_df' is missing")
    names = free_parameters(model) if model else []
    return Row(
        section.label,
        model,
        section.k or len(names),
        section.method,
        every_parameter(section.estimates, model, place.at("estimates"))
        if model and section.estimates
        else {},
        by_parameter(section.se, names, place.at("se")),
        by_parameter(section.variance, names, place.at("variance")),
        _covariances(section.covariance, names, place.at("covariance")),
        cells,
        section.against,
        section.chi2_df,
        section.note,
        section.ocr,
    )


def _statistics(section: Section, order: Iterable[str]) -> list[tuple[str, str]]:
    return [(key, getattr(section, key)) for key in order if key in STATISTICS]


def _covariances(cells: Mapping[str, str], names: list[str], place: Place) -> dict[tuple[str, str], Printed]:
    found = {}
    for key, text in cells.items():
        first, comma, second = key.partition(",")
        if not comma:
            raise place.error(f"expected two parameters, as in \"alpha, beta\", not '{key}'")
        found[declared(first, names, place), declared(second, names, place)] = read_printed(
            text, place.at(key)
        )
    return found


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
    for seen, value in zip(data.observations, data.values, strict=True):
        if (lo is not None and value < lo) or (hi is not None and value > hi):
            return f"{data.locate(seen)}: the value {seen.value} is outside {support}"
        if seen.failed and value in (lo, hi) and not is_dense(value, 1 if value == lo else -1):
            cause = f"is at an end of {support}, where the density is 0 or infinite"
            return f"{data.locate(seen)}: the value {seen.value} {cause}"
    return ""


def _has_density_at(model: Model, end: float, inwards: int) -> bool:
    """Whether, at generic parameters, the density has a positive limit there. True if that is unknown."""
    point = {}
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


def _check_support(data: Dataset, models: list[Model], place: Place) -> None:
    """A value that none of the table's models can take is bad input. One model's limits stop only its row."""
    strays = [outside_support(data, model) for model in models]
    if strays and all(strays):
        raise place.error(strays[0])
