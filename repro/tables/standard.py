"""How the catalogue's standard models fare on a data set, beside the paper's winner. It judges nothing."""

from __future__ import annotations

from typing import Any

import numpy as np

from repro.errors import Place
from repro.evaluation.outcomes import NoValue
from repro.paper.data.support import outside_support
from repro.paper.load import Paper
from repro.paper.models import catalogue
from repro.tables.checks.study import Study
from repro.tables.fitting.fit import Fit, fit
from repro.tables.fitting.sample import Sample

_LIFETIMES = """
    exponential weibull rayleigh gamma lognormal log_logistic gompertz lindley power_lindley lomax burr_xii
    dagum frechet inverse_gamma birnbaum_saunders half_normal half_logistic exponentiated_exponential
    exponentiated_weibull linear_failure_rate nadarajah_haghighi chen
"""
_COUNTS = "poisson geometric_count negative_binomial discrete_weibull poisson_lindley"


def _entry(found: Fit) -> dict[str, Any]:
    k = len(found.estimates)
    return {"k": k, "loglik": found.height, "aic": 2 * k - 2 * found.height, "remark": found.remark}


def _winner(paper: Paper, name: str, seed: int) -> dict[str, Any] | None:
    for table in paper.tables:
        if table.data == name and table.best:
            case = Study(paper, table, seed).cases[table.best]
            if isinstance(case.outcome, Fit) and case.outcome.regular and case.row.method == "mle":
                return {"label": table.best, **_entry(case.outcome)}
    return None


@np.errstate(all="ignore")
def standard_fits(paper: Paper, name: str, seed: int = 0) -> dict[str, Any]:
    """The standard models by rising AIC, the paper's winner after refitting, and a sentence on the two."""
    data, library, place = paper.data[name], catalogue(), Place("the catalogue")
    sample, models = Sample.from_data(data), []
    rows = [row for table in paper.tables if table.data == name for row in table.rows]
    for key in (_COUNTS if any(row.model and row.model.law.discrete for row in rows) else _LIFETIMES).split():
        if key not in library.own or outside_support(data, model := library.get(key, place)):
            continue
        try:
            found = fit(model, sample, seed=seed)
        except NoValue:
            continue
        if found.regular:
            models.append({"model": key, "title": model.title, **_entry(found)})
    models.sort(key=lambda entry: entry["aic"])
    own = _winner(paper, name, seed)
    sentence = "No standard model could be fitted to these data."
    if models:
        title, aic = models[0]["title"], models[0]["aic"]
        sentence = f"Of {len(models)} standard models, {title} has the lowest AIC, {aic:.2f}"
        if own:
            better = sum(entry["aic"] < own["aic"] - 0.02 for entry in models)
            beaten = f"{better or 'none'} of them {'do' if better > 1 else 'does'} better"
            sentence += f"; the paper's {own['label']}, refitted, has {own['aic']:.2f}, and {beaten}"
        sentence += " (on the incomplete listing)." if data.missing else "."
    return {"sentence": sentence, "models": models, "paper": own}
