"""The sections of a paper's report, as a notebook displays them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from markupsafe import Markup

from repro.auditing.result import Audit
from repro.auditing.run import Options
from repro.auditing.sides import Number, sides
from repro.checks import Source, Verdict
from repro.errors import InputError, printable, suggestion
from repro.paper.data import Dataset
from repro.paper.tables import Table
from repro.report import formulas, gaps, grids, provenance, sorting
from repro.report.errata import topics
from repro.report.errata.formulas import followers
from repro.report.errata.mends import mend
from repro.report.first_page import first_page
from repro.report.markup import render
from repro.report.originals import Original, originals
from repro.report.plots import claim_plots, fit_plots, shape_plots
from repro.report.snippets import snippets
from repro.report.summary import score, summary
from repro.report.words import count

T = TypeVar("T")


@dataclass(frozen=True, repr=False)
class Section:
    """HTML, and a line of text for where HTML cannot be shown."""

    html: Markup
    text: str

    def _repr_html_(self) -> str:
        return f'<div class="repro">\n{self.html}</div>'

    def __repr__(self) -> str:
        return printable(self.text)


class Report:
    """Each method gives one section of the report on an audit. `options` says how scripts are computed."""

    def __init__(self, audit: Audit, options: Options | None = None) -> None:
        self.audit, paper = audit, audit.paper
        self.options = options or Options()
        self.claims = {claim.id: claim for claim in paper.claims if claim.id in audit}
        self.main_model = sorting.main_model(paper)
        titles = {
            "summary": "Summary",
            "errata": "Errata",
            "queries": "Queries" if gaps.queries(audit) else "",
            "formulas": "Formulas" if sorting.formula_checks(audit) else "",
            "tables": "Data and tables" if paper.data or sorting.all_tables(paper) else "",
            "unchecked": "Not checked",
            "method": "Method",
        }
        self.parts = {key: title for key, title in titles.items() if title}

    @cached_property
    def _scripts(self) -> dict[str, str]:
        return snippets(self.audit, self.options)

    @cached_property
    def _originals(self) -> dict[Source | None, Original]:
        return originals(self.audit)

    def _section(self, template: str, text: str, **values: Any) -> Section:
        return Section(render(template, audit=self.audit, original=self._originals.get, **values), text)

    def style(self) -> Section:
        """The style sheet, which a notebook needs once."""
        html = render("style")
        return Section(html, f"{len(self.audit)} checks")

    def summary(self) -> Section:
        """The first page, which stands alone."""
        page = first_page(self.audit)
        found = page.summary
        text = " ".join(filter(None, [found.scope, found.outcome, found.conclusion, found.grounds]))
        return self._section("summary", text, page=page, summary=found)

    def errata(self) -> Section:
        found = topics(self.audit)
        lines = (f"{topic.label(e)}. {e.place}: {e.statement}" for topic in found for e in topic.errata)
        return self._section(
            "errata",
            "\n".join(lines) or "No errata",
            topics=found,
            mend=lambda erratum: mend(self.audit, erratum.claim) if erratum.claim else (),
            followers=followers,
            claims=self.claims,
            detail=summary(self.audit).detail,
        )

    def queries(self) -> Section:
        """What fails as it was read, where the reading is not established."""
        found = gaps.queries(self.audit)
        text = "\n".join(f"Q{number}. {query.name}: {query.doubt}" for number, query in enumerate(found, 1))
        entries = [(query, self._reading(query)) for query in found]
        return self._section("queries", text or "No queries", queries=entries)

    def _reading(self, query: gaps.Query) -> formulas.Shown | None:
        if variants := self.audit.paper.models.get(query.checks[0].id.removeprefix("model/")):
            return formulas.definition(variants[0]) if query.claim is None else None
        return formulas.shown(self.audit, query.claim) if query.claim else None

    def formulas(self) -> Section:
        """The heading of the formulas, with a link to each."""
        return self._section("formulas", "Formulas", checks=sorting.formula_checks(self.audit))

    def model(self, name: str) -> Section:
        variants, check = _named(self.audit.paper.models, name, "model"), self.audit[f"model/{name}"]
        model = variants[0]
        has_shapes = name == self.main_model and (
            check.verdict is Verdict.PARTIAL or not (check.verdict.failed or check.query)
        )
        return self._section(
            "model",
            f"{check.id}: {check.verdict}. {check.message}",
            model=model,
            check=check,
            shown=formulas.definition(model),
            baselines=[variant.baseline for variant in variants if variant.baseline],
            plots=claim_plots(check) + (shape_plots(model) if has_shapes else []),
            script=self._scripts.get(check.id),
        )

    def claim(self, name: str, at: Mapping[str, Number] | None = None) -> Section:
        """One formula with its evidence. Both sides are also evaluated `at` any point but the check's own."""
        audit, claim = self.audit, _named(self.claims, name, "claim")
        judged = [(s, audit[s.id]) for s in (claim.printed, claim.corrected) if s and s.id in audit]
        check = audit[name]
        causes = [key for key in check.evidence.get("causes", [check.cause]) if key in self.claims]
        settings = judged[0][0].settings if judged else ()
        model = settings[0].model if settings else None
        moved = sides(audit.paper, name, at, seed=audit.seed) if at and at != check.point else None
        text = f"{name}: {check.verdict}. {check.message}"
        text += (
            f"\nAt your point: left = {moved.left}, right = {moved.right} ({moved.outcome})" if moved else ""
        )
        return self._section(
            "claim",
            text,
            claim=claim,
            title=sorting.heading(claim),
            check=check,
            shown=formulas.shown(audit, claim),
            model=model if model and model.name != self.main_model else None,
            baselines=[s.model.baseline for s in settings if s.model and s.model.baseline],
            at_mle=any(statement.at_mle for statement, _ in judged),
            labels=formulas.labels(claim, check),
            causes=[(sorting.heading(self.claims[key]), audit[key]) for key in causes],
            moved=moved,
            plots={found.id: claim_plots(found) for _, found in judged},
            scripts=self._scripts,
        )

    def tables(self) -> Section:
        """The heading of the data and the tables."""
        return self._section("tables", "Data and tables")

    def data(self, name: str) -> Section:
        """A data set, and how the standard models fare on it."""
        audit, data = self.audit, _named(self.audit.paper.data, name, "data set")
        standard = sorting.standard_fits(audit, name)
        return self._section(
            "data",
            standard["sentence"] if standard else f"{name}: {len(data.values)} values",
            data=data,
            contents=_contents(data),
            checks=sorting.checks_under(audit, f"data/{name}"),
            standard=standard,
            grid=grids.standard_grid(standard) if standard and standard["models"] else None,
        )

    def table(self, name: str) -> Section:
        audit = self.audit
        table = _named({table.id: table for table in audit.paper.tables}, name, "table")
        data, refit = audit.paper.data[table.data] if table.data else None, sorting.refit(audit, table)
        return self._section(
            "table",
            f"{name}: {refit.get('conclusion', '')}",
            table=table,
            title=sorting.heading(table),
            data=data,
            refit=refit,
            checks=sorting.checks_under(audit, name),
            grids=grids.table_grids(audit, table),
            corrected=grids.corrected_grids(audit, table),
            plots=fit_plots(table, data, refit) if data and not _is_drawn_elsewhere(audit, table) else [],
        )

    def simulation(self, name: str) -> Section:
        run = _named({run.id: run for run in self.audit.paper.simulations}, name, "simulation")
        checks = sorting.checks_under(self.audit, name)
        return self._section(
            "simulation",
            "\n".join(f"{check.id}: {check.verdict}" for check in checks),
            run=run,
            title=sorting.heading(run),
            checks=checks,
            score=score(checks, "row", "rows"),
            reasons=gaps.undecided(checks),
            low=sum(any(d.kind == "asymptotic" for d in check.diagnoses) for check in checks),
            grid=grids.simulation_grid(self.audit, run),
        )

    def values(self, name: str) -> Section:
        """A table of numerical values, such as moments or quantiles."""
        table = _named({table.id: table for table in self.audit.paper.values}, name, "table of values")
        checks = sorting.checks_under(self.audit, name)
        text = score(checks, "value", "values")
        return self._section(
            "values",
            f"{name}: {text}",
            table=table,
            title=sorting.heading(table),
            checks=checks,
            score=text,
            grids=grids.value_grids(self.audit, table),
        )

    def unchecked(self) -> Section:
        undecided, aside = gaps.undecided(self.audit), gaps.set_aside(self.audit)
        text = "\n".join([*undecided, *aside]) or "Every check was decided"
        return self._section("unchecked", text, undecided=undecided, unchecked=aside)

    def method(self) -> Section:
        command = provenance.command(self.audit)
        return self._section(
            "method", command, parts=self.parts, versions=provenance.versions(), command=command
        )


def _contents(data: Dataset) -> str:
    """How many values a data set has, and of which kinds."""
    seen = data.observations
    kinds = {
        "withdrawn" if data.progressive else "censored": sum(not one.failed for one in seen),
        "known only to lie in an interval": sum(bool(one.since) for one in seen),
        "left-truncated": sum(bool(one.entry) for one in seen),
    }
    parts = [f"{count(len(seen), 'value')} used{', from a frequency table' if data.tallied else ''}"]
    return f"{', '.join(parts + [f'{n} of them {kind}' for kind, n in kinds.items() if n])}." if seen else ""


def _is_drawn_elsewhere(audit: Audit, table: Table) -> bool:
    """Whether the table prints no estimates, and another prints them for the same rows on the same data."""
    others = (other for other in audit.paper.tables if other.data == table.data)
    drawn = {row.label for other in others for row in other.rows if row.estimates}
    return all(row.label in drawn and not row.estimates for row in table.rows)


def _named(parts: Mapping[str, T], name: str, kind: str) -> T:
    if name not in parts:
        raise InputError(f"the paper has no {kind} '{name}'{suggestion(name, parts)}")
    return parts[name]
