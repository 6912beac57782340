"""The letter's evidence: each erratum in full, the corrected tables, the queries, and what is open."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from repro.auditing.result import Audit
from repro.checks import Check
from repro.language.tree import Node, Num
from repro.paper.claims import Claim
from repro.report import formulas, gaps, provenance, sorting
from repro.report.errata import Erratum, topics
from repro.report.errata.formulas import followers
from repro.report.errata.mends import Phrase, mend
from repro.report.grids import corrected_grids, failing_cells
from repro.report.letter.markdown import code, display, inline, plain, table
from repro.report.summary import summary
from repro.report.words import capital, count, places, sentences, told, with_letters, with_subject

_NOTATION = (
    "The left side of a formula is what it should equal. Words such as pdf and cdf, expectations and the "
    "log-likelihood ℓ stand for the model’s true values. A frame marks what a correction changes."
)


def appendix(audit: Audit) -> Iterator[str]:
    writer, paper, found = _Writer(audit), audit.paper, topics(audit)
    has_formulas = any(erratum.claim for topic in found for erratum in topic.errata)
    yield plain(told(paper.note, summary(audit).detail, _NOTATION if has_formulas else ""))
    for topic in found:
        yield f"### {topic.number}. {plain(topic.title)}"
        yield writer.text(topic.note)
        for erratum in topic.errata:
            yield from writer.erratum(erratum, topic.label(erratum) if topic.errata[1:] else "")
    yield from writer.corrected_tables()
    yield from writer.queries()
    yield from _not_checked(audit)
    versions = ", ".join(f"{name} {version}" for name, version in provenance.versions().items())
    yield "### Method"
    yield (
        "A failure is called proved where rigorous enclosures of the two values do not overlap; the others "
        "rest on arithmetic or on numerical evidence. One failure stands under another only where a test has "
        f"linked them. The full report comes from this command, with {plain(versions)}:"
    )
    yield code(provenance.command(audit))


class _Writer:
    """Says each sentence, each abbreviation and each corrected formula once."""

    def __init__(self, audit: Audit) -> None:
        self.audit, self.said = audit, set[str]()
        self.claims = {claim.id: claim for claim in audit.paper.claims}
        self.corrected: dict[str, str] = {}  # each correction, with the place under which it is given

    def fresh(self, parts: Iterable[str]) -> list[str]:
        new = [part for part in dict.fromkeys(parts) if part not in self.said]
        self.said.update(new)
        return new

    def text(self, *texts: str) -> str:
        return plain(" ".join(self.fresh(sentences(told(*texts)))))

    def erratum(self, erratum: Erratum, label: str) -> Iterator[str]:
        lead = erratum.lead
        self.fresh([erratum.statement])
        place, status = f"{label and label + '. '}{erratum.place}", f"{sorting.status(lead)}; {erratum.size}"
        more = self.text(erratum.explanation)
        yield f"**{plain(place)}** ({status}). {plain(erratum.statement)} {more}".strip()
        if erratum.claim:
            yield from self.claim(erratum.claim, lead, erratum.evidence)
            for link, group in followers(erratum).items():
                yield from self.followers(link, group, _is_plain(mend(self.audit, erratum.claim)))
            return
        if grid := failing_cells(erratum.named):
            yield from (table(grid), self.text(*grid.notes))
        else:
            yield self.text(erratum.evidence)
        yield from map(self.doubt, erratum.checks)

    def doubt(self, check: Check) -> str:
        doubt, row = self.text(check.evidence.get("ocr", "")), check.evidence.get("row")
        return doubt and f"On the OCR{f' of row {plain(row)}' if row else ''}: {doubt}"

    def claim(self, claim: Claim, check: Check, evidence: str) -> Iterator[str]:
        shown, (printed, _) = formulas.shown(self.audit, claim), formulas.labels(claim, check)
        if check.source and check.source.latex:
            yield from ("The source has:", code(check.source.latex))
        if claim.formulated and claim.note and claim.printed and _is_of_numbers(claim.printed.formula.tree):
            return  # the note has said it all
        if shown.printed:
            ranges = ", ".join(map(inline, shown.ranges))
            yield f"{printed}{ranges and ', for '}{ranges}:\n\n{display(shown.printed)}"
        yield from self.corrections(claim, check, shown)
        yield from self.lets(shown)
        sample = check.evidence.get("sample", ())
        yield plain(told(evidence, f"The sample is {', '.join(sample)}" if 0 < len(sample) <= 10 else ""))
        yield self.doubt(check)

    def corrections(self, claim: Claim, check: Check, shown: formulas.Shown) -> Iterator[str]:
        label = formulas.labels(claim, check)[1]
        for correction in [correction for correction in shown.corrections if correction.holds][:1]:
            ranges = ", ".join(map(inline, correction.ranges))
            if correction.before == correction.after and ranges:
                yield f"The condition should be {ranges}."
            elif place := self.corrected.get(key := f"{ranges}{correction.tree!r}"):
                yield f"{label}, as under “{plain(place)}”."
            else:
                self.corrected[key] = sorting.heading(claim)
                yield f"{label}{ranges and ', checked for '}{ranges}:\n\n{display(correction.after)}"
        yield self.text(claim.no_series)

    def lets(self, shown: formulas.Shown) -> Iterator[str]:
        if lets := self.fresh(map(inline, shown.lets)):
            yield f"Here {'; '.join(lets)}."

    def followers(self, link: str, group: Sequence[tuple[str, Check]], is_plain: bool) -> Iterator[str]:
        """Where the correction `is_plain`, the reader can make it in the formulas that it mends."""
        bare, entries = [], []
        for name, check in group:
            is_told = not (is_plain and check.evidence.get("link") in ("correction", "range"))
            entry = self.follower(name, check) if is_told else []
            entries += entry
            bare += [] if entry else [name]
        yield from (f"{link}:", *entries) if entries else ()
        if bare:
            yield f"{'Likewise' if entries else link}: {plain(places(bare))}."

    def follower(self, name: str, check: Check) -> list[str]:
        """What there is to add about a formula that fails with another: its note and its own correction."""
        claim = self.claims[check.id]
        note = self.text(with_subject(claim.note, "The formula"), self.audit.notes.get(check.id, ""))
        shown = formulas.shown(self.audit, claim, printed=False)
        first, *rest = [*filter(None, self.corrections(claim, check, shown)), ""]
        text = " ".join(filter(None, [note, first]))
        return [f"*{plain(name)}.* {text}", *rest, *(self.lets(shown) if first else ())] if text else []

    def corrected_tables(self) -> Iterator[str]:
        for part in self.audit.paper.tables:
            for grid in (
                corrected_grids(self.audit, part) if sorting.failures_under(self.audit, part.id) else ()
            ):
                yield f"### {plain(sorting.heading(part))}: {plain(grid.title[0].lower() + grid.title[1:])}"
                yield from (table(grid), self.text(*grid.notes))

    def queries(self) -> Iterator[str]:
        if found := gaps.queries(self.audit):
            yield "### Queries"
            yield "These fail as we read them, but the reading is not established. They are not errata."
        for number, query in enumerate(found, 1):
            check, others = query.checks[0], len(query.checks) - 1
            yield f"**Q{number}. {plain(query.name)}.** {plain(query.doubt)}"
            if query.claim:
                yield from self.claim(query.claim, check, query.finding)
                continue
            if check.source and check.source.latex:
                yield from ("The source has:", code(check.source.latex))
            cell = f"{capital(sorting.cell_name(check))}: " if "cell" in check.evidence else ""
            more = f"The same doubt rests on {count(others, 'more number')}" if others else ""
            yield plain(told(cell + with_letters(query.finding, check.point), more))


def _is_of_numbers(relation: Node) -> bool:
    return all(isinstance(side, Num) for side in relation.children())


def _is_plain(correction: Phrase) -> bool:
    return bool(correction) and correction[0] != "Read "


def _not_checked(audit: Audit) -> Iterator[str]:
    lines = []
    for reason, checks in gaps.undecided(sorting.counted(audit)).items():
        names = list(dict.fromkeys(sorting.name_of(audit, check) for check in checks))
        numbers = f" ({count(len(checks), 'check')})" if len(checks) > len(names) else ""
        lines.append(f"{places(names)}{numbers}. {reason}")
    for reason, entries in gaps.set_aside(audit).items():
        lines.append(f"{places([entry.name for entry in entries])}. {reason}")
    if lines:
        yield "### What could not be checked"
        yield "\n".join(f"- {plain(capital(line))}" for line in lines)
