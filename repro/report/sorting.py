"""An audit's checks, sorted by the part of the paper that each judges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from repro.auditing.result import Audit
from repro.checks import Check
from repro.paper.simulations import Simulation
from repro.paper.tables import Table
from repro.report.words import sentence


def formula_checks(audit: Audit) -> list[Check]:
    """The models and the printed formulas. A correction is the transcriber's, not the paper's."""
    ids = [*(f"model/{name}" for name in audit.paper.models), *(claim.id for claim in audit.paper.claims)]
    return [audit[key] for key in ids if key in audit]


def correction_checks(audit: Audit) -> list[Check]:
    ids = [claim.corrected.id for claim in audit.paper.claims if claim.corrected]
    return [audit[key] for key in ids if key in audit]


def number_checks(audit: Audit) -> list[Check]:
    others = {check.id for check in formula_checks(audit) + correction_checks(audit)}
    return [check for check in audit if check.id not in others]


def checks_under(audit: Audit, name: str) -> list[Check]:
    """The checks of a table, a simulation or `data/NAME`, without those of one whose id extends it."""
    paper = audit.paper
    names = [
        *(f"data/{key}" for key in paper.data),
        *(part.id for part in (*paper.tables, *paper.simulations)),
    ]
    longer = tuple(f"{other}/" for other in names if other.startswith(f"{name}/"))
    return [c for c in number_checks(audit) if c.id.startswith(f"{name}/") and not c.id.startswith(longer)]


def refit(audit: Audit, table: Table) -> Mapping[str, Any]:
    """What refitting a table found. It is empty if the table's checks broke off."""
    return next((c.evidence["table"] for c in checks_under(audit, table.id) if "table" in c.evidence), {})


def heading(part: Table | Simulation) -> str:
    return part.where or (
        part.id.replace("-", " ", 1).capitalize() if part.id.startswith("table-") else part.id
    )


def undecided(audit: Audit) -> dict[str, list[Check]]:
    """The inconclusive checks, by reason."""
    reasons = defaultdict(list)
    for check in audit:
        if check.verdict == "inconclusive":
            reasons[check.message].append(check)
    return reasons


def set_aside(audit: Audit) -> dict[str, list[str]]:
    """What the paper file gives no check, by reason."""
    reasons = defaultdict(list)
    for name, reason in audit.paper.unchecked.items():
        reasons[sentence(reason)].append(name)
    return reasons
