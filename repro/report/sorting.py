"""An audit's checks, sorted by the part of the paper that each judges."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from string import ascii_uppercase
from typing import Any

from repro.auditing.result import Audit
from repro.checks import Check, Verdict
from repro.paper.claims import Claim
from repro.paper.load import Paper
from repro.paper.simulations import Simulation
from repro.paper.tables import Table
from repro.report.words import sentence, statistic


def lookup(audit: Audit, key: str | None) -> Check | None:
    return audit[key] if key and key in audit else None


def formula_checks(audit: Audit) -> list[Check]:
    """The models and the printed formulas. A correction is the transcriber's, not the paper's."""
    ids = [
        *(f"model/{name}" for name in model_names(audit.paper)),
        *(claim.id for claim in audit.paper.claims),
    ]
    return [audit[key] for key in ids if key in audit]


def correction_checks(audit: Audit) -> list[Check]:
    ids = [claim.corrected.id for claim in audit.paper.claims if claim.corrected]
    return [audit[key] for key in ids if key in audit]


def counted(audit: Audit) -> list[Check]:
    """The checks of what the paper itself prints."""
    corrections = {check.id for check in correction_checks(audit)}
    return [check for check in audit if check.id not in corrections]


def number_checks(audit: Audit) -> list[Check]:
    formulas = {check.id for check in formula_checks(audit)}
    return [check for check in counted(audit) if check.id not in formulas]


def main_model(paper: Paper) -> str | None:
    """The model that the paper proposes: the one that most claims are about, or the most general."""
    settings = (claim.printed.settings[0] for claim in paper.claims if claim.printed)
    uses = Counter(setting.model.name for setting in settings if setting.model)
    return max(
        paper.models, key=lambda name: (uses[name], len(paper.models[name][0].parameters)), default=None
    )


def model_names(paper: Paper) -> list[str]:
    """The paper's own model first."""
    main = main_model(paper)
    return sorted(paper.models, key=lambda name: name != main)


def all_tables(paper: Paper) -> list[Table | Simulation]:
    """Fits and simulations by their numbers, if each has one; else as the paper file has them."""
    parts: list[Table | Simulation] = [*paper.tables, *paper.simulations]
    numbers = {part.id: [int(n) for n in re.findall(r"[0-9]{1,6}", part.id)] for part in parts}
    return sorted(parts, key=lambda part: numbers[part.id]) if all(numbers.values()) else parts


def checks_under(audit: Audit, name: str) -> list[Check]:
    """The checks of a table, a simulation or `data/NAME`, without those of one whose id extends it."""
    paper = audit.paper
    names = [*(f"data/{key}" for key in paper.data), *(part.id for part in all_tables(paper))]
    longer = tuple(f"{other}/" for other in names if other.startswith(f"{name}/"))
    return [c for c in number_checks(audit) if c.id.startswith(f"{name}/") and not c.id.startswith(longer)]


def failures_under(audit: Audit, name: str) -> tuple[Check, ...]:
    return tuple(check for check in checks_under(audit, name) if check.verdict.failed)


def standard_fits(audit: Audit, data: str) -> Mapping[str, Any] | None:
    """How the catalogue's models fare on a data set."""
    found = (refit(audit, table).get("standard") for table in audit.paper.tables if table.data == data)
    return next(filter(None, found), None)


def refit(audit: Audit, table: Table) -> Mapping[str, Any]:
    """What refitting a table found. It is empty if the table's checks broke off."""
    return next((c.evidence["table"] for c in checks_under(audit, table.id) if "table" in c.evidence), {})


def heading(part: Claim | Table | Simulation) -> str:
    """Where the paper file does not say where a part stands, its id may."""
    if part.where:
        return part.where
    if isinstance(part, Claim):
        return re.sub(r"^eq-([A-Z]?\d[\w.]*)$", r"Equation (\1)", part.id)
    found = re.fullmatch(r"table-(\S+)", part.id)
    return f"Table {found[1]}" if found else f"Table “{part.id}”"


def cell_name(check: Check) -> str:
    row, cell = check.evidence.get("row"), check.evidence.get("cell")
    return f"{row}, {statistic(cell)}" if row and cell else statistic(check.id.rpartition("/")[2])


def basis(check: Check) -> str:
    """What a failure rests on: a proof, arithmetic on printed numbers, or a numerical method."""
    if check.certified:
        return "proved"
    is_listing = check.id.startswith("data/") and not check.points
    return "arithmetic" if is_listing or check.evidence.get("level") == 1 else "numerical evidence"


def common_causes(checks: Iterable[Check]) -> dict[str, str]:
    """A letter for each diagnosis that three or more failures share, so that it need be told only once."""
    counts = Counter(d.message for check in checks if check.verdict.failed for d in check.diagnoses)
    return dict(zip((text for text, times in counts.items() if times > 2), ascii_uppercase, strict=False))


def undecided(checks: Iterable[Check]) -> dict[str, list[Check]]:
    """The inconclusive checks, by reason. Of messages that open alike, only the shared clauses are kept."""
    groups = defaultdict(list)
    for check in checks:
        if check.verdict is Verdict.INCONCLUSIVE:
            groups[_clauses(check.message)[0]].append(check)
    return {_shared_reason(group): group for group in groups.values()}


def _clauses(message: str) -> list[str]:
    return re.split(r"(?=\. [A-Z]|, and |; |\.$)", message)


def _shared_reason(checks: Sequence[Check]) -> str:
    columns = zip(*(_clauses(check.message) for check in checks), strict=False)
    return sentence("".join(first for first, *_ in takewhile(lambda column: len(set(column)) == 1, columns)))


def set_aside(audit: Audit) -> dict[str, list[str]]:
    """What the paper file gives no check, by reason."""
    reasons = defaultdict(list)
    for name, reason in audit.paper.unchecked.items():
        reasons[sentence(reason)].append(name)
    return reasons
