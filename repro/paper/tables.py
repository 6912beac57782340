"""A paper's tables of fits, cell by cell as printed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import create_model

from repro.errors import Place, suggestion
from repro.paper.data import Count, Dataset
from repro.paper.data.classes import read_classes
from repro.paper.data.support import check_support
from repro.paper.methods import interval_of, method_of
from repro.paper.models import Library, Model
from repro.paper.printed import Printed, by_parameter, declared, read_printed
from repro.paper.regression import read_regression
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
    "ad_p",
    "cvm_p",
    "lr",
    "lr_p",
    "chi2",
    "chi2_p",
    "chi2_min_expected",
)
LEVEL = 0.95  # of an interval, unless another is stated


class _RowKeys(Section):
    label: Text
    note: str = ""
    ocr: str = ""
    model: str | None = None
    baseline: str | None = None
    k: Count | None = None
    method: str = "mle"
    estimates: dict[str, Text] = {}
    se: dict[str, Text] = {}
    variance: dict[str, Text] = {}
    covariance: dict[str, Text] = {}
    ci: dict[str, list[Text]] = {}
    level: Text | None = None
    interval: str | None = None
    wald: dict[str, Text] = {}
    wald_p: dict[str, Text] = {}
    links: dict[str, str] = {}
    expected: dict[str, Text] = {}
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
    level: Text | None = None
    interval: str = ""
    observed: dict[str, Text] = {}
    rows: list[Any]


@dataclass(frozen=True)
class Row:
    """One fit. `cells` holds the statistics by key. Without a `model`, only arithmetic is checked.

    `method` is a key of `METHODS`, or the name of an estimator that is not among them; `interval` likewise,
    and empty if the paper does not say. `links` is as typed, and `expected` has a count for each class.
    """

    label: str
    model: Model | None
    k: int
    method: str
    estimates: Mapping[str, Printed]
    se: Mapping[str, Printed]
    variance: Mapping[str, Printed]
    covariance: Mapping[tuple[str, str], Printed]
    cells: Mapping[str, Printed]
    against: str | None = None
    chi2_df: int | None = None
    note: str = ""
    ocr: str = ""
    ci: Mapping[str, tuple[Printed, Printed]] = field(default_factory=dict)
    level: float = LEVEL
    interval: str = ""
    wald: Mapping[str, Printed] = field(default_factory=dict)
    wald_p: Mapping[str, Printed] = field(default_factory=dict)
    links: Mapping[str, str] = field(default_factory=dict)
    expected: Mapping[str, Printed] = field(default_factory=dict)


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
    observed: Mapping[str, Printed] = field(default_factory=dict)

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
    sample = None if section.data is None else data[section.data]
    rows = tuple(
        _read_row(row, section, library, sample, here) for row, here in zip(section.rows, places, strict=True)
    )
    labels = [row.label for row in rows]
    check_labels(section.id, labels, place)
    _check_label(section.best, labels, place.at("best"))
    for row, here in zip(rows, places, strict=True):
        _check_label(row.against, [label for label in labels if label != row.label], here.at("against"))
    if section.best is None and not any(row.cells or row.estimates or row.expected or row.ci for row in rows):
        raise place.error("there is nothing to check: no row has estimates or a statistic")
    if section.data is not None:
        check_support(data[section.data], [row.model for row in rows if row.model], place)
    observed = read_classes(section.observed, place.at("observed"))
    return Table(
        section.id, section.where, section.note, section.data, section.n, section.best, rows, observed
    )


def _check_label(label: str | None, labels: Iterable[str], place: Place) -> None:
    if label is not None and label not in labels:
        raise place.error(f"no other row has the label '{label}'{suggestion(label, labels)}")


def _read_row(raw: Any, table: TableSection, library: Library, data: Dataset | None, place: Place) -> Row:
    section = validate(RowSection, raw, place)
    name = section.model or (library.own[0] if len(library.own) == 1 and section.k is None else None)
    model = None if name is None else library.get(name, place, section.baseline)
    if model is None and (section.links or not (section.k or section.estimates)):
        hint = "" if section.links else "; a row without one needs 'k' or its estimates"
        raise place.error(f"the key 'model' is missing{hint}")
    if model and section.links:
        model = read_regression(model, section.links, section.estimates, data, place.at("links"))
    if model and section.k is not None:
        raise place.error("'k' is for a row without a model: a model's parameters are counted")
    cells = {key: read_printed(raw_cell, place.at(key)) for key, raw_cell in _statistics(section, raw)}
    if section.against is None and cells.keys() & {"lr", "lr_p"}:
        raise place.error("a likelihood ratio needs 'against', the label of the other row")
    is_classed = bool(section.expected or table.observed)
    if section.chi2_df is None and cells.keys() & {"chi2_min_expected", "" if is_classed else "chi2_p"}:
        raise place.error("the key 'chi2_df' is missing")
    names = free_parameters(model) if model else list(section.estimates)
    return Row(
        section.label,
        model,
        section.k or len(names),
        method_of(section.method),
        every_parameter(section.estimates, model, place.at("estimates"))
        if model and section.estimates
        else by_parameter(section.estimates, names, place.at("estimates"), bounds=False),
        by_parameter(section.se, names, place.at("se")),
        by_parameter(section.variance, names, place.at("variance")),
        _covariances(section.covariance, names, place.at("covariance")),
        cells,
        section.against,
        section.chi2_df,
        section.note,
        section.ocr,
        _intervals(section.ci, names, place.at("ci")),
        read_level(section.level or table.level, place.at("level")),
        interval_of(table.interval if section.interval is None else section.interval),
        by_parameter(section.wald, names, place.at("wald")),
        by_parameter(section.wald_p, names, place.at("wald_p")),
        section.links,
        read_classes(section.expected, place.at("expected")),
    )


def read_level(text: str | None, place: Place) -> float:
    """A confidence level, which may be in per cent."""
    level = LEVEL if text is None else read_printed(text.removesuffix("%"), place, bounds=False).value
    if not (0.5 <= level < 1 or 50 <= level < 100):
        raise place.error(f"expected a confidence level such as 0.95, not '{text}'")
    return level if level < 1 else level / 100


def _intervals(
    cells: Mapping[str, list[str]], names: list[str], place: Place
) -> dict[str, tuple[Printed, Printed]]:
    if odd := next((key for key, ends in cells.items() if len(ends) != 2), None):
        raise place.at(odd).error('expected the two ends, as in ["2.47", "3.92"]')
    lo, hi = (by_parameter({key: ends[at] for key, ends in cells.items()}, names, place) for at in (0, 1))
    return {name: (lo[name], hi[name]) for name in lo}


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
