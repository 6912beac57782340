"""A paper's failing claims to the same checks, each with the earlier failure that it is shown to follow from.

That a paper derives one formula from another is never enough: the link is tested, in `links`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

from repro.causes.carrying import carried
from repro.causes.failure import Failure
from repro.causes.links import Link
from repro.checks import Check, Diagnosis
from repro.language.printer import text
from repro.language.tree import Node
from repro.paper.claims import Claim

__all__ = ["trace_causes"]

_MOST_UNDERIVED = 30  # earlier failures that are tried although no derivation leads from them
_MOST_PAIRS = 12
#: The cheapest first, by the name that `evidence["link"]` gives each.
_TESTS: dict[str, Callable[[Link], object]] = {
    "range": Link.is_same_range,
    "repetition": Link.is_repeated,
    "part": Link.is_same_part,
    "region": Link.is_same_region,
    "correction": lambda link: link.mended(link.earlier.correction),
    "deduction": Link.is_deduced,
}


def trace_causes(claims: Sequence[Claim], checks: Sequence[Check], seed: int) -> list[Check]:
    """The checks of the failing claims that have a cause. `checks` holds the claims' and their corrections'.

    One that needs the corrections of two earlier failures has no `cause`: `evidence["causes"]` has both.
    """
    by_id = {check.id: check for check in checks}
    steps: dict[str, set[str]] = {}
    failures: list[Failure] = []
    for claim in claims:
        steps[claim.id] = set(claim.follows).union(*(steps[step] for step in claim.follows))
        if claim.printed and (check := by_id.get(claim.id)) and check.verdict.failed:
            mended = claim.corrected and by_id.get(claim.corrected.id)
            corrected = claim.corrected if mended and mended.verdict == "holds" else None
            failure = Failure(claim.printed, check, corrected, seed)
            failures.append(replace(failure, check=_traced(failure, failures, steps[claim.id])))
    return [failure.check for failure in failures if "link" in failure.check.evidence]


def _traced(later: Failure, failures: Sequence[Failure], steps: Collection[str]) -> Check:
    derived = [Link(failure, later, True) for failure in failures if failure.check.id in steps]
    others = [f for f in failures if f.check.id not in steps and not f.check.cause and _are_kin(f, later)]
    underived = [Link(failure, later, False) for failure in others[-_MOST_UNDERIVED:]]
    return _by_one(derived) or _by_two(derived) or _by_one(underived) or later.check


def _by_one(links: Sequence[Link]) -> Check | None:
    for name, test in _TESTS.items():
        for link in links:
            if test(link):
                earlier, check = link.earlier.check, _repaired(link)
                name = earlier.evidence["link"] if earlier.cause and name == "repetition" else name
                return replace(
                    check, cause=earlier.cause or earlier.id, evidence={**check.evidence, "link": name}
                )
    return None


def _by_two(links: Sequence[Link]) -> Check | None:
    for first, second, tree in islice(_doubly_mended(links), _MOST_PAIRS):
        if first.later.holds_as(tree):
            check, causes = first.later.check, [link.earlier.check.id for link in (first, second)]
            return replace(check, evidence={**check.evidence, "link": "correction", "causes": causes})
    return None


def _doubly_mended(links: Sequence[Link]) -> Iterator[tuple[Link, Link, Node]]:
    for first, second in combinations([link for link in links if not link.earlier.check.cause], 2):
        later = first.later
        for once in carried(later.tree, later, first.earlier, first.earlier.correction, True):
            for twice in carried(once, later, second.earlier, second.earlier.correction, True):
                yield first, second, twice


def _are_kin(first: Failure, second: Failure) -> bool:
    """Whether two claims are about one model, or about a model and one that extends it."""
    one, other = (
        {m.name, m.parent} - {None, ""} if (m := f.setting.model) else {""} for f in (first, second)
    )
    return bool(one & other)


def _repaired(link: Link) -> Check:
    """A formula with no repair inherits the earlier one's; with no correction either, the paper file's."""
    later, earlier = link.later, link.earlier
    correction = earlier.repair or (None if later.corrected else earlier.correction)
    if later.repair or (tree := link.mended(correction)) is None:
        return later.check
    tree = later.abbreviated(tree)
    if not later.holds_as(tree, fully=True):
        return later.check
    found = Diagnosis("inherited", "The correction of an earlier formula mends this one too.", text(tree))
    return replace(later.check, diagnoses=(*later.check.diagnoses, found))
