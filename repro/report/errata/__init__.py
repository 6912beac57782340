"""An audit to its errata: one for each tested cause, under headings by subject, in reading order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from repro.auditing.result import Audit
from repro.report.errata.erratum import Erratum, Topic
from repro.report.errata.formulas import claim_errata, model_errata
from repro.report.errata.numbers import data_errata, simulation_errata, value_errata
from repro.report.errata.subjects import OTHER
from repro.report.errata.tables import ARITHMETIC, table_errata
from repro.report.sorting import all_tables
from repro.report.words import told

__all__ = ["Erratum", "Topic", "errata", "topics"]

_KINDS = (model_errata, claim_errata, table_errata, data_errata, value_errata, simulation_errata)


def errata(audit: Audit) -> list[Erratum]:
    return [erratum for topic in topics(audit) for erratum in topic.errata]


def topics(audit: Audit) -> list[Topic]:
    """The most serious first, but none before a topic that it builds on. Inside one, causes come first."""
    subjects: dict[str, list[Erratum]] = defaultdict(list)
    for erratum in (erratum for kind in _KINDS for erratum in kind(audit)):
        subjects[erratum.subject].append(erratum)
    ranked = sorted(subjects.values(), key=lambda g: min((*e.weight[:2], e.subject == OTHER) for e in g))
    return [
        Topic(n, group[0].subject, tuple(group), _note(audit, group))
        for n, group in enumerate(_in_order(ranked), 1)
    ]


def _note(audit: Audit, group: Sequence[Erratum]) -> str:
    ids = [check.id for erratum in group for check in erratum.checks]
    is_arithmetic = group[0].subject == ARITHMETIC
    tables = (t for t in all_tables(audit.paper) if any(key.startswith(f"{t.id}/") for key in ids))
    return "" if is_arithmetic else told(*(table.note for table in tables))


def _in_order(groups: Sequence[list[Erratum]]) -> Iterator[list[Erratum]]:
    homes = {check.id: at for at, group in enumerate(groups) for e in group for check in e.checks}
    seen = set()

    def visit(at: int) -> Iterator[list[Erratum]]:
        if at not in seen:
            seen.add(at)
            for earlier in sorted({homes[key] for e in groups[at] for key in e.after if key in homes}):
                yield from visit(earlier)
            yield groups[at]

    for at in range(len(groups)):
        yield from visit(at)
