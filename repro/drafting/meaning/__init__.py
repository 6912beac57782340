"""A `Document` to its laws and the claims about them. Words order the search, and numbers decide it.

`discovery` finds the laws. For each step of each statement, `attempts` lists its readings about the laws in
scope, `matching` looks for one that is true, and `evidence` rules on those that have none.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from repro.drafting.meaning.abbreviating import Manuscript
from repro.drafting.meaning.attempts import Chain
from repro.drafting.meaning.bench import Bench
from repro.drafting.meaning.context import Context, read_contexts
from repro.drafting.meaning.definitions import Definitions
from repro.drafting.meaning.discovery import Discovery
from repro.drafting.meaning.laws import Law, in_scope
from repro.drafting.meaning.lexicon import says
from repro.drafting.meaning.matching import Search, search
from repro.drafting.meaning.rulings import Court, Ruling
from repro.drafting.meaning.subjects import Subjects
from repro.drafting.notation.atoms import spelling
from repro.drafting.notation.symbols import read_head
from repro.drafting.sections import PRECAUTION, Progress, Sections, Table, Unchecked
from repro.drafting.sources.document import Document, Passage

_OCR = "Drafted from converted text, so a slip may be the converter's."


@dataclass(frozen=True)
class _Step:
    """One member of a chain, and what the search made of it. `own` is the law that it defines."""

    context: Context
    index: int
    chains: Sequence[Chain]
    found: Search
    own: Law | None


def _steps(manuscript: Manuscript, laws: Sequence[Law], context: Context) -> Iterator[_Step]:
    members = context.statement.members
    scope: list[Law | None] = [*in_scope(laws, context)]
    if context.statement.display:
        scope.append(None)
    chains = [Chain(manuscript, context, law) for law in scope]
    for index in range(1, len(members)):
        if index > 1 and spelling(members[index].atoms) == "0" and index == len(members) - 1:
            continue
        own = next((law for law in laws if law.definer and law.definer[1] is members[index]), None)
        others = [
            c
            for c in chains
            if not own
            or (c.law and c.law.context.start < context.start and c.law.parameters > own.parameters)
        ]
        found = search(manuscript.bench, others, index)
        if (true := found.true or found.unsure) and true.law:
            chains.sort(key=lambda chain, law=true.law: chain.law is not law)  # type: ignore[misc]
            if (
                true.left.side.is_about_law
                and not true.right.is_about_law
                and context not in true.law.agreeing
                and context is not true.law.context
            ):
                true.law.agreeing.append(context)
        yield _Step(context, index, list(chains), found, own)


def _reason(step: _Step) -> str:
    """Why a step has no check."""
    context, index = step.context, step.index
    if says("bivariate", f"{context.lead} {context.topic}"):
        return "it is about a law of several variables, and only laws of one are checked"
    readable = [chain for chain in step.chains[:2] if chain.sides(index)]
    if not readable:
        return f"it was not read: {step.chains[0].errors[index]}" if step.chains else "no law was found"
    lefts = [left for chain in readable for left in chain.lefts(index) if left.support]
    if not lefts and context.head:
        return f"it defines {context.head.symbol.name}, or its left side has no known meaning"
    if not lefts:
        error = readable[0].errors.get(0)
        return f"its left side was not read: {error}" if error else "it is an equation, and not an identity"
    unknown = min(
        (attempt.unknown for chain in readable for attempt in chain.drafts(index)), key=len, default=None
    )
    if unknown is None:
        return "it restates a definition"
    if unknown:
        return f"it has {', '.join(sorted(unknown))}, of no known meaning"
    return "it is a condition or an equation, or it has no value as read"


def _id(document: Document, passage: Passage) -> str:
    source = document.origin(passage.start)
    return (
        f"eq-{passage.number}"
        if passage.number
        else f"page-{source.page}"
        if source.page
        else f"line-{source.line}"
    )


def _passage(context: Context, index: int) -> Passage:
    """The row of a member. The first right side stands for its left side too."""
    left, member = context.statement.members[0].passage, context.statement.members[index].passage
    if index == 1 and left.start != member.start:
        return replace(left, number=member.number, body=f"{left.body} {member.body}")
    return member


def _models(laws: Sequence[Law], claims: Sequence[Table], document: Document) -> dict[str, Table]:
    """The laws that are displayed or used, the main one first."""
    uses = Counter(claim["model"] for claim in claims)
    shown = [
        law
        for law in laws
        if uses[law.name] or (law.definer and (law.definer[0].statement.display or law.definer[0].cell))
    ]
    needed = {name for law in shown for name in law.tables}
    models = {}
    for law in sorted(laws, key=lambda law: (-uses[law.name], -len(law.parameters))):
        if law.name in needed:
            table = {"title": law.title, **law.table, "query": law.doubt}
            if law.definer:
                context, member = law.definer
                passage = _passage(context, context.statement.members.index(member))
                table["source"] = document.source_of(passage).to_dict()
                precaution = "" if law.is_surveyed else PRECAUTION
                table["query"] = law.doubt or context.statement.doubt or precaution
                if guessed := sorted(law.parameters - law.stated):
                    table["note"] = (
                        f"No range was read beside it for {', '.join(guessed)}: check the one given here."
                    )
            models[law.name] = table
    return models


def read_formulas(document: Document, progress: Progress) -> Sections:
    contexts = read_contexts(document)
    manuscript = Manuscript(contexts, Definitions(contexts), Bench())
    discovery = Discovery(manuscript).run(progress)
    laws, steps = discovery.laws, list[_Step]()
    for done, context in enumerate(contexts):
        progress("Matching formulas", done, len(contexts))
        steps += _steps(manuscript, laws, context)
    court = Court(manuscript.bench, Subjects(laws, discovery.strays))
    for step in (step for step in steps if not (step.found.true or step.found.unsure or step.own)):
        for attempt in court.likeliest(step.found.differing)[:1]:
            if attempt.law and not attempt.unknown and attempt.left.side.is_about_law:
                court.subjects.failing[step.context] = attempt.law
    sections = Sections()
    for done, step in enumerate(steps):
        progress("Weighing failures", done, len(steps))
        statement = step.context.statement
        ruling = court.rule(step.found) if not step.own or step.found.true else Ruling(None)
        passage = _passage(step.context, step.index)
        is_last = not any(
            later.context is step.context and _passage(later.context, later.index).number == passage.number
            for later in steps[done + 1 : done + 2]
        )
        name = _id(document, passage) + ("" if is_last or not passage.number else f"-step-{step.index}")
        if (attempt := ruling.attempt) and (
            statement.display or step.context.cell or ruling.holds or not ruling.query
        ):
            ocr = _OCR if document.converted and not ruling.holds else ""
            about = {
                "id": name,
                "source": document.source_of(passage).to_dict(),
                "query": ruling.query,
                "note": attempt.note,
                "ocr": ocr,
            }
            sections.claims.append({key: value for key, value in about.items() if value} | attempt.claim)
        elif (
            statement.display
            and not step.own
            and (is_last or not read_head(statement.members[step.index].atoms))
        ):
            sections.unchecked.append(
                Unchecked(name, document.source_of(passage), ruling.reason or _reason(step))
            )
    for context in contexts:
        if not context.statement.members and context.statement.display:
            passage = next(passage for passage in context.statement.passages if passage.display)
            sections.unchecked.append(
                Unchecked(
                    _id(document, passage),
                    document.source_of(passage),
                    passage.unread or "it is not an equation",
                )
            )
    sections.models = _models(laws, sections.claims, document)
    sections.unchecked.sort(key=lambda entry: (entry.source.page, entry.source.line))
    return sections
