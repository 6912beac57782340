"""Level 4: the table after refitting, and whether its winner and its tests survive."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from repro.checks import Check, Verdict
from repro.evaluation.outcomes import NoValue
from repro.paper.tables import DISTANCES, LIKELIHOODS
from repro.tables.cells.criteria import chi2_tail, criteria
from repro.tables.cells.readings import finite
from repro.tables.cells.tails import TAILS
from repro.tables.checks.estimates import remarks, strays
from repro.tables.checks.study import FIT_SLACK, Case, Study
from repro.tables.fitting.distances import distances
from repro.tables.fitting.fit import Fit
from repro.tables.fitting.objective import Objective, log_law

LEVEL = 0.05  # of a likelihood-ratio test


class Conclusion:
    """`fits` holds each row that could be refitted, and `aic` those of them that have a regular maximum."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.fits = {
            label: _corrected(case, case.outcome)
            for label, case in study.cases.items()
            if isinstance(case.outcome, Fit)
        }
        self.aic = {
            label: fit["statistics"]["aic"]
            for label, fit in self.fits.items()
            if fit["regular"] and fit["loglik"] is not None
        }
        self.winner = min(self.aic, key=self.aic.__getitem__, default=None)
        declared = study.table.best
        if (
            self.winner
            and declared in self.aic
            and self.aic[declared] <= self.aic[self.winner] + 2 * FIT_SLACK
        ):
            self.winner = declared
        self.tests = [self._test(case) for case in study.cases.values() if case.row.against]

    def _test(self, case: Case) -> dict[str, Any]:
        null, alternative = sorted(
            (case.row, self.study.table.row(case.row.against or "")), key=lambda row: row.k
        )
        df, cells = alternative.k - null.k, case.row.cells
        printed = cells["lr_p"].value if "lr_p" in cells else None
        if printed is None and "lr" in cells and df:
            printed = chi2_tail(abs(cells["lr"].value), df)
        test = {"row": case.row.label, "null": null.label, "alternative": alternative.label, "df": df}
        lr = p = survives = None
        if df and {null.label, alternative.label} <= self.aic.keys():
            lr = max(0.0, 2 * (self.fits[alternative.label]["loglik"] - self.fits[null.label]["loglik"]))
            p = chi2_tail(lr, df)
            self.fits[case.row.label]["statistics"] |= {"lr": lr, "lr_p": p}
            if printed is not None and not self.study.obstacle:
                is_above = "lr_p" in cells and cells["lr_p"].bound == ">"
                is_borderline = "lr_p" in cells and not cells["lr_p"].bound and printed == LEVEL
                survives = None if is_borderline else (printed <= LEVEL and not is_above) == (p < LEVEL)
        return {**test, "lr": lr, "p": p, "printed_p": printed, "survives": survives}

    def _ranking(self) -> tuple[Verdict, str]:
        study, declared, winner = self.study, self.study.table.best, self.winner
        if study.obstacle or winner is None:
            reason = study.obstacle or "no model has a regular maximum that could be found"
            hint = f"; on the values that there are, {winner} has the lowest AIC" if winner else ""
            printed = {row.label: row.cells["aic"].value for row in study.table.rows if "aic" in row.cells}
            if not winner and len(printed) > 1:
                hint = f"; {min(printed, key=printed.__getitem__)} has the lowest printed AIC"
            return Verdict.INCONCLUSIVE, f"The ranking is not decided, as {reason}{hint}."
        lowest = f"{winner} has the lowest AIC after refitting, {self.aic[winner]:.3f}"
        unranked = [label for label in study.cases if label not in self.aic]
        if declared in self.aic and declared != winner:
            fits = [study.cases[label] for label in (winner, declared)]
            against = f"{lowest}, against {self.aic[declared]:.3f} for {declared}"
            if any(case.row.method != "mle" for case in fits):
                return Verdict.INCONCLUSIVE, f"{against}, but AIC ranks only fits by maximum likelihood."
            if 2 * (fits[0].row.k - fits[0].fit.firm + FIT_SLACK) >= self.aic[declared]:
                return Verdict.INCONCLUSIVE, f"{against}, which high precision could not confirm."
            return Verdict.WRONG, f"The paper's winner does not survive: {against}."
        if unranked:
            reasons = "; ".join(f"{label}: {self._reason(label)}" for label in unranked)
            return Verdict.INCONCLUSIVE, f"The ranking is not decided ({reasons}); of the rest, {lowest}."
        return Verdict.HOLDS, f"The paper's winner survives: {lowest}." if declared else f"{lowest}."

    def _reason(self, label: str) -> str:
        outcome = self.study.cases[label].outcome
        return outcome if isinstance(outcome, str) else outcome.remark or "its likelihood is zero"

    def best(self) -> Check:
        table, (verdict, message) = self.study.table, self._ranking()
        outcomes = [self.study.cases[label].outcome for label in (table.best, self.winner) if label]
        found = [d for fit in outcomes if isinstance(fit, Fit) for d in remarks(fit) if d.kind == "unbounded"]
        declared = self.study.cases[table.best or ""]
        is_boxed = verdict.failed and declared.estimates and isinstance(declared.outcome, Fit)
        return Check(
            f"{table.id}/best",
            verdict,
            message,
            printed=table.best,
            computed=None if verdict is Verdict.INCONCLUSIVE else self.winner,
            diagnoses=(*found[:1], *(strays(declared) if is_boxed else ())),
            evidence={"level": 4, "aic": self.aic},
        )

    def _about_tests(self) -> Iterator[str]:
        judged = [test for test in self.tests if test["survives"] is not None]
        if judged and all(test["survives"] for test in judged):
            which = " that can be redone" if judged != self.tests else ""
            yield f"Each likelihood-ratio test{which} keeps its outcome at the 5% level."
        changed = defaultdict(list)
        for test in (test for test in judged if not test["survives"]):
            outcome = "now rejects" if test["p"] < LEVEL else "no longer rejects"
            changed[test["alternative"], outcome].append(f"{test['null']} (p = {test['p']:.3g})")
        for (alternative, outcome), nulls in changed.items():
            yield f"At the 5% level, the test against {alternative} {outcome} {', '.join(nulls)}."
        if self.tests and not judged:
            yield "The likelihood-ratio tests cannot be redone."

    def summary(self) -> dict[str, Any]:
        """Plain data for the reports."""
        study, data = self.study, self.study.data
        notes = [f"The listing was repaired: {repair}." for repair in data.repairs] if data else []
        if data and data.n and data.n != study.n:
            notes.append(f"The table is run on the {study.n} values listed; the paper states {data.n}.")
        sample = study.sample
        if (
            sample
            and not sample.exact.all()
            and any(row.model and row.model.law.discrete for row in study.table.rows)
        ):
            notes.append(
                f"A count censored at x is read as {'x or more' if sample.closed else 'more than x'}."
            )
        rows = [
            {
                "label": label,
                "fit": self.fits.get(label),
                "reason": "" if label in self.fits else self._reason(label),
            }
            for label in study.cases
        ]
        return {
            "data": study.table.data,
            "n": study.n,
            "indicative": bool(study.obstacle and study.sample),
            "winner": self.winner,
            "conclusion": " ".join([self._ranking()[1], *self._about_tests()]),
            "notes": notes,
            "rows": rows,
            "tests": self.tests,
        }


def _corrected(case: Case, fit: Fit) -> dict[str, Any]:
    """The row as it stands after refitting."""
    sample, model = case.study.sample, case.row.model
    assert sample and model
    law = log_law(model)
    loglik = float(Objective.on(law, sample).value(fit.theta[None])[0])
    statistics = {key: factor * loglik for key, factor in LIKELIHOODS.items()} | criteria(
        loglik, case.row.k, sample.n
    )
    try:
        found = distances(law, sample, fit.theta[None])
    except NoValue:
        found = {}
    statistics |= {key: float(found[key][0]) for key in DISTANCES if key in found}
    if sample.complete and not model.law.discrete and "ks" in statistics:
        statistics["ks_p"] = next(iter(TAILS["ks"].values()))(statistics["ks"], sample.n)
    return {
        "estimates": fit.estimates,
        "se": fit.se,
        "k": case.row.k,
        "loglik": finite(loglik),
        "statistics": {key: finite(value) if fit.regular else None for key, value in statistics.items()},
        "boundary": list(fit.boundary),
        "singular": fit.singular,
        "unbounded": bool(fit.unbounded),
        "regular": fit.regular,
        "remark": fit.remark,
    }
