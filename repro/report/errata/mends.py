"""A correction in the fewest words, as a list of errata gives it: "for this read that"."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from repro.auditing.result import Audit
from repro.causes.patterns import lost_factor
from repro.language.algebra import factors, product, terms, total
from repro.language.boxes import Box, width
from repro.language.lets import Let, inlined
from repro.language.tree import ONE, ZERO, Call, Name, Neg, Node, Relation, walk
from repro.language.typeset import typeset
from repro.paper.claims import Claim
from repro.report import formulas

#: Words and formulas, in turn.
Phrase = tuple[str | Box, ...]
_WIDEST = 30  # ems, of all the formulas in a phrase
_SMALLEST = 3  # nodes; a reader could not find a smaller part in the formula
_LARGEST_KEPT, _DOTS = 9, Name("…")  # in a long phrase, dots stand for a larger part that stays as it is


def mend(audit: Audit, claim: Claim) -> Phrase:
    """Empty where no correction holds, or where none is short."""
    found = formulas.shown(audit, claim)
    correction = next((correction for correction in found.corrections if correction.holds), None)
    if correction is None or correction.is_quadrature or claim.printed is None:
        return ()
    lets = claim.printed.settings[0].scope.lets
    before = formulas.spelt_out(claim.printed.formula.tree, lets)
    if before is correction.tree:
        ranges = [part for span in correction.ranges for part in (" and ", span)][1:]
        return ("The condition should be ", *ranges, ".") if ranges else ()
    if claim.formulated or correction.ranges:
        return ()
    is_drafted = audit[claim.id].source is not None  # and so its abbreviations are the paper's own
    for phrase, widest in _spellings(list(_wordings(before, correction.tree)), lets, is_drafted):
        if sum(width(box) for box in phrase if not isinstance(box, str)) < widest:
            return phrase
    return ()


def _spellings(
    wordings: Sequence[Sequence[str | Node]], lets: Mapping[str, Let], is_drafted: bool
) -> Iterator[tuple[Phrase, float]]:
    """Each phrase, and how wide it may be. A transcriber's abbreviations are written out, or else defined."""

    def spelt(words: Sequence[str | Node], opened: Mapping[str, Let]) -> Phrase:
        return tuple(
            part if isinstance(part, str) else typeset(formulas.spelt_out(inlined(part, opened), lets), lets)
            for part in words
        )

    yield from ((spelt(words, {} if is_drafted else lets), _WIDEST) for words in wordings)
    for words in () if is_drafted else wordings:
        if defined := formulas.definitions([part for part in words if isinstance(part, Node)], lets):
            where = [part for box in defined for part in (" and ", box)][1:]
            yield (*spelt(words, {})[:-1], ", where ", *where, "."), 1.5 * _WIDEST


def _wordings(before: Node, after: Node) -> Iterator[tuple[str | Node, ...]]:
    assert isinstance(before, Relation) and isinstance(after, Relation)
    if before.left is after.left:
        factor = lost_factor(before.right, after.right)
        if factor is Neg(ONE):
            yield ("Reverse the sign of the right side.",)
        if not Counter(factors(before.right)) - Counter(factors(after.right)) and factor is not ONE:
            yield "Multiply the right side by ", factor, "."
    pairs = list(_differences(before, after))
    for old, new in reversed(pairs):
        if old is ZERO:
            yield "Add the term ", new, "."
        elif new is ZERO:
            yield "Delete the term ", old, "."
        elif (
            not isinstance(old, Relation)
            and (old.count >= _SMALLEST or isinstance(old, Call))
            and old is not before.right
        ):
            yield "For ", old, " read ", new, "."
    for old, new in reversed(pairs[1:]):
        if old.count > _LARGEST_KEPT and new is not ZERO and old is not before.right:
            shared = {node for node in walk(old) if node is not old and node.count > _LARGEST_KEPT} & set(
                walk(new)
            )
            yield "For ", _elided(old, shared), " read ", _elided(new, shared), "."
    yield "Read ", after, "."


def _elided(tree: Node, parts: Collection[Node]) -> Node:
    return (
        _DOTS if tree in parts else tree.with_children(*(_elided(child, parts) for child in tree.children()))
    )


def _differences(before: Node, after: Node) -> Iterator[tuple[Node, Node]]:
    """Ever smaller parts of two formulas, outside which they are the same."""
    yield before, after
    for split, join in ((terms, total), (factors, product)):
        old, new = Counter(split(before)), Counter(split(after))
        if old & new:
            lost, gained = join((old - new).elements()), join((new - old).elements())
            is_smaller = lost.count + gained.count < before.count + after.count
            if is_smaller and (split is terms or ONE not in (lost, gained)):
                yield from _differences(lost, gained)
            if is_smaller:
                return
    pairs = list(zip(before.children(), after.children(), strict=False))
    changed = [(old, new) for old, new in pairs if old is not new]
    if (
        len(changed) == 1
        and len(before.children()) == len(pairs)
        and before.with_children(*(n for _, n in pairs)) is after
    ):
        yield from _differences(*changed[0])
