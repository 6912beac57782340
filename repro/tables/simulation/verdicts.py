"""Checks on a simulation table, one for each row.

A row is wrong only where any honest study would have given something else: the paper states how many
replicates it ran, the estimator does not depend on choices that papers leave unsaid, and a second, larger
study agrees with the first.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.outcomes import NoValue, Undecided
from repro.language.tree import walk
from repro.paper.load import Paper
from repro.paper.printed import Printed
from repro.paper.simulations import Setting, Simulation
from repro.tables.cells.readings import finite
from repro.tables.simulation.contradictions import NAMES, contradictions
from repro.tables.simulation.rerun import BIASES, USUAL_BIAS, Measured, Rerun, run

_FALSE_ALARMS = 1e-4  # the chance that noise alone puts any cell of a table out of reach
_USUAL_REPLICATES = 1000  # assumed, to say whether a row agrees, where the paper states no count
_MOST_IRREGULAR = 0.02  # the share of fits that may end on a boundary or fail to settle
_WORK = 4e7  # observations times nodes of the density, for a whole table
_FEWEST, _MOST = 200, 4000


@dataclass(frozen=True)
class _Cell:
    measure: str
    name: str
    printed: Printed
    ours: Measured
    reach: tuple[float, float]
    infinite: float

    @property
    def agrees(self) -> bool:
        lo, hi = self.printed.ends
        return not self.infinite and lo <= self.reach[1] and self.reach[0] <= hi

    def __str__(self) -> str:
        ours = f"{self.ours.value:.4g} ± {self.ours.error:.2g}"
        if self.infinite:
            ours = f"infinite (so are {100 * self.infinite:.2g}% of its estimates)"
        return f"the {NAMES[self.measure]} of {self.name} is {ours}, against the printed {self.printed.text}"


@np.errstate(all="ignore")
def check_simulation(paper: Paper, simulation_id: str, seed: int = 0) -> list[Check]:
    table = next(table for table in paper.simulations if table.id == simulation_id)
    judge = _Judge(table, seed)
    studies = [judge.study(row) for row in table.rows]
    judge.choose_bias([study for study in studies if isinstance(study, Rerun)])
    return [judge.row(row, study) for row, study in zip(table.rows, studies, strict=True)]


class _Judge:
    def __init__(self, table: Simulation, seed: int) -> None:
        self.table, self.seed, self.bias = table, seed, USUAL_BIAS
        cells = sum(len(row.cells) for row in table.rows)
        self.z = NormalDist().inv_cdf(1 - _FALSE_ALARMS / (2 * max(cells, 10)))
        self.affordable = int(_WORK / sum(map(self._work, table.rows)))
        self.count = min(max(self.affordable, _FEWEST), _MOST)
        self.searched: dict[tuple[Any, ...], bool] = {}

    def _work(self, row: Setting) -> int:
        law = self.table.model.law
        by_quadrature = law.given == "pdf" and row.method != "mle"
        return (row.n + 20) * sum(1 for _ in walk(law.pdf)) * (30 if by_quadrature else 1)

    def study(self, row: Setting, attempt: int = 0) -> Rerun | str:
        """The row run again, or why it cannot be."""
        try:
            if 20 * self.affordable < _FEWEST:
                raise Undecided("the table is too large to run again within the work budget")
            return run(self.table.model, row, self.count * (1 + 2 * attempt), self.seed, attempt)
        except NoValue as failure:
            return str(failure)

    def cells(self, study: Rerun, bias: str) -> Iterator[_Cell]:
        for (measure, name), printed in study.setting.cells.items():
            ours = study.measure(measure, name, bias)
            lo, hi = ours.reach(self.table.replicates or _USUAL_REPLICATES, self.z)
            yield _Cell(measure, name, printed, ours, (lo, hi), study.infinite[name])

    def choose_bias(self, studies: Sequence[Rerun]) -> None:
        """One meaning of "bias" serves the whole table: the first that leaves fewest cells unexplained."""
        self.bias = min(BIASES, key=lambda b: sum(not c.agrees for s in studies for c in self.cells(s, b)))

    def row(self, row: Setting, study: Rerun | str) -> Check:
        name = f"{self.table.id}/{row.label}"
        point = {parameter: cell.decimal for parameter, cell in row.true.items()} | {"n": str(row.n)}
        clashes = {
            (measure, parameter): clause
            for parameter in row.true
            for measure, clause in contradictions(row, parameter, self.table.replicates)
        }
        evidence: dict[str, Any] = {}
        diagnoses: list[Diagnosis] = []
        shown = None
        if isinstance(study, str):
            verdict, message = Verdict.INCONCLUSIVE, f"Not decided: {study}."
        else:
            verdict, message, study, cells = self._judged(study)
            shown = next((cell for cell in cells if not cell.agrees), cells[0] if cells else None)
            evidence = self._evidence(study, cells, clashes)
            diagnoses = list(_diagnoses(study, cells, verdict))
        printed, computed = (shown.printed.decimal, f"{shown.ours.value:.6g}") if shown else (None, None)
        computed = None if shown and shown.infinite else computed
        if clashes:
            verdict, message = Verdict.WRONG, f"The row contradicts itself: {'; '.join(clashes.values())}."
            printed, computed = row.cells[next(iter(clashes))].decimal, None
        return Check(
            name, verdict, message, point, printed, computed, diagnoses=tuple(diagnoses), evidence=evidence
        )

    def _judged(self, study: Rerun) -> tuple[Verdict, str, Rerun, list[_Cell]]:
        cells = list(self.cells(study, self.bias))
        if not all(cell.agrees for cell in cells) and not self._doubts(study, cells):
            again = self.study(study.setting, attempt=1)
            if isinstance(again, str):
                return Verdict.INCONCLUSIVE, f"Not decided: {again}.", study, cells
            study, cells = again, list(self.cells(again, self.bias))
        misses, doubts = [cell for cell in cells if not cell.agrees], self._doubts(study, cells)
        if not misses and all(study.is_steady(cell.name) for cell in cells):
            meaning = f", reading the bias as {self.bias}" if self.bias != USUAL_BIAS else ""
            message = f"The row agrees with {study.count} new replicates within Monte Carlo error{meaning}."
            return Verdict.HOLDS, message, study, cells
        if not doubts and self._depends_on_the_start(study):
            doubts = ["the fits depend on their starting values"]
        found = f"In {study.count} new replicates {'; '.join(map(str, misses or cells))}"
        if doubts:
            return Verdict.INCONCLUSIVE, f"Not decided: {'; '.join(doubts)}. {found}.", study, cells
        message = f"{found}: beyond the Monte Carlo error of {self.table.replicates} replicates."
        return Verdict.WRONG, message, study, cells

    def _doubts(self, study: Rerun, cells: Sequence[_Cell]) -> list[str]:
        """Why an honest study might not have given what ours did."""
        names = [cell.name for cell in cells if not cell.agrees] or [cell.name for cell in cells]
        wild = [
            name for name in dict.fromkeys(names) if not study.is_steady(name) and not study.infinite[name]
        ]
        irregular = study.on_boundary + study.unsettled
        doubts = {
            "the paper gives no number of replicates": self.table.replicates is None,
            f"{irregular:.0%} of the fits run to a boundary or do not settle": irregular > _MOST_IRREGULAR,
            "some estimates run to infinity": irregular <= _MOST_IRREGULAR and any(study.infinite.values()),
            f"a few extreme estimates of {' and '.join(wild)} outweigh the rest": bool(wild),
            "the support moves with the parameters": bool(study.model.support.free),
        }
        return [doubt for doubt, applies in doubts.items() if applies]

    def _depends_on_the_start(self, study: Rerun) -> bool:
        key = (*study.true, study.setting.n, study.setting.method)
        if key not in self.searched:
            try:
                self.searched[key] = study.depends_on_the_start(self.seed)
            except NoValue:
                self.searched[key] = True
        return self.searched[key]

    def _evidence(
        self, study: Rerun, cells: Sequence[_Cell], clashes: Mapping[tuple[str, str], str]
    ) -> dict[str, Any]:
        found: dict[str, dict[str, Any]] = {
            name: {
                "asymptotic_variance": finite(variance),
                "median_squared_error": finite(np.median(study.errors(name) ** 2)),
                "steady": study.is_steady(name),
                "infinite": study.infinite[name],
                **{measure: _summary(study, measure, name) for measure in ("bias", "mse")},
            }
            for name, variance in study.asymptotic_variances().items()
            if name in study.setting.true
        }
        for cell in cells:
            found[cell.name][cell.measure] = {
                **_summary(study, cell.measure, cell.name, self.bias),
                "range": list(map(finite, cell.reach)),
                "agrees": cell.agrees and (cell.measure, cell.name) not in clashes,
            }
        shares = {"boundary": study.on_boundary, "unsettled": study.unsettled}
        method = {"method": study.setting.method, "bias": self.bias}
        return {"replicates": study.count, **method, **shares, "parameters": found}


def _summary(study: Rerun, measure: str, name: str, bias: str = USUAL_BIAS) -> dict[str, float | None]:
    """There is no value where some estimates are infinite: it would only tell where their search stopped."""
    if study.infinite[name]:
        return {"value": None, "error": None}
    ours = study.measure(measure, name, bias)
    return {"value": finite(ours.value), "error": finite(ours.error)}


def _diagnoses(study: Rerun, cells: Sequence[_Cell], verdict: Verdict) -> Iterator[Diagnosis]:
    misses = [cell for cell in cells if not cell.agrees]
    for cell in misses if verdict is Verdict.WRONG else ():
        if twin := next(_twins(study, cell), None):
            yield Diagnosis(
                "label", f"The printed {NAMES[cell.measure]} of {cell.name} is what we find for {twin}."
            )
    variances = study.asymptotic_variances()
    low = [
        f"{cell.printed.text} against {variances[cell.name]:.3g} for {cell.name}"
        for cell in misses
        if cell.measure in ("mse", "variance") and 4 * cell.printed.ends[1] < variances[cell.name]
    ]
    if low:
        yield Diagnosis("asymptotic", f"Far below the asymptotic variance: {', '.join(low)}.")


def _twins(study: Rerun, cell: _Cell) -> Iterator[str]:
    """Other quantities of the same study that the printed cell matches closely."""
    partner = {
        "mse": "rmse",
        "rmse": "mse",
        "variance": "sd",
        "sd": "variance",
        "mean": "bias",
        "bias": "mean",
    }
    others = [(cell.measure, name) for name in study.setting.true if name != cell.name]
    for measure, name in [(partner[cell.measure], cell.name), *others]:
        ours = study.measure(measure, name)
        if abs(cell.printed.value - ours.value) < min(6 * ours.error, 0.2 * abs(ours.value)):
            yield f"the {NAMES[measure]} of {name}"
