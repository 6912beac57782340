"""Lets that no formula uses. The others are checked where they are written out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from repro.errors import Place
from repro.language.expand import Scope, expand
from repro.language.lets import Let, reachable
from repro.language.tree import Binder, walk
from repro.paper.claims import Claim, Statement
from repro.paper.models import Library, Model
from repro.paper.schema import reading


def check_unused_lets(
    models: Mapping[str, tuple[Model, ...]], claims: Iterable[Claim], library: Library, place: Place
) -> None:
    """A let may name an index or a variable of its user, so any that the paper declares is accepted."""
    statements: list[Statement] = [s for claim in claims for s in (claim.printed, claim.corrected) if s]
    names = {"x", "X"}
    seen: set[Let] = set()
    owners: list[tuple[str, Scope]] = []
    for model, *_ in models.values():
        seen.update(reachable(model.definition.tree, model.lets))
        owners.append((f"model '{model.name}'", Scope(model.law.parameters, (), model.lets, model.law)))
    baselines = {f"model '{model.name}'": model.baseline_law for model, *_ in models.values()}
    for statement in statements:
        setting, owner = statement.settings[0], f"claim '{statement.id.removesuffix('/corrected')}'"
        seen.update(reachable(statement.formula.tree, setting.scope.lets))
        names.update(setting.ranges, (n.var for n in walk(statement.formula.tree) if isinstance(n, Binder)))
        owners.append((owner, setting.scope))
        baselines[owner] = setting.model.baseline_law if setting.model else None
    for owner, scope in owners:
        for let in scope.lets.values():
            if let not in seen:
                seen.add(let)
                laws = library.laws(baselines[owner], place)
                lenient = replace(scope, variables=(*let.arguments, *names), others=laws, has_sample=True)
                with reading(place.at(owner, "let")):
                    expand(replace(let.formula, tree=let.body), lenient)
