"""The errata of a paper's models and formulas."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.language.tree import Call, Relation, X
from repro.paper.claims import Claim
from repro.report.errata.erratum import Erratum, Gravity, diagnosis_of
from repro.report.errata.mends import mend
from repro.report.errata.subjects import DISTRIBUTION, quantity_of, subject_of
from repro.report.formulas import worded
from repro.report.sorting import heading, lookup, main_model, model_heading
from repro.report.words import dotted, figure, first_sentence, lowered, told, with_letters, with_subject

#: By `evidence["link"]`: how a failure was shown to follow from its cause.
LINKS = {
    "correction": "Mended by the same correction",
    "range": "Mended by the same condition",
    "repetition": "The same formula",
    "deduction": "Rightly deduced from it, and so wrong with it",
    "region": "Failing only where it fails",
    "part": "With the same part that has no value",
}
#: A diagnosis that quotes the paper file says less than the typeset correction.
_CODE = re.compile(r"\*|\w\w\(")
_NO_NOTE = {
    Verdict.WRONG: "is not right as printed",
    Verdict.PARTIAL: "holds on only part of its range",
    Verdict.DIVERGES: "has a series or an integral that diverges",
    Verdict.UNDEFINED: "has no real value",
}


def model_errata(audit: Audit) -> Iterator[Erratum]:
    for name in audit.paper.models:
        if (check := lookup(audit, f"model/{name}")) and check.verdict.failed:
            extent = " over its whole stated range" if check.verdict is Verdict.PARTIAL else ""
            place, evidence = model_heading(audit.paper, name), with_letters(check.message, check.point)
            witness = evidence.rpartition("decided; ")[2] if check.verdict is not Verdict.PARTIAL else ""
            statement = told(f"The law is not a distribution{extent}{witness and ': '}{lowered(witness)}")
            more, evidence = (
                told(audit.notes.get(check.id, ""), diagnosis_of(check)),
                "" if witness else evidence,
            )
            yield Erratum(Gravity.MODEL, DISTRIBUTION, place, (check,), (place,), statement, more, evidence)


def claim_errata(audit: Audit) -> Iterator[Erratum]:
    """A failure stands under its tested cause; one that has two, under the later."""
    groups: dict[str, list[Claim]] = defaultdict(list)
    steps: dict[str, frozenset[str]] = {}
    for claim in audit.paper.claims:
        steps[claim.id] = frozenset(claim.follows).union(*(steps[step] for step in claim.follows))
        if (check := lookup(audit, claim.id)) and check.verdict.failed:
            cause = check.cause or check.evidence.get("causes", [None])[-1]
            groups[cause if cause in groups else claim.id].append(claim)
    main = main_model(audit.paper)
    for claims in groups.values():
        first, checks = claims[0], tuple(audit[claim.id] for claim in claims)
        evidence = _evidence(checks[0], first)
        found = with_letters(diagnosis_of(checks[0]), checks[0].point)
        is_redundant = _CODE.search(found) and mend(audit, first)
        found = "" if is_redundant or _names_a_let(found, first) else found
        text = (
            told(first.note, audit.notes.get(first.id, ""))
            or found
            or f"The {quantity_of(first)} {_NO_NOTE[checks[0].verdict]}."
        )
        statement, more = first_sentence(with_subject(text, "The formula"))
        names = tuple(map(heading, claims))
        after = steps[first.id].union(*(check.evidence.get("causes", ()) for check in checks))
        gravity, subject = _gravity(first, checks, main), subject_of(first)
        yield Erratum(
            gravity, subject, names[0], checks, names, statement, more, evidence, claim=first, after=after
        )


def _evidence(check: Check, claim: Claim) -> str:
    """The checker's sentence. Estimates are not there to be retyped, and so are rounded."""
    text = dotted(with_subject(with_letters(check.message, check.point), "The formula"))
    if claim.printed and claim.printed.at_mle:
        text = re.sub(r"(?<== )-?\d+\.\d{7,}\b", lambda found: figure(found[0]), text)
    return re.sub(r"(?<=is )(-?)inf\b", r"\1∞", text)


def _names_a_let(message: str, claim: Claim) -> bool:
    """Whether it uses an abbreviation that the transcriber made up, and the paper does not have."""
    lets = claim.printed.settings[0].scope.lets if claim.printed else {}
    return any(re.search(rf"\b{re.escape(name)}\(", message) for name in worded(lets))


def _gravity(claim: Claim, checks: tuple[Check, ...], main: str | None) -> Gravity:
    if all(check.verdict is Verdict.PARTIAL for check in checks):
        return Gravity.RANGE
    if (statement := claim.printed) is None:
        return Gravity.FORMULA
    setting = statement.settings[0]
    is_general = setting.model and setting.model.name == main
    is_general = is_general and all(span.kind != "value" for span in setting.ranges.values())
    match statement.formula.tree:
        case Relation("=", Call("pdf" | "pmf" | "cdf" | "sf", args, (), None)) if is_general and args == (X,):
            return Gravity.MODEL
    return Gravity.FORMULA if is_general else Gravity.SPECIAL_CASE


def followers(erratum: Erratum) -> dict[str, list[tuple[str, Check]]]:
    """The other failures of an erratum, each with its name, by what links them to the first."""
    groups = defaultdict(list)
    for name, check in erratum.named[1:]:
        link = LINKS.get(check.evidence.get("link", ""), "Likewise")
        is_joint = "causes" in check.evidence
        groups["Mended by this correction and an earlier one together" if is_joint else link].append(
            (name, check)
        )
    return groups
