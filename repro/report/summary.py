"""The verdict on a paper in a few sentences."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.paper.tables import Table
from repro.report.errata import topics
from repro.report.sorting import (
    all_tables,
    basis,
    correction_checks,
    counted,
    formula_checks,
    heading,
    is_doubtful,
    lookup,
    number_checks,
    refit,
)
from repro.report.words import briefly, count, places, series, shortened

_MOST_GROUNDS = 4


@dataclass(frozen=True)
class Summary:
    """`conclusion` says whether the paper's comparison of models survives, and `grounds` says why.

    `outcome` counts the verdicts, `doubt` the failures that the OCR may explain, and `detail` their proofs.
    """

    scope: str
    soundness: str
    outcome: str
    doubt: str
    conclusion: str
    grounds: str
    detail: str


def summary(audit: Audit) -> Summary:
    claims = {claim.id for claim in audit.paper.claims}
    soundness = _soundness(audit, [check for check in formula_checks(audit) if check.id not in claims])
    return Summary(
        _scope(audit), soundness, _outcome(audit), _doubt(audit), *_conclusion(audit), _detail(audit)
    )


def _scope(audit: Audit) -> str:
    paper = audit.paper
    sizes = {
        "model": len(paper.models),
        "formula": len(paper.claims),
        "table": len(all_tables(paper)),
        "data set": len(paper.data),
    }
    parts = series([count(size, name) for name, size in sizes.items() if size])
    return f"This report checks {parts}." if audit.checks else "The paper file has nothing to check."


def _outcome(audit: Audit) -> str:
    claims = {claim.id for claim in audit.paper.claims}
    sentences = [
        score([check for check in audit if check.id in claims], "formula", "formulas"),
        score(number_checks(audit), "check of printed numbers", "checks of printed numbers"),
    ]
    headings = topics(audit)
    found = [erratum for topic in headings for erratum in topic.errata]
    if (failures := sum(len(erratum.checks) for erratum in found)) > len(found):
        under = f", on {count(len(headings), 'subject')}" if len(headings) < len(found) else ""
        sentences.append(
            f"The {failures} failures come down to {count(len(found), 'erratum', 'errata')}{under}."
        )
    return " ".join(filter(None, sentences))


def _doubt(audit: Audit) -> str:
    failures = [check for check in counted(audit) if check.verdict.failed]
    if not (doubtful := sum(map(is_doubtful, failures))):
        return ""
    which = f"Of the failures, {doubtful}" if failures[1:] else "The failure"
    return f"{which} may come from the OCR: compare with the original."


def _soundness(audit: Audit, checks: Sequence[Check]) -> str:
    """How many of the models are distributions. One that is not has its erratum."""
    sound = sum(check.verdict is Verdict.HOLDS for check in checks)
    if sound == len(checks) > 0:
        return f"{'Each' if checks[1:] else 'The'} model, as we define it, is a distribution."
    return (
        f"Of the {len(checks)} models, {count(sound, 'is a distribution', 'are distributions')}."
        if sound
        else ""
    )


def score(checks: Sequence[Check], one: str, many: str) -> str:
    """How many of the checks hold, fail and are undecided."""
    undecided = sum(check.verdict is Verdict.INCONCLUSIVE and not check.query for check in checks)
    sizes = {
        ("holds", "hold"): sum(check.verdict is Verdict.HOLDS for check in checks),
        ("fails", "fail"): sum(check.verdict.failed for check in checks),
        ("is a query", "are queries"): sum(check.query for check in checks),
        ("could not be decided",) * 2: undecided,
    }
    sizes = {verbs: size for verbs, size in sizes.items() if size}
    if undecided == len(checks) > 1:
        return f"None of the {undecided} {many} could be decided."
    if len(sizes) == 1:
        ((singular, plural),) = sizes
        every = "Both" if len(checks) == 2 else f"All {len(checks)}"
        return f"The {one} {singular}." if len(checks) == 1 else f"{every} {many} {plural}."
    parts = [count(size, *verbs) for verbs, size in sizes.items()]
    return f"Of the {len(checks)} {many}, {series(parts)}." if checks else ""


def _conclusion(audit: Audit) -> tuple[str, str]:
    judged: dict[tuple[bool | None, str], list[str]] = defaultdict(list)
    for table in audit.paper.tables:
        for judgement in _judgements(audit, table):
            judged[judgement].append(briefly(heading(table)))
    outcomes = {survives for survives, _ in judged}
    told_first = sorted(judged, key=lambda judgement: (judgement[0] is not False, judgement[0] is None))
    names = {key: places(at) if len(at) < 5 else count(len(at), "table") for key, at in judged.items()}
    grounds = " ".join(f"In {names[key]}, {shortened(key[1], 20)}." for key in told_first[:_MOST_GROUNDS])
    proviso = " where it can be tested" if None in outcomes else ""
    if not judged:
        return "", "No conclusion from a comparison of fits was tested."
    if outcomes == {None}:
        return "Whether the paper’s conclusion survives could not be decided.", grounds
    if False not in outcomes:
        return f"The paper’s conclusion survives{proviso}.", grounds
    if True in outcomes:
        return "The paper’s conclusion survives only in part.", grounds
    return f"The paper’s conclusion does not survive{proviso}.", grounds


def _judgements(audit: Audit, table: Table) -> Iterator[tuple[bool | None, str]]:
    """Whether each conclusion drawn from a table survives the refit, with a clause that says so."""
    best = lookup(audit, f"{table.id}/best")
    if best and best.verdict.failed:
        yield False, f"{best.computed} has the lowest AIC after refitting, not {table.best}"
    elif best and best.verdict is Verdict.HOLDS:
        yield True, f"{table.best} keeps the lowest AIC after refitting"
    elif table.best:
        yield None, "the winner could not be decided"
    outcomes = [test["survives"] for test in refit(audit, table).get("tests", ())]
    if tests := [outcome for outcome in outcomes if outcome is not None]:
        changed = f"{tests.count(False) or 'none'} of {count(len(tests), 'likelihood-ratio test')}"
        yield all(tests), f"refitting changes the outcome of {changed}"


def _detail(audit: Audit) -> str:
    sentences = []
    bases = Counter(basis(check) for check in counted(audit) if check.verdict.failed)
    verbs = {
        "proved": ("is proved with rigorous enclosures", "are proved with rigorous enclosures"),
        "arithmetic": ("is a matter of arithmetic", "are matters of arithmetic"),
        "numerical evidence": ("rests on numerical evidence", "rest on numerical evidence"),
    }
    if len(bases) == 1:
        ((key, number),) = bases.items()
        sentences.append(f"The failure {verbs[key][0]}." if number == 1 else f"The failures {verbs[key][1]}.")
    elif bases:
        parts = [count(bases[key], *verbs[key]) for key in verbs if bases[key]]
        sentences.append(f"Of the failures, {series(parts)}.")
    doubtful = sum(check.certified for check in counted(audit) if is_doubtful(check))
    sentences.append(
        f"Of those proved, {count(doubtful, 'is', 'are')} proved only as the OCR has the formula."
        if doubtful
        else ""
    )
    integrals = {claim.corrected.id for claim in audit.paper.claims if claim.corrected and claim.no_series}
    corrections = [check for check in correction_checks(audit) if check.id not in integrals]
    sentences.append(score(corrections, "proposed correction", "proposed corrections"))
    if integrals:
        sentences.append(
            f"For {count(len(integrals), 'formula')} there is no series, and we give a quadrature."
        )
    return " ".join(filter(None, sentences))
