"""Every estimator, under each definition that the literature has: a law and data in, an objective out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from repro.errors import suggestion
from repro.evaluation.numpy.law import LogLaw
from repro.evaluation.outcomes import Undecided
from repro.tables.fitting.estimators import ranks
from repro.tables.fitting.estimators.matching import LMoments, Moments, Percentiles
from repro.tables.fitting.objective import Objective
from repro.tables.fitting.sample import Draws, Sample


@dataclass(frozen=True)
class Estimator:
    """`measure` names what is optimised. `definition` tells it from the others of its method.

    One that `solves` equations has the height 0 at an estimate.
    """

    measure: str
    objective: Callable[[LogLaw, Sample | Draws], Objective]
    definition: str = ""
    solves: bool = False
    needs_ties: bool = False


def _spacings(ties: str, definition: str) -> Estimator:
    def objective(law: LogLaw, data: Sample | Draws) -> Objective:
        return Objective(law, data.spacings(law, ties))

    return Estimator("log product of spacings", objective, definition, needs_ties=True)


def _ranked(measure: str, distance: ranks.Distance) -> tuple[Estimator]:
    return (Estimator(measure, partial(ranks.Ranked, distance=distance)),)


def _percentiles(offset: float, positions: str, logs: bool = False) -> Estimator:
    values = "logs of the values" if logs else "values"
    definition = f"the {values} set against the quantiles at {positions}"
    return Estimator("sum of squares", partial(Percentiles, offset=offset, logs=logs), definition)


LIKELIHOOD = Estimator("log-likelihood", Objective.on)
#: By method, the usual definition first.
ESTIMATORS: dict[str, tuple[Estimator, ...]] = {
    "mle": (LIKELIHOOD,),
    "ls": _ranked("sum of squares", ranks.SQUARES),
    "wls": _ranked("sum of squares", ranks.WEIGHTED_SQUARES),
    "cvm": _ranked("Cramér-von Mises distance", ranks.CRAMER),
    "ad": _ranked("distance (A²)", ranks.ANDERSON),
    "rad": _ranked("right-tail A²", ranks.RIGHT_TAIL),
    "lad": _ranked("left-tail A²", ranks.LEFT_TAIL),
    "ad2": _ranked("second-degree A²", ranks.BOTH_SECOND),
    "ad2r": _ranked("second-degree right-tail A²", ranks.RIGHT_SECOND),
    "ad2l": _ranked("second-degree left-tail A²", ranks.LEFT_SECOND),
    "mps": (
        _spacings("density", "the density in place of each zero spacing"),
        _spacings("shared", "one spacing shared equally among tied values"),
        _spacings("dropped", "each tied value counted once"),
    ),
    "percentile": (
        _percentiles(0, "j/(n + 1)"),
        _percentiles(0, "j/(n + 1)", logs=True),
        _percentiles(1 / 2, "(j − 1/2)/n"),
        _percentiles(3 / 8, "(j − 3/8)/(n + 1/4)"),
        _percentiles(0.3, "(j − 0.3)/(n + 0.4)"),
        _percentiles(0.3, "(j − 0.3)/(n + 0.4)", logs=True),
    ),
    "moments": (
        Estimator("misfit of the moments", Moments, "the raw moments matched", solves=True),
        Estimator(
            "misfit of the moments",
            partial(Moments, unbiased=True),
            "the mean matched, and the variance with divisor n − 1",
            solves=True,
        ),
    ),
    "lmoments": (Estimator("misfit of the L-moments", LMoments, solves=True),),
}


def estimators(method: str, has_ties: bool = False) -> tuple[Estimator, ...]:
    """The definitions of a method that differ on such data. Raises `Undecided` for one that is unknown."""
    if method not in ESTIMATORS:
        hint = suggestion(method, ESTIMATORS).partition("did you mean ")[2]
        doubt = f" (or is it {hint})" if hint else ""
        raise Undecided(f"the estimator '{method}' is not one that can be run{doubt}")
    first, *_ = found = ESTIMATORS[method]
    return found if has_ties or not first.needs_ties else (replace(first, definition=""),)
