"""The verdict on a paper in a few sentences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.paper.tables import Table
from repro.report.errata import errata
from repro.report.sorting import correction_checks, formula_checks, heading, number_checks, refit
from repro.report.words import count, series


@dataclass(frozen=True)
class Summary:
    """`conclusion` says whether the paper's comparison of models survives, and `grounds` says why."""

    scope: str
    outcome: str
    conclusion: str
    grounds: str
    detail: str


def summary(audit: Audit) -> Summary:
    return Summary(_scope(audit), _outcome(audit), *_conclusion(audit), _detail(audit))


def _scope(audit: Audit) -> str:
    paper = audit.paper
    sizes = {
        "model": len(paper.models),
        "formula": len(paper.claims),
        "table": len(paper.tables) + len(paper.simulations),
        "data set": len(paper.data),
    }
    if not audit.checks:
        return "The paper file has nothing to check."
    return f"This report checks {series([count(size, name) for name, size in sizes.items() if size])}."


def _outcome(audit: Audit) -> str:
    claims = {claim.id for claim in audit.paper.claims}
    formulas = formula_checks(audit)
    models = [check for check in formulas if check.id not in claims]
    sentences = [
        _score([check for check in formulas if check.id in claims], "formula", "formulas"),
        _score(number_checks(audit), "check of printed numbers", "checks of printed numbers"),
    ]
    if unsound := [check.id.removeprefix("model/") for check in models if check.verdict.failed]:
        sentences.append(f"Not a distribution over its whole stated range: {series(unsound)}.")
    elif not any(sentences):
        sentences.append(_score(models, "model", "models"))
    if found := errata(audit):
        failures = sum(len(erratum.checks) for erratum in found)
        if failures > len(found):
            sentences.append(
                f"The {failures} failures come down to {count(len(found), 'erratum', 'errata')}."
            )
    return " ".join(filter(None, sentences))


def _score(checks: Sequence[Check], one: str, many: str) -> str:
    sizes = {
        ("holds", "hold"): sum(check.verdict is Verdict.HOLDS for check in checks),
        ("fails", "fail"): sum(check.verdict.failed for check in checks),
        ("could not be decided",) * 2: sum(check.verdict is Verdict.INCONCLUSIVE for check in checks),
    }
    sizes = {verbs: size for verbs, size in sizes.items() if size}
    if len(sizes) == 1:
        ((singular, plural),) = sizes
        return f"The {one} {singular}." if len(checks) == 1 else f"The {len(checks)} {many} all {plural}."
    parts = [count(size, *verbs) for verbs, size in sizes.items()]
    return f"Of the {len(checks)} {many}, {series(parts)}." if checks else ""


def _conclusion(audit: Audit) -> tuple[str, str]:
    judged = [found for table in audit.paper.tables for found in _judgements(audit, table)]
    outcomes = {survives for survives, _ in judged}
    grounds = " ".join(text for _, text in judged)
    if not judged:
        return "", "The paper file records no comparison of models on data, so no conclusion is tested."
    if outcomes == {None}:
        return "Whether the paper’s conclusion survives could not be decided.", grounds
    if False not in outcomes:
        return "The paper’s conclusion survives" + " where it can be tested" * (
            None in outcomes
        ) + ".", grounds
    if True in outcomes:
        return "The paper’s conclusion survives only in part.", grounds
    return "The paper’s conclusion does not survive" + " where it can be tested" * (
        None in outcomes
    ) + ".", grounds


def _judgements(audit: Audit, table: Table) -> list[tuple[bool | None, str]]:
    """Whether each conclusion drawn from a table survives the refit, with a sentence that says so."""
    found: list[tuple[bool | None, str]] = []
    name, key = heading(table), f"{table.id}/best"
    if key in audit and audit[key].verdict.failed:
        found.append((False, f"In {name}, {audit[key].computed} has the lowest AIC, not {table.best}."))
    elif key in audit and audit[key].verdict is Verdict.HOLDS:
        found.append((True, f"In {name}, {table.best} keeps the lowest AIC."))
    elif table.best:
        found.append((None, f"The winner of {name} could not be decided."))
    tests = [
        test["survives"] for test in refit(audit, table).get("tests", ()) if test["survives"] is not None
    ]
    if tests:
        changed = f"{tests.count(False) or 'none'} of {count(len(tests), 'likelihood-ratio test')}"
        found.append((all(tests), f"In {name}, refitting changes the outcome of {changed}."))
    return found


def _detail(audit: Audit) -> str:
    sentences = []
    if corrections := correction_checks(audit):
        held = sum(check.verdict is Verdict.HOLDS for check in corrections)
        offered = count(len(corrections), "proposed correction")
        sentences.append(
            f"The counts cover every check, including {offered}, of which {count(held, 'holds', 'hold')}."
        )
    if failures := audit.failures:
        proved = sum(check.certified for check in failures)
        sentences.append(
            f"Failures proved with rigorous enclosures: {proved}. "
            f"Failures that rest on numerical evidence: {len(failures) - proved}."
        )
    return " ".join(sentences)
