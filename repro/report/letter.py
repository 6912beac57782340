"""The errata as Markdown with LaTeX formulas, for a referee's letter."""

from __future__ import annotations

import re
from collections.abc import Iterator

from repro.auditing.result import Audit
from repro.checks import Check
from repro.errors import printable
from repro.language.latex import latex
from repro.paper.claims import Claim
from repro.report import formulas, provenance, sorting
from repro.report.errata import errata
from repro.report.erratum import Erratum, explained
from repro.report.grids import Grid, corrected_grids
from repro.report.summary import summary
from repro.report.words import count, told, with_letters

# Markdown's own signs, HTML, mathematics, templates, and what would become a link by itself.
_SPECIAL = re.compile(r"[\\`*\[\]$|~#{}@]|<(?! )|&(?! )|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_OPENS_BLOCK = re.compile(r"^(\d*)((?<=\d)[.)](?= |$)|(?<!\d)[-+>=])")


def plain(text: str) -> str:
    """Text that Markdown leaves as it is."""
    escaped = _SPECIAL.sub(r"\\\g<0>", " ".join(printable(text).split())).replace(r"\<", "&lt;")
    return _OPENS_BLOCK.sub(r"\1\\\2", escaped)


def letter(audit: Audit) -> str:
    return "\n\n".join(filter(None, _paragraphs(audit))) + "\n"


def _paragraphs(audit: Audit) -> Iterator[str]:
    paper, verdict, found = audit.paper, summary(audit), errata(audit)
    yield f"# Errata: {plain(paper.title)}"
    yield plain(", ".join(filter(None, [*paper.authors, paper.journal, paper.year, paper.doi])))
    yield plain(f"{verdict.scope} {verdict.outcome} {verdict.conclusion} {verdict.grounds}")
    yield plain(paper.note)
    if any(erratum.claim for erratum in found):
        yield (
            "In the formulas, words such as pdf and cdf, expectations and the log-likelihood stand for "
            "the model's true values. A frame marks what a correction changes."
        )
    for number, erratum in enumerate(found, 1):
        yield f"## {number}. {plain(erratum.title)}"
        yield from _erratum(audit, erratum)
    for table in paper.tables:
        for grid in corrected_grids(audit, table) if sorting.failures_under(audit, table.id) else ():
            yield f"## {plain(sorting.heading(table))}: {plain(grid.title[0].lower() + grid.title[1:])}"
            yield from (_grid(grid), plain(" ".join(grid.notes)))
    yield from _not_checked(audit)
    versions = ", ".join(f"{name} {version}" for name, version in provenance.versions().items())
    yield "## Method"
    yield (
        "A failure is called proved where rigorous enclosures of the two values do not overlap; the others "
        "rest on arithmetic or on numerical evidence. "
        f"The full report comes from this command, with {plain(versions)}:"
    )
    yield f"    {' '.join(printable(provenance.command(audit)).splitlines())}"


def _status(check: Check) -> str:
    return f"{check.verdict}, {sorting.basis(check)}"


def _erratum(audit: Audit, erratum: Erratum) -> Iterator[str]:
    if erratum.claim is None:
        text = told(erratum.explanation, erratum.evidence)
        yield f"**{_status(erratum.lead).capitalize()}.** {plain(text)}"
        yield "\n".join(
            f"- **{plain(name)}** ({_status(check)}). {plain(_beyond(audit, check, text))}"
            for name, check in erratum.named[1:]
        )
        yield erratum.ocr and f"On the OCR: {plain(erratum.ocr)}"
        return
    claims = {claim.id: claim for claim in audit.paper.claims}
    for name, check in erratum.named:
        yield "" if check is erratum.lead else f"### Following from it: {plain(name)}"
        yield from _claim(audit, claims[check.id], check)


def _beyond(audit: Audit, check: Check, said: str) -> str:
    """A check's explanation, without the diagnoses that have been given already."""
    fresh = (diagnosis.message for diagnosis in check.diagnoses if diagnosis.message not in said)
    return told(check.message, *fresh, audit.notes.get(check.id, ""))


def _claim(audit: Audit, claim: Claim, check: Check) -> Iterator[str]:
    shown = formulas.shown(audit, claim)
    text = told(claim.note, audit.notes.get(check.id, ""), with_letters(explained(check), check.point))
    yield f"**{_status(check).capitalize()}.** {plain(text)}"
    if sample := check.evidence.get("sample"):
        yield f"The sample is {', '.join(sample)}."
    if shown.printed:
        ranges = ", ".join(f"${latex(box)}$" for box in shown.ranges)
        yield f"As printed{ranges and ', for '}{ranges}:\n\n$${latex(shown.printed)}$$"
    for correction in (correction for correction in shown.corrections if correction.holds):
        narrowed = ", ".join(f"${latex(box)}$" for box in correction.ranges)
        yield f"This holds{narrowed and ' for '}{narrowed}:\n\n$${latex(correction.after)}$$"
    if shown.lets:
        yield "Here " + "; ".join(f"${latex(let)}$" for let in shown.lets) + "."
    yield claim.ocr and f"On the OCR: {plain(claim.ocr)}"


def _grid(grid: Grid) -> str:
    lines = [
        [f"**{plain(cell.text)}**" if cell.is_strong else plain(cell.text) for cell in line]
        for block in grid.blocks
        for line in block
    ]
    rule = ["---" if column < grid.labels else "--:" for column in range(len(grid.head))]
    return "\n".join(f"| {' | '.join(line)} |" for line in [list(map(plain, grid.head)), rule, *lines])


def _not_checked(audit: Audit) -> Iterator[str]:
    reasons = {reason: [check.id for check in checks] for reason, checks in sorting.undecided(audit).items()}
    if reasons := reasons | sorting.set_aside(audit):
        yield "## What could not be checked"
        yield "\n".join(f"- {plain(f'{_few(names)}: {reason}')}" for reason, names in reasons.items())


def _few(names: list[str]) -> str:
    return (
        ", ".join(names)
        if len(names) <= 6
        else f"{', '.join(names[:4])} and {count(len(names) - 4, 'other')}"
    )
