"""A paper's models fitted to its data, each helped by the printed estimates and by its sub-models."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from repro.evaluation.numpy import Array, evaluate
from repro.evaluation.outcomes import NoValue
from repro.evaluation.recent import Recent
from repro.paper.load import Paper
from repro.paper.models import Model
from repro.paper.regression import Regression
from repro.tables.fitting.estimators import Estimator
from repro.tables.fitting.fit import Fit, fit
from repro.tables.fitting.sample import Sample

_REMEMBERED: Recent[Fit | str] = Recent(200)


def best_fit(
    paper: Paper, data: str, sample: Sample, model: Model, estimator: Estimator, seed: int
) -> Fit | str:
    """The fit, or the reason why there is none. It is the same whichever table asks."""
    starts = list(_starts(paper, data, sample, model, estimator, seed))
    design = tuple(model.design.items()) if isinstance(model, Regression) else ()
    key = (
        model.law,
        *model.parameters.items(),
        design,
        sample.key,
        estimator,
        seed,
        np.array(starts).tobytes(),
    )
    if key not in _REMEMBERED:
        try:
            _REMEMBERED[key] = fit(model, sample, estimator, seed, starts)
        except (NoValue, np.linalg.LinAlgError) as error:
            _REMEMBERED[key] = str(error)
    return _REMEMBERED[key]


def _starts(
    paper: Paper, data: str, sample: Sample, model: Model, estimator: Estimator, seed: int
) -> Iterator[Array]:
    rows = [row for table in paper.tables if table.data == data for row in table.rows]
    for row in rows:
        if row.model and row.model.law == model.law and row.estimates:
            yield np.array(
                [row.estimates[name].value if name in row.estimates else 0.0 for name in model.parameters]
            )
    for inner in {
        row.model.name: row.model for row in rows if row.model and is_within(row.model, model)
    }.values():
        if isinstance(found := best_fit(paper, data, sample, inner, estimator, seed), Fit):
            values = _with_fixed(inner, found.estimates)
            yield np.array([values[name] for name in model.parameters])


def is_within(inner: Model, outer: Model) -> bool:
    """Whether `inner` is `outer` with parameters fixed."""
    if isinstance(inner, Regression) or isinstance(outer, Regression):
        return False
    same = inner.definition.tree is outer.definition.tree and inner.baseline == outer.baseline
    return same and inner.parameters.keys() < outer.parameters.keys() <= {*inner.parameters, *inner.fixed}


def _with_fixed(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    return {**values, **{name: float(evaluate(tree, values)) for name, tree in model.fixed.items()}}
