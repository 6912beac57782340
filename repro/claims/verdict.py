"""From the outcomes at many points to one verdict, with its confirmed witness."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

from repro.checks import Verdict
from repro.claims.compare import FULL, Kind, Outcome
from repro.claims.survey import ENOUGH, POINT_BUDGET, Survey, Trial
from repro.claims.witness import confirm, oddness, shrink

_VERDICTS = {Kind.DIFFER: Verdict.WRONG, Kind.DIVERGES: Verdict.DIVERGES, Kind.UNDEFINED: Verdict.UNDEFINED}
_MOST_CONFIRMATIONS = 4


@dataclass(frozen=True)
class Finding:
    """`shown` is the witness of a failure, else a typical point. A `partial` one also `holds_at` a point."""

    verdict: Verdict
    outcomes: list[Outcome]
    shown: Outcome | None = None
    holds_at: Outcome | None = None
    reason: str = ""

    def of(self, kind: Kind) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.kind is kind]


def conclude(survey: Survey) -> Finding:
    trial, outcomes = survey.trial, list(survey.outcomes)
    witness, doubt = _witness(trial, outcomes)
    if witness is None and survey.failures() and not trial.careful:
        overturned = sum(o.kind is Kind.AGREE for o in outcomes) - survey.number(Kind.AGREE)
        if overturned and doubt:  # the quick method misses something here, a narrow peak perhaps
            return conclude(Survey(replace(trial, careful=True)).run())
    if witness is None:
        return _without_failure(survey, outcomes, doubt)
    holds_at = _interior_agreement(trial, outcomes)
    if holds_at:
        return Finding(Verdict.PARTIAL, outcomes, witness, holds_at)
    if witness.point.end and not any(o.kind.failed and not o.point.end for o in outcomes):
        reason = f"it fails at an end of the range of {witness.point.end}, and no interior point was decided"
        return Finding(Verdict.INCONCLUSIVE, outcomes, witness, reason=reason)
    return Finding(_VERDICTS[witness.kind], outcomes, witness)


def _witness(trial: Trial, outcomes: list[Outcome]) -> tuple[Outcome | None, str]:
    """A confirmed failure. Outcomes that confirmation overturns are replaced in the list."""
    doubt = ""
    for _ in range(_MOST_CONFIRMATIONS):
        failures = [o for o in outcomes if o.kind.failed and not o.void]
        if not failures and not any(o.kind is Kind.AGREE for o in outcomes):
            failures = [o for o in outcomes if o.void]
        failures = [o for o in failures if not o.point.end] or failures
        if not failures:
            return None, doubt
        kinds = Counter(o.kind for o in failures)
        kind = Kind.DIFFER if 4 * kinds[Kind.DIFFER] >= len(failures) else kinds.most_common(1)[0][0]
        chosen = min((o for o in failures if o.kind is kind), key=oddness)
        simple = shrink(trial, chosen)
        confirmed = confirm(trial, simple)
        if not confirmed.kind.failed and simple is not chosen:
            confirmed = confirm(trial, chosen)
        if confirmed.kind.failed:
            return confirmed, ""
        outcomes[next(i for i, o in enumerate(outcomes) if o is chosen)] = confirmed
        if confirmed.kind is Kind.UNDECIDED:
            doubt = f"it seems to fail at some points, but that could not be confirmed: {confirmed.reason}"
    remaining = any(o.kind.failed and not o.void for o in outcomes)
    return None, doubt or ("two methods give different results" if remaining else "")


def _interior_agreement(trial: Trial, outcomes: list[Outcome]) -> Outcome | None:
    """A slip can be too small to see in a tail, so beside a failure an agreement is looked at again.

    At a remote point it can vanish from any number of digits, so an agreement there shows nothing.
    """
    usual = (o for o in outcomes if not (o.point.end or o.point.remote))
    agreed = sorted((o for o in usual if o.kind is Kind.AGREE), key=oddness)
    rare = 3 * len(agreed) < sum(o.kind.failed for o in outcomes)
    for outcome in agreed:
        if outcome.point.setting.core.op == "=" and (outcome.work < POINT_BUDGET / 10 or rare):
            digits = (
                50 * FULL if not outcome.estimated and outcome.work < 3000 else 4 * FULL if rare else 2 * FULL
            )
            closer = trial.once(outcome.point, digits)
            if closer.kind.failed:
                outcomes[next(i for i, o in enumerate(outcomes) if o is outcome)] = closer
                continue
        simple = shrink(trial, outcome)
        exact = [v for v in simple.point.values.values() if v.denominator <= 2]
        return (
            outcome
            if rare and exact != [v for v in outcome.point.values.values() if v.denominator <= 2]
            else simple
        )
    return None


def _without_failure(survey: Survey, outcomes: list[Outcome], doubt: str) -> Finding:
    finding = Finding(Verdict.INCONCLUSIVE, outcomes)
    agreed, undecided = finding.of(Kind.AGREE), finding.of(Kind.UNDECIDED)
    if agreed:
        finding = replace(finding, shown=min(agreed, key=lambda o: (o.point.end is not None, oddness(o))))
    if doubt:
        return replace(finding, reason=doubt)
    if (
        agreed
        and len(agreed) >= len(undecided)
        and (len(agreed) >= ENOUGH or (survey.finite and not undecided))
    ):
        return replace(finding, verdict=Verdict.HOLDS)
    if undecided:
        reason = Counter(outcome.reason for outcome in undecided).most_common(1)[0][0]
    elif survey.work > survey.budget:
        reason = "the work budget is spent"
    elif survey.trial.at_mle:
        reason = "too few samples have an interior maximum of the likelihood"
    else:
        reason = "too few points lie in its ranges"
    return replace(finding, reason=reason + (f" (it does hold at {len(agreed)} points)" if agreed else ""))
