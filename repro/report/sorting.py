"""An audit's checks, sorted by the part of the paper that each judges."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from string import ascii_uppercase
from typing import Any

from repro.auditing.result import Audit
from repro.checks import Check, Source
from repro.paper.claims import Claim
from repro.paper.load import Paper
from repro.paper.simulations import Simulation
from repro.paper.tables import Table
from repro.paper.values import ValueTable
from repro.report.words import capital, lowered, statistic

Tabular = Table | Simulation | ValueTable


def lookup(audit: Audit, key: str | None) -> Check | None:
    return audit[key] if key and key in audit else None


def formula_checks(audit: Audit) -> list[Check]:
    """The models and the printed formulas, in the manuscript's order where that is known."""
    ids = [
        *(f"model/{name}" for name in model_names(audit.paper)),
        *(claim.id for claim in audit.paper.claims),
    ]
    checks = [audit[key] for key in ids if key in audit]
    if all(check.source and not check.source.file for check in checks):
        checks.sort(
            key=lambda check: (
                (check.source.page, check.source.line, check.source.box[1:2]) if check.source else ()
            )
        )
    return checks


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


def all_tables(paper: Paper) -> list[Tabular]:
    """All tables by their numbers, if each has one; else as the paper file has them."""
    parts: list[Tabular] = [*paper.tables, *paper.simulations, *paper.values]
    numbers = {part.id: [int(n) for n in re.findall(r"[0-9]{1,6}", part.id)] for part in parts}
    return sorted(parts, key=lambda part: numbers[part.id]) if all(numbers.values()) else parts


def checks_under(audit: Audit, name: str) -> list[Check]:
    """The checks of a table, a simulation or `data/NAME`, without those of one whose id extends it."""
    paper = audit.paper
    names = [*(f"data/{key}" for key in paper.data), *(part.id for part in all_tables(paper))]
    longer = tuple(f"{other}/" for other in names if other.startswith(f"{name}/"))
    under = [check for check in audit if check.id.startswith(f"{name}/") and not check.id.startswith(longer)]
    statements = {s.id for claim in paper.claims for s in (claim, claim.corrected) if s}
    return [check for check in under if check.id not in statements]


def failures_under(audit: Audit, name: str) -> tuple[Check, ...]:
    return tuple(check for check in checks_under(audit, name) if check.verdict.failed)


def standard_fits(audit: Audit, data: str) -> Mapping[str, Any] | None:
    """How the catalogue's models fare on a data set."""
    found = (refit(audit, table).get("standard") for table in audit.paper.tables if table.data == data)
    return next(filter(None, found), None)


def refit(audit: Audit, table: Table) -> Mapping[str, Any]:
    """What refitting a table found. It is empty if the table's checks broke off."""
    return next((c.evidence["table"] for c in checks_under(audit, table.id) if "table" in c.evidence), {})


def heading(part: Claim | Tabular) -> str:
    """Where the paper file does not say where a part stands, its id may."""
    if part.where:
        return part.where
    if isinstance(part, Claim):
        return place_of(part.id)
    found = re.fullmatch(r"table-(\S+)", part.id)
    return f"Table {found[1]}" if found else f"Table “{part.id}”"


def byline(paper: Paper) -> str:
    return ", ".join(filter(None, [*paper.authors, paper.journal, paper.year, paper.doi]))


def model_heading(paper: Paper, name: str) -> str:
    source, title = paper.marks.of(f"model/{name}").source, paper.models[name][0].title or name
    return f"The model {title}" + (
        f", {lowered(place_of('', source)) if source.latex else source}" if source else ""
    )


def place_of(name: str, source: Source | None = None) -> str:
    """Where a formula or a table stands, from its source; without one, from its id."""
    if source is None or not (source.number or source.line or source.page):
        return re.sub(r"^eq-([A-Z]?\d[\w.]*)$", r"Equation (\1)", name)
    is_table = name.startswith("table")
    number = source.number and (f"Table {source.number}" if is_table else f"Equation ({source.number})")
    place = str(source) if source.line or source.page else ""
    return capital(", ".join(filter(None, [number or ("A table" if is_table else ""), place])))


def name_of(audit: Audit, check: Check) -> str:
    """What a check judges, in the paper's own terms."""
    paper = audit.paper
    for claim in paper.claims:
        if check.id in (claim.id, f"{claim.id}/corrected"):
            return heading(claim) + ("" if check.id == claim.id else ", as corrected")
    if (name := check.id.removeprefix("model/")) in paper.models:
        return model_heading(paper, name)
    wholes = {part.id: heading(part) for part in all_tables(paper)}
    wholes |= {f"data/{name}": data.title or f"The data {name}" for name, data in paper.data.items()}
    return wholes.get(
        max((key for key in wholes if check.id.startswith(f"{key}/")), key=len, default=""), check.id
    )


def cell_name(check: Check) -> str:
    row, cell = check.evidence.get("row"), check.evidence.get("cell")
    row = f"row {row}" if row and row.isdigit() else row
    return f"{row}, {statistic(cell)}" if row and cell else statistic(check.id.rpartition("/")[2])


def basis(check: Check) -> str:
    """What a failure rests on: a proof, arithmetic on printed numbers, or a numerical method."""
    if check.certified:
        return "proved"
    is_listing = check.id.startswith("data/") and not check.points
    return "arithmetic" if is_listing or check.evidence.get("level") == 1 else "numerical evidence"


def status(check: Check) -> str:
    """A failure's verdict, what it rests on, and any doubt about the source."""
    doubt = f"{' as read' if check.certified else ''}; OCR in doubt" if is_doubtful(check) else ""
    return f"{check.verdict}, {basis(check)}{doubt}"


def is_doubtful(check: Check) -> bool:
    """Whether the OCR of the source may explain a failure."""
    return check.verdict.failed and bool(check.evidence.get("ocr"))


def common_causes(checks: Iterable[Check]) -> dict[str, str]:
    """A letter for each diagnosis that three or more failures share, so that it need be told only once."""
    counts = Counter(d.message for check in checks if check.verdict.failed for d in check.diagnoses)
    return dict(zip((text for text, times in counts.items() if times > 2), ascii_uppercase, strict=False))
