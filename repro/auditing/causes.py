"""The second round of an audit: once the verdicts are known, each failure is linked to its cause."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from repro.auditing.units import Digest, Unit
from repro.checks import Check, Diagnosis
from repro.paper.load import Paper


def cause_units(paper: Paper, checks: Sequence[Check], seed: int) -> list[Unit]:
    """The work of testing which failing claims follow from which: none, unless two or more fail."""
    failed = {check.id for check in checks if check.verdict.failed}
    failing = [claim for claim in paper.claims if claim.id in failed]
    if len(failing) < 2:
        return []
    wanted = {
        statement.id for claim in failing for statement in (claim.printed, claim.corrected) if statement
    }
    steps = tuple(replace(claim, where="", note="", ocr="") for claim in paper.claims)
    function, arguments = "repro.causes:trace_causes", (steps, [c for c in checks if c.id in wanted], seed)
    return [Unit("causes/", function, arguments, Digest()((function, arguments)), many=True)]


def with_causes(paper: Paper, checks: Sequence[Check], traced: Iterable[Check]) -> list[Check]:
    """The checks, each failure with its `cause`, any doubt about the OCR, and its first failing step."""
    found = {check.id: check for check in traced}
    first = _first_failing_steps(paper, {check.id for check in checks if check.verdict.failed})

    doubts = {claim.id: claim.ocr for claim in paper.claims}
    doubts |= {
        c.id: data.ocr
        for name, data in paper.data.items()
        for c in checks
        if c.id.startswith(f"data/{name}/")
    }

    def linked(check: Check) -> Check:
        if not check.verdict.failed:
            return check
        check = replace(check, cause=check.cause or check.evidence.get("cause"))
        if doubt := doubts.get(check.id):
            check = replace(check, evidence={**check.evidence, "ocr": doubt})
        if (step := first.get(check.id, check.id)) == check.id:
            return check
        told = Diagnosis("earlier-step", f"The first step of its derivation that fails is {step}.")
        evidence = {**check.evidence, "first_failing_step": step}
        return replace(check, diagnoses=(*check.diagnoses, told), evidence=evidence)

    return [linked(found.get(check.id, check)) for check in checks]


def _first_failing_steps(paper: Paper, failed: set[str]) -> dict[str, str]:
    order = {claim.id: index for index, claim in enumerate(paper.claims)}
    first: dict[str, str] = {}
    for claim in paper.claims:
        steps = [first[step] for step in claim.follows if step in first]
        if steps := steps + ([claim.id] if claim.id in failed else []):
            first[claim.id] = min(steps, key=order.__getitem__)
    return first
