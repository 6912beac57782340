"""Other data on which a table would be right: another of the paper's data sets, or its own, altered."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from repro.checks import Check, Diagnosis, Verdict
from repro.evaluation.outcomes import NoValue
from repro.paper.data import Dataset
from repro.tables.cells.readings import Reading
from repro.tables.checks.estimates import estimates
from repro.tables.checks.judges import decided, statistic
from repro.tables.checks.study import DATA_SLACK, Case, Study, explained, title
from repro.tables.fitting.sample import Sample


@dataclass(frozen=True)
class Elsewhere:
    """Rows that other data explain. `study` is the table on those data, where they are known."""

    rows: list[str]
    diagnosis: Diagnosis
    study: Study | None = None

    def explain(self, check: Check) -> Check:
        """A failing cell gets the diagnosis if it holds on the other data, and else what they give."""
        is_listed, is_arithmetic = check.evidence["row"] in self.rows, check.evidence["level"] == 1
        kinds = {diagnosis.kind for diagnosis in check.diagnoses}
        if "convention" in kinds or not (is_listed or "unreachable" in kinds):
            return check
        kept = replace(check, diagnoses=tuple(d for d in check.diagnoses if d.kind != "unreachable"))
        if (there := self._judged(check)) is None or there.verdict is Verdict.INCONCLUSIVE:
            return explained(kept, self.diagnosis) if is_listed and not is_arithmetic else check
        if there.verdict is Verdict.HOLDS:
            return explained(kept, self.diagnosis)
        if any(diagnosis.kind == "best-fit" for diagnosis in there.diagnoses):
            text = "It belongs to the best fit to the data that the other rows match."
            return explained(kept, Diagnosis("best-fit", text))
        if not is_listed or is_arithmetic:
            return check
        elsewhere = {"elsewhere": there.computed, "printed_elsewhere": there.printed}
        check, kept = (replace(c, evidence={**c.evidence, **elsewhere}) for c in (check, kept))
        text = f"Nor does it hold on the other data: {there.message[0].lower()}{there.message[1:]}"
        is_unreachable = any(diagnosis.kind == "unreachable" for diagnosis in there.diagnoses)
        return explained(check if is_unreachable else kept, Diagnosis("neither-data", text))

    def _judged(self, check: Check) -> Check | None:
        if self.study is None:
            return None
        case, cell = self.study.cases[check.evidence["row"]], check.evidence["cell"]
        if cell == "estimates":
            return decided(case, cell, 3, None, partial(estimates, case))
        return statistic(case, cell) if cell in case.row.cells else None


def reproduces(case: Case, sample: Sample) -> bool:
    """Whether the printed estimates give the printed log-likelihood on this sample."""
    if not (claimed := case.claimed_loglik) or not case.estimates or case.row.model is None:
        return False
    target = (claimed.lo - DATA_SLACK, claimed.hi + DATA_SLACK)
    try:
        box = case.box_on(sample)
        rough = box.reading(box.loglik, "loglik")
        is_near = abs(rough.value - claimed.value) < 3 * (rough.hi - rough.lo) + 1
        found = box.reading(box.loglik, "loglik", target) if is_near else rough
    except NoValue:
        return False
    return found.lo <= target[1] and found.hi >= target[0] and abs(found.value - claimed.value) < 5


def _matching(study: Study, sample: Sample) -> list[str]:
    """The rows that fail on their own data, and are reproduced on `sample`."""
    cases = study.cases.values()
    return [
        c.row.label
        for c in cases
        if reproduces(c, sample) and not (study.sample and reproduces(c, study.sample))
    ]


def other_data(study: Study) -> Elsewhere | None:
    """Other data that explain some rows. What explains half of the rows is tried on them all."""
    if study.data is None or study.sample is None:
        return None
    for name, data in study.paper.data.items():
        if name != study.data.name and data.values and (rows := _matching(study, Sample.from_data(data))):
            text = f"On the data '{data.title or name}', {_agreement(rows)}."
            partners = [table for table in study.paper.tables if table.data == name]
            partner = next(
                (t for t in partners if _matching(Study(study.paper, t, study.seed), study.sample)), None
            )
            if partner:
                text += (
                    f" {title(partner)} fits this table's data likewise: the two tables' data are swapped."
                )
            is_whole = partner or 2 * len(rows) >= len(study.cases)
            found = Diagnosis("swapped-tables" if partner else "other-data", text)
            return Elsewhere(
                list(study.cases) if is_whole else rows, found, _on(study, Sample.from_data(data))
            )
    if study.obstacle:
        return None
    variants = [
        (rows, kind, how, sample)
        for kind, how, sample in _variants(study)
        if (rows := _matching(study, sample))
    ]
    if variants:
        rows, kind, how, sample = max(variants, key=lambda variant: len(variant[0]))
        return Elsewhere(rows, Diagnosis(kind, f"T{_agreement(rows)[1:]} {how}."), _on(study, sample))
    if study.data.n and study.data.n != study.n:
        sizes = f"The listing has {study.n} values and the paper states {study.data.n}"
        return Elsewhere(list(study.cases), Diagnosis("listing", f"{sizes}, so the fit may be to others."))
    return None


def _on(study: Study, sample: Sample) -> Study:
    other = Study(study.paper, study.table, study.seed)
    other.sample, other.n, other.sizes, other.obstacle = sample, sample.n, {sample.n: ""}, ""
    return other


def _agreement(labels: list[str]) -> str:
    rows = f"row{'s' * (len(labels) > 1)} {', '.join(labels)}"
    return f"the printed estimates give the printed log-likelihood in {rows}"


def _variants(study: Study) -> Iterator[tuple[str, str, Sample]]:
    data, sample = study.data, study.sample
    assert data and sample
    if data.repairs and data.listing:
        yield (
            "listing",
            "on the listing as printed, unrepaired",
            Sample.from_data(replace(data, observations=data.listing)),
        )
    if not sample.events.all():
        yield "other-data", "with the censored values taken as failures", Sample.of(sample.x)
        yield "other-data", "with the censored values left out", Sample.of(sample.x[sample.events])
        yield "other-data", "with failures and censored values exchanged", Sample.of(sample.x, ~sample.events)
    if not np.isnan(sample.entry).all():
        yield "other-data", "with the truncation ignored", replace(sample, entry=sample.entry * np.nan)
    if np.isfinite(sample.since).any():
        middles = np.where(np.isfinite(sample.since), (sample.since + sample.x) / 2, sample.x)
        yield "other-data", "with each interval taken as its midpoint", Sample.of(middles, sample.events)
    for power in (1, 2, 3):
        yield (
            "other-data",
            f"with the data divided by {10**power}",
            sample.scaled(1 / 10**power),
        )
        yield (
            "other-data",
            f"with the data multiplied by {10**power}",
            sample.scaled(10**power),
        )
    if shift := _shortfall(data, sample):
        yield from _altered(study, sample, shift)


def _shortfall(data: Dataset, sample: Sample) -> float:
    """What the listing's sum lacks of that which the paper's own summary implies, to the data's decimals."""
    key = next((key for key in ("sum", "mean") if key in data.summary), None)
    if key is None:
        return 0.0
    implied = Reading.of(data.summary[key]).times(sample.n if key == "mean" else 1).plus(-sample.x.sum())
    if implied.lo <= 0 <= implied.hi:
        return 0.0
    decimals = max(len(seen.value.partition(".")[2]) for seen in data.observations)
    return next(
        (v for d in range(decimals + 1) if implied.lo <= (v := round(implied.value, d)) <= implied.hi), 0.0
    )


def _altered(study: Study, sample: Sample, shift: float) -> Iterator[tuple[str, str, Sample]]:
    """The one value which, changed so as to give the printed sum, best reproduces the printed likelihoods."""
    _, places = np.unique(sample.x, return_index=True)
    misses = []
    for case in study.cases.values():
        if case.estimates and case.row.model and sample.complete and (claimed := case.claimed_loglik):
            try:
                box = case.box
                old, new = (
                    box.law.log("pdf", box.centre[None], x[None])[0] for x in (sample.x, sample.x + shift)
                )
            except NoValue:
                continue
            misses.append(np.abs(old.sum() + (new - old)[places] - claimed.value))
    if misses:
        at = places[np.log(np.fmin(misses, 1.0) + 1e-6).sum(axis=0).argmin()]
        x = sample.x + shift * (np.arange(sample.n) == at)
        which = f"{x[at]:g} for {sample.x[at]:g} fits best"
        how = f"if one value is changed by {shift:+g}, as the paper's summary implies: {which}"
        yield "listing", how, Sample.of(x)
