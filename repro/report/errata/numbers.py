"""The errata of data listings, tables of values and simulations."""

from __future__ import annotations

from collections.abc import Iterator

from repro.auditing.result import Audit
from repro.checks import Check
from repro.paper.simulations import Simulation
from repro.report.errata.erratum import Erratum, Gravity, Size, diagnosis_of
from repro.report.errata.tables import example, is_slight, size_of
from repro.report.sorting import cell_name, failures_under, heading
from repro.report.words import (
    count,
    figure,
    lowered,
    series,
    statistic,
    told,
    with_letters,
    with_subject,
)


def data_errata(audit: Audit) -> Iterator[Erratum]:
    for name, data in audit.paper.data.items():
        if checks := failures_under(audit, f"data/{name}"):
            lead, names, size = checks[0], tuple(map(cell_name, checks)), size_of(checks)
            statement = (
                f"The {names[0]} of the listing is {figure(lead.computed, lead.printed)}, not {lead.printed}."
            )
            more = told(
                f"For the tables we have {series([str(repair) for repair in data.repairs])}"
                if data.repairs
                else "",
                audit.notes.get(lead.id, ""),
            )
            gravity = Gravity.DIGITS if size is Size.DIGITS else Gravity.DATA
            place = data.title or f"The data {name}"
            more = more or with_subject(diagnosis_of(lead), f"The printed {names[0]}")
            yield Erratum(gravity, "The data", place, checks, names, statement, more, size=size)


def value_errata(audit: Audit) -> Iterator[Erratum]:
    for table in audit.paper.values:
        failures = failures_under(audit, table.id)
        for slight in (False, True):
            if checks := tuple(check for check in failures if is_slight(check) == slight):
                lead, names = checks[0], tuple(map(cell_name, checks))
                statement = f"The model does not give {count(len(checks), 'printed value')}{example(lead)}."
                more = told(
                    with_subject(diagnosis_of(lead), "The printed value"), audit.notes.get(lead.id, "")
                )
                gravity, place = Gravity.DIGITS if slight else Gravity.STATISTIC, heading(table)
                yield Erratum(
                    gravity, "Tables of values", place, checks, names, statement, more, size=size_of(checks)
                )


def _simulated(run: Simulation, check: Check) -> str:
    """The first cell of a row that the new replicates contradict."""
    row = next((row for row in run.rows if check.id == f"{run.id}/{row.label}"), None)
    for (measure, name), cell in row.cells.items() if row else ():
        ours = check.evidence.get("parameters", {}).get(name, {}).get(measure, {})
        if row and ours.get("agrees") is False and ours.get("value") is not None:
            cell_at = f"n = {row.n}, {statistic(f'{measure}/{name}')}"
            return f" ({cell_at}: about {figure(ours['value'], digits=2)}, not {cell.text})"
    return ""


def simulation_errata(audit: Audit) -> Iterator[Erratum]:
    for run in audit.paper.simulations:
        if checks := failures_under(audit, run.id):
            checks = tuple(sorted(checks, key=lambda check: check.computed is None))  # a finite miss leads
            lead, names = checks[0], tuple(check.id.removeprefix(f"{run.id}/") for check in checks)
            rows = f"{len(checks)} of {count(len(run.rows), 'row')}"
            statement = f"The simulation is not reproduced in {rows}{_simulated(run, lead)}."
            more = told(with_letters(diagnosis_of(lead), lead.point), audit.notes.get(lead.id, ""))
            row = ", ".join(f"{name} = {value}" for name, value in lead.point.items())
            evidence = with_letters(f"In the row with {row}: {lowered(lead.message)}", lead.point)
            yield Erratum(
                Gravity.SIMULATION, "Simulations", heading(run), checks, names, statement, more, evidence
            )
