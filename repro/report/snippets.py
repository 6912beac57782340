"""For each failing claim or model, a few lines of plain mpmath that reproduce its witness."""

from __future__ import annotations

import hashlib
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from repro.auditing.cache import Cache
from repro.auditing.result import Audit
from repro.auditing.run import Options
from repro.auditing.units import Unit, units
from repro.auditing.workers import results
from repro.checks import Check
from repro.evaluation.script import witness_script
from repro.evaluation.script.sources import Sources, of_claim, of_law
from repro.language.printer import text
from repro.language.tree import ONE, SAMPLE, ZERO, Integral, Node, X
from repro.paper.claims import Statement
from repro.paper.models import Model


def snippets(audit: Audit, options: Options) -> dict[str, str]:
    """The scripts by check id. They take time to write, so they are shared out and cached as checks are.

    A formula that is past writing down gets none, and the report goes on without it.
    """
    cache, wanted = Cache() if options.cache else None, list(_units(audit))
    done = [checks for unit in wanted if cache and (checks := cache.get(unit.key))]
    missing = [unit for unit in wanted if all(unit.name != check.id for (check,) in done)]
    for index, checks, is_sound in results(missing, options.jobs, options.scheduler):
        if is_sound:
            done.append(checks)
        if cache and is_sound:
            cache.put(missing[index].key, checks)
    return {check.id: check.evidence["script"] for (check,) in done}


def _units(audit: Audit) -> Iterator[Unit]:
    paper = audit.paper
    work: dict[str, tuple[str, Any]] = {f"model/{name}": ("for_model", m) for name, m in paper.models.items()}
    work |= {s.id: ("for_claim", s) for claim in paper.claims for s in (claim.printed, claim.corrected) if s}
    for unit in units(paper, audit.seed):
        if unit.name in work and unit.name in audit and (check := audit[unit.name]).verdict.failed:
            function, subject = work[unit.name]
            shown = text(subject.formula.tree) if isinstance(subject, Statement) else ""
            key = hashlib.blake2b(ascii((unit.key, shown, check)).encode(), digest_size=20).hexdigest()
            yield replace(unit, function=f"{__name__}:{function}", arguments=(subject, check), key=key)


def for_claim(statement: Statement, check: Check) -> Check:
    baseline, values = check.evidence.get("baseline"), _values(check)
    settings = statement.settings
    setting = next((s for s in settings if s.model and s.model.baseline == baseline), settings[0])
    sources = of_claim(
        statement.formula, setting.scope, setting.core, values, (check.computed, check.printed)
    )
    return _scripted(check, text(statement.formula.tree), sources, values)


def for_model(variants: Sequence[Model], check: Check) -> Check:
    """A model fails by its mass, or at some x by a negative density or by a cdf that does not start at 0."""
    law = next(model for model in variants if model.baseline == check.evidence.get("baseline")).law
    sides: tuple[Node, Node]
    if "x" not in check.point:
        claimed, sides = "the density has mass 1", (law.mean_of(ONE), ONE)
    elif check.printed in (None, "0"):
        claimed, sides = "pdf(x) >= 0", (law.pdf, ZERO)
    else:
        claimed, sides = "the mass below x is cdf(x)", (Integral(ONE, "x", law.lo, X, law.pdf), law.cdf)
    known = replace(check, printed=check.printed or ("0" if "x" in check.point else "1"))
    return _scripted(known, claimed, Sources(sides[0], sides[1], of_law(law)), _values(check))


def _values(check: Check) -> dict[str, Any]:
    values: dict[str, Any] = {name: Fraction(value) for name, value in check.point.items()}
    if SAMPLE in check.evidence:
        values[SAMPLE] = tuple(map(Fraction, check.evidence[SAMPLE]))
    return values


def _scripted(check: Check, claimed: str, sources: Sources, values: Mapping[str, Any]) -> Check:
    left, right, names = sources
    script = witness_script(left, right, values, (check.computed, check.printed), names)
    comment = textwrap.fill(claimed, 100, initial_indent="# Claimed: ", subsequent_indent="#   ", max_lines=5)
    return replace(check, evidence={"script": f"{comment}\n{script}"})
