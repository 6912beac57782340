"""The best fit of a model to a sample, with no starting values, and what kind of maximum it is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from repro.evaluation.numpy import Array
from repro.evaluation.outcomes import Undecided
from repro.paper.models import Model
from repro.paper.tables import Method, fixed_end
from repro.tables.climb import Runs
from repro.tables.confirm import is_confirmed, is_proper
from repro.tables.information import inverse_among, observed_information
from repro.tables.objective import Objective, log_law, space_of
from repro.tables.sample import Sample
from repro.tables.search import SETTLED, search
from repro.tables.space import Box, Space

_MOST_WHOLE_VALUES = 40


@dataclass(frozen=True)
class Spike:
    """A point on a path along which the likelihood grows without bound, as the density at `x` does."""

    x: float
    height: float


@dataclass(frozen=True)
class Fit:
    """`height` is the log-likelihood, or for least squares minus the scaled sum of squares.

    `boundary` gives the end of its range that a parameter runs to. Where the likelihood is `unbounded`, the fit
    is the best regular maximum; if there is none it is not `regular`, and is only a point on the way up.
    `others` holds the heights of lower maxima.
    """

    estimates: dict[str, float]
    height: float
    se: dict[str, float | None]
    boundary: dict[str, float]
    singular: bool
    unbounded: Spike | None
    regular: bool
    confirmed: bool
    others: tuple[float, ...]

    @property
    def theta(self) -> Array:
        return np.array(list(self.estimates.values()))

    @property
    def remarks(self) -> dict[str, str]:
        """A clause on whatever is out of the ordinary, by kind."""
        remarks = {}
        if self.unbounded:
            rest = "the best regular maximum is taken" if self.regular else "no regular maximum was found"
            spike = f"as the density at {self.unbounded.x:g} is"
            remarks["unbounded"] = f"the likelihood is unbounded, {spike}, and {rest}"
        if self.boundary and self.regular:
            ends = (f"{name} → " + f"{end:.6g}".replace("inf", "∞") for name, end in self.boundary.items())
            remarks["boundary"] = f"the maximum is on the boundary ({', '.join(ends)})"
        if self.singular and self.regular:
            remarks["singular"] = "the information matrix is singular, so other estimates fit as well"
        return remarks

    @property
    def remark(self) -> str:
        return "; ".join(self.remarks.values())


@np.errstate(all="ignore")
def fit(
    model: Model, sample: Sample, method: Method = "mle", seed: int = 0, starts: Sequence[Array] = ()
) -> Fit:
    """Raises `NoValue` with the reason if the model cannot be fitted. `starts` are tried besides its own."""
    if not sample.events.any():
        raise Undecided("every value is censored, so the likelihood has no maximum")
    if method != "mle" and not sample.complete:
        raise Undecided("least squares is defined for complete data alone")
    fits, failure = [], Undecided("no whole number lies in a parameter's range")
    for box in _whole_values(model, starts):
        try:
            fits.append(_fit_within(model, sample, method, seed, starts, box))
        except Undecided as error:
            failure = error
    if not fits:
        raise failure
    return max(fits, key=lambda found: (found.regular, found.height))


def _whole_values(model: Model, starts: Sequence[Array]) -> Iterator[Box]:
    """Each way to fix the parameters that are whole numbers: the least values, and those near a start."""
    choices = {}
    for at, (name, span) in enumerate(model.parameters.items()):
        if span.kind == "integers":
            lo, hi = fixed_end(span.lo), fixed_end(span.hi)
            if lo is None or hi is None or lo == -np.inf:
                raise Undecided(f"the whole number {name} has no fixed range to search")
            near = [round(start[at]) + step for start in starts for step in (0, -1, 1)]
            values = dict.fromkeys([*near, *range(int(lo), int(lo) + _MOST_WHOLE_VALUES)])
            choices[name] = [(float(value), float(value)) for value in values if lo <= value <= hi]
    for chosen in islice(product(*choices.values()), 3 * _MOST_WHOLE_VALUES):
        yield dict(zip(choices, chosen, strict=True))


def _fit_within(
    model: Model, sample: Sample, method: Method, seed: int, starts: Sequence[Array], box: Box
) -> Fit:
    law, space = log_law(model), space_of(model, sample, box)
    objective = Objective.on(law, sample, method)
    if space.names:
        hints = space.z(np.reshape(starts, (-1, len(space.names))), 1e-6)
        found = search(law, space, sample, method, hints, np.random.default_rng(abs(seed)))
        runs, spike = found.runs, found.spike
    else:
        nowhere = np.zeros((1, 0))
        runs, spike = (
            Runs(nowhere, objective.value(nowhere), nowhere, nowhere, np.zeros(1)),
            np.full(1, np.nan),
        )
    theta = space.theta(runs.z)
    sound = [at for at in range(len(runs)) if np.isfinite(runs.height[at])]
    if not sound:
        raise Undecided("no parameters were found at which every value has a positive density")
    sound = [at for at in sound if is_proper(law, theta[at], sample.x)]
    if not sound:
        raise Undecided("where its likelihood is highest, the model is not a distribution")
    tame = [at for at in sound if np.isnan(spike[at])]
    wild = [at for at in sound if at not in tame and (not tame or at < tame[0])]
    top = next((at for at in wild if is_confirmed(objective, theta[at]) is not False), None)
    unbounded = None if top is None else Spike(float(spike[top]), float(runs.height[top]))
    regular = [at for at in tame if top is None or runs.promise[at] <= SETTLED]
    for at in regular + wild:
        if (confirmed := is_confirmed(objective, theta[at])) is not False:
            break
    else:
        raise Undecided("high precision does not confirm the maximum that floating point found")
    boundary = _boundary(space, runs[np.array([at])]) if space.names else {}
    fixed = [name for name, span in model.parameters.items() if span.kind != "interval"]
    boundary = {name: end for name, end in boundary.items() if name not in fixed}
    free = np.array([name not in boundary and name not in fixed for name in space.names], bool)
    variances = np.full(len(free), np.nan)
    if method == "mle" and free.any():
        variances = np.diag(inverse_among(observed_information(objective, theta[at, None])[0], free))
    se = [float(np.sqrt(variance)) if variance > 0 else None for variance in variances]
    return Fit(
        dict(zip(space.names, theta[at].tolist(), strict=True)),
        float(runs.height[at]),
        dict(zip(space.names, se, strict=True)),
        boundary,
        method == "mle" and not (variances[free] > 0).all(),
        unbounded,
        at in regular,
        bool(confirmed),
        tuple(
            float(runs.height[other]) for other in regular if other > at and runs.promise[other] <= SETTLED
        ),
    )


def _boundary(space: Space, run: Runs) -> dict[str, float]:
    """The end that each parameter runs to: the likelihood is flat in its coordinate, and that is far out."""
    theta, found = space.theta(run.z), {}
    for axis, is_out in zip(space.axes, runs_off(run)[0][[axis.at for axis in space.axes]], strict=True):
        if is_out:
            upper = (run.z[0, axis.at] > 0) != (axis.high and not axis.low)
            found[space.names[axis.at]] = float(np.ravel(space.ends(axis, theta)[int(upper)])[0])
    return found


def runs_off(runs: Runs) -> Array:
    """For each run and coordinate, whether it is far out along a direction in which the surface is flat."""
    values, axes = np.linalg.eigh(runs.curve)
    flat = (np.abs(values) < 1e-4)[:, None, :]
    return (np.where(flat, axes**2, 0.0).sum(axis=2) > 0.02) & (np.abs(runs.z) > 7)
