"""The formulas of a draft in the manuscript's order: each a claim, a stub, or a definition that was used."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from repro.drafting.chains import read_claims
from repro.drafting.claims import Claims, Decision
from repro.drafting.definitions import Definitions
from repro.drafting.families import Family, notation_of
from repro.drafting.meanings import Notation
from repro.drafting.models import find_families
from repro.drafting.old_writing import let_lines
from repro.drafting.quantities import CURVES
from repro.drafting.readings import Headless, Reading
from repro.drafting.sources.document import Document, Unreadable
from repro.drafting.statements import Member, Statement, read_statements
from repro.drafting.trials import Bench, Table
from repro.language.lets import inlined
from repro.language.printer import text

_SHORTEST_INLINE = 6  # nodes on the right of an inline equation that is worth a claim


@dataclass
class Entry:
    """A stub if it has a `reason`. `defines` marks the formula that a model is made from."""

    statement: Statement
    number: str
    role: str
    claim: Table = field(default_factory=dict)
    reason: str = ""
    defines: str = ""
    true: bool | None = None
    last: bool = True
    id: str = ""


@dataclass
class Formulas:
    """`lets` are the statements that only served to explain a symbol in the claims."""

    families: list[Family]
    entries: list[Entry]
    lets: list[Statement]


def _readings(
    definitions: Definitions, notation: Notation
) -> dict[Statement, list[tuple[Member, Reading | Unreadable]]]:
    return {statement: read_claims(definitions, notation, statement) for statement in definitions.statements}


def _is_worth_it(reading: Reading, is_last: bool, parameters: set[str]) -> bool:
    """A general formula on the way to the result, such as the f/S of h = f/S = ..., says nothing new."""
    if inlined(reading.lefts[0], reading.lets) is inlined(reading.right, reading.lets):
        return False
    if not is_last and parameters.isdisjoint(reading.names(reading.right)):
        return False
    return reading.statement.display or (
        reading.right.count >= _SHORTEST_INLINE and reading.uses(reading.lefts[0])
    )


def read_formulas(manuscript: Document, bench: Bench) -> Formulas:
    definitions = Definitions(manuscript, read_statements(manuscript))
    blind = _readings(definitions, Notation())
    plain = [reading for found in blind.values() for _, reading in found if isinstance(reading, Reading)]
    families = find_families(definitions, plain, bench)
    informed = _readings(definitions, notation_of(definitions, families[0], plain)) if families else blind
    claims, entries = Claims(definitions, families, bench), []
    decided: list[tuple[Entry, Reading]] = []
    used = {source for family in families for source in family.definition.sources}
    for statement, found in informed.items():
        if statement.display and not statement.members and statement.number:
            entries.append(Entry(statement, statement.number, "", reason="it is not an equation"))
        for index, (member, reading) in enumerate(found):
            early = next((r for m, r in blind[statement] if m is member and isinstance(r, Reading)), None)
            entry = Entry(statement, member.number or statement.number, "", last=index == len(found) - 1)
            owner = next((f for f in families if early and early in f.members), None)
            if early and families and not early.uses(early.right) and (owner or _is_foreign(early, families)):
                reading = early
            if owner and owner.definition is early:
                entry.role, entry.defines = early.role, owner.name
            elif isinstance(reading, Unreadable) or not families:
                if not entry.last:
                    continue
                entry.reason = str(reading) if isinstance(reading, Unreadable) else "no model was found"
                entry.claim = _right_side(reading, families[0].name if families else "proposed")
            elif _is_worth_it(reading, entry.last, {*families[0].table["parameters"]}):
                outcome = _decided(claims, reading)
                entry.role, entry.claim, entry.reason = reading.role, outcome.claim, outcome.reason
                entry.true = outcome.true
                decided.append((entry, reading))
            elif statement.display and not entry.last and claims.is_false_step(reading):
                entry.role, entry.claim, entry.true = (
                    reading.role,
                    _right_side(reading, families[0].name),
                    False,
                )
                entry.reason = "this step may be a general definition"
            else:
                continue
            if statement.display or not entry.reason or (entry.role and not definitions.is_aside(statement)):
                entries.append(entry)
    for entry, reading in decided:
        if entry.reason and (settled := claims.by_precedent(reading)):
            outcome = _decided(claims, settled)
            entry.claim, entry.reason, entry.true = outcome.claim, outcome.reason, outcome.true
    if families:
        _withhold_if_mistaken(claims, families[0], decided)
    used.update(source for entry, reading in decided if not entry.reason for source in reading.sources)
    lets = [
        e.statement for e in entries if e.reason and e.statement in used and definitions.is_aside(e.statement)
    ]
    entries = [entry for entry in entries if not (entry.reason and entry.statement in lets)]
    for entry, name in zip(entries, _ids(entries, manuscript), strict=True):
        entry.id = name
    return Formulas(families, entries, list(dict.fromkeys(lets)))


def _is_foreign(reading: Reading, families: list[Family]) -> bool:
    """Whether the model's notation does not apply: it comes earlier, or is in another model's letters."""
    main = families[0]
    other = any(reading.signature == family.signature for family in families[1:])
    return reading.statement.start < main.start or (other and not reading.signature <= main.signature)


def _right_side(found: Reading | Unreadable, model: str) -> Table:
    if isinstance(found, Unreadable) and not isinstance(found, Headless):
        return {}
    reading = found.reading if isinstance(found, Headless) else found
    left = "..." if isinstance(found, Headless) else text(reading.lefts[0])
    lets = let_lines(reading, reading.right)
    return {"model": model, "let": lets, "printed": f"{left} = {text(reading.right)}"}


def _withhold_if_mistaken(claims: Claims, main: Family, decided: list[tuple[Entry, Reading]]) -> None:
    """A model that is no distribution, or that nearly every plain formula contradicts, accuses nothing."""
    own = [(e, r) for e, r in decided if not e.reason and e.claim["model"] == main.name]
    explicit = [(e, r) for e, r in own if not r.uses(r.right)]
    plain = [e.true for e, r in explicit if r.role in (*CURVES, "quantile", "loglik") and not r.has_series]
    if not main.proper:
        for entry, _ in own:
            entry.reason = (
                "" if entry.true else "the model as it was read is no distribution, so mend that first"
            )
    elif plain.count(False) >= 3 * max(plain.count(True), 1):
        for entry, reading in explicit:
            if not entry.true and not (len(main.members) > 1 and claims.context.beside(main, reading)):
                entry.reason = "most formulas disagree with the model as it was read, so check that first"


def _decided(claims: Claims, reading: Reading) -> Decision:
    try:
        return claims.decide(reading)
    except Unreadable as error:
        return Decision({}, str(error))


def _ids(entries: list[Entry], manuscript: Document) -> Iterator[str]:
    """The result of a chain is named after its printed number, and its steps get a suffix."""
    seen: Counter[str] = Counter()
    results = {(entry.statement, entry.number): entry for entry in entries}
    for entry in entries:
        line = manuscript.where(entry.statement.start).split()[1]
        name = f"eq-{entry.number}" if entry.number else f"{entry.role or 'formula'}-line-{line}"
        name = (
            re.sub(r"[^\w.'-]+", "-", name).lower() if not entry.number else re.sub(r"[^\w.'*-]+", "", name)
        )
        if results[entry.statement, entry.number] is not entry:
            name += "-step"
        seen[name] += 1
        while seen[name] > 1:
            name = f"{name}-{seen[name]}"
            seen[name] += 1
        yield name
