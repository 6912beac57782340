"""A paper's failures, grouped by cause and ordered by how much they matter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.language.tree import Call, Relation, X
from repro.paper.claims import Claim
from repro.report.erratum import Erratum, Gravity, explained, noted
from repro.report.sorting import cell_name, failures_under, heading, main_model
from repro.report.table_errata import table_errata
from repro.report.words import told, with_letters


def errata(audit: Audit) -> list[Erratum]:
    """Within one gravity the paper's order holds, since later formulas build on earlier ones."""
    others = [*_of_models(audit), *table_errata(audit), *_of_data(audit), *_of_simulations(audit)]
    found = [*(noted(audit, erratum) for erratum in others), *_of_claims(audit)]
    return sorted(found, key=lambda erratum: erratum.gravity)


def _failing(audit: Audit, key: str) -> bool:
    return key in audit and audit[key].verdict.failed


def _of_models(audit: Audit) -> Iterator[Erratum]:
    for name, (model, *_) in audit.paper.models.items():
        if _failing(audit, key := f"model/{name}"):
            check = audit[key]
            extent = " over its whole stated range" if check.verdict is Verdict.PARTIAL else ""
            title = f"The model {model.title or name} is not a distribution{extent}"
            explanation = with_letters(explained(check), check.point)
            yield Erratum(Gravity.MODEL, title, (check,), (name,), explanation)


def _of_claims(audit: Audit) -> Iterator[Erratum]:
    groups: dict[str, list[Claim]] = defaultdict(list)
    for claim in audit.paper.claims:
        if _failing(audit, claim.id):
            groups[audit[claim.id].evidence.get("first_failing_step", claim.id)].append(claim)
    for claims in groups.values():
        first, checks = claims[0], tuple(audit[claim.id] for claim in claims)
        notes = told(first.note, audit.notes.get(first.id, ""))
        explanation = notes or told(*(diagnosis.message for diagnosis in checks[0].diagnoses))
        names = tuple(map(heading, claims))
        evidence = with_letters(checks[0].message, checks[0].point)
        gravity = _gravity(audit, first, checks)
        yield Erratum(gravity, names[0], checks, names, explanation, evidence, first.ocr, first)


def _gravity(audit: Audit, claim: Claim, checks: tuple[Check, ...]) -> Gravity:
    if all(check.verdict is Verdict.PARTIAL for check in checks):
        return Gravity.RANGE
    if (statement := claim.printed) is None:
        return Gravity.FORMULA
    setting = statement.settings[0]
    is_general = setting.model and setting.model.name == main_model(audit.paper)
    is_general = is_general and all(span.kind != "value" for span in setting.ranges.values())
    match statement.formula.tree:
        case Relation("=", Call("pdf" | "cdf" | "sf", args, (), None)) if is_general and args == (X,):
            return Gravity.MODEL
    return Gravity.FORMULA if is_general else Gravity.SPECIAL_CASE


def _of_data(audit: Audit) -> Iterator[Erratum]:
    for name, data in audit.paper.data.items():
        if checks := failures_under(audit, f"data/{name}"):
            title = f"{data.title or f'The data {name}'}: the listing differs from the paper’s account of it"
            names = tuple(map(cell_name, checks))
            yield Erratum(Gravity.DATA, title, checks, names, explained(checks[0]))


def _of_simulations(audit: Audit) -> Iterator[Erratum]:
    for run in audit.paper.simulations:
        if checks := failures_under(audit, run.id):
            names = tuple(check.id.removeprefix(f"{run.id}/") for check in checks)
            title = f"{heading(run)}: the simulation is not reproduced"
            explanation = f"Row {names[0]}. {explained(checks[0])}"
            yield Erratum(Gravity.SIMULATION, title, checks, names, explanation)
