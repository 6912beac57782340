"""What an audit leaves open: queries, undecided checks, and what has no check at all."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from repro.auditing.result import Audit
from repro.checks import Check, Source, Unchecked, Verdict
from repro.paper.claims import Claim
from repro.report.sorting import counted, name_of, place_of
from repro.report.words import capital, sentence, with_letters, with_subject

_MOST_REASONS = 12  # past it, reasons that open and close alike stand together


@dataclass(frozen=True)
class Query:
    """Checks that fail as they were read, in one place and with one `doubt` about the reading."""

    name: str
    checks: tuple[Check, ...]
    doubt: str
    finding: str
    claim: Claim | None


def queries(audit: Audit) -> list[Query]:
    claims = {claim.id: claim for claim in audit.paper.claims}
    groups: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for check in counted(audit):
        if check.query:
            is_cell = check.id not in claims and not check.id.startswith(("model/", "data/"))
            groups[check.id.partition("/")[0] if is_cell else check.id, check.evidence["doubt"]].append(check)
    found = []
    for (_, doubt), (first, *others) in groups.items():
        finding = with_subject(with_letters(first.evidence["finding"], first.point), "As read, it")
        found.append(
            Query(
                name_of(audit, first),
                (first, *others),
                capital(sentence(doubt)),
                finding,
                claims.get(first.id),
            )
        )
    return found


def undecided(checks: Iterable[Check]) -> dict[str, list[Check]]:
    """The inconclusive checks, by reason. Of messages that open alike, only the shared clauses are kept."""
    groups = defaultdict(list)
    for check in checks:
        if check.verdict is Verdict.INCONCLUSIVE and not check.query:
            groups[_clauses(check.message)[0]].append(check)
    return {_shared_reason(group): group for group in groups.values()}


def _clauses(message: str) -> list[str]:
    """A share in the first clause is left out, as it differs from row to row."""
    first, *rest = re.split(r"(?=\. [A-Z]|, and |; |\.$)", message)
    return [re.sub(r"[\d.]+% of", "some of", first), *rest]


def _shared_reason(checks: Sequence[Check]) -> str:
    return sentence("".join(_alike([_clauses(check.message) for check in checks])))


@dataclass(frozen=True)
class Aside:
    """A formula or a table with no check. `reason` is empty where the heading over it says all."""

    name: str
    source: Source
    reason: str


def set_aside(audit: Audit) -> dict[str, list[Aside]]:
    """What has no check, by reason, and the commonest reason first."""
    entries = audit.unchecked
    is_long = len({entry.reason for entry in entries}) > _MOST_REASONS
    groups: dict[str, list[Unchecked]] = defaultdict(list)
    for entry in entries:
        words = entry.reason.split()
        groups[" ".join([*words[:2], *words[-2:]]) if is_long else entry.reason].append(entry)
    found: dict[str, list[Aside]] = defaultdict(list)
    for group in sorted(groups.values(), key=len, reverse=True):
        shared = _in_common([entry.reason for entry in group])
        for entry in group:
            own = "" if entry.reason == shared else capital(sentence(entry.reason))
            found[capital(sentence(shared))].append(
                Aside(place_of(entry.id, entry.source), entry.source, own)
            )
    return found


def _in_common(reasons: Sequence[str]) -> str:
    """The words with which they all open and close."""
    if len(set(reasons)) == 1:
        return reasons[0]
    words = [reason.split() for reason in reasons]
    opening, closing = _alike(words), _alike([each[::-1] for each in words])[::-1]
    return " ".join([*opening, "…", *closing])


def _alike(lists: Sequence[Sequence[str]]) -> list[str]:
    """What all the lists open with."""
    return [first for first, *_ in takewhile(lambda column: len(set(column)) == 1, zip(*lists, strict=False))]
