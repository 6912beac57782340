"""A paper's notebook. Each cell is one call to `Report`, stored with what that call returns.

Text from the paper file enters a cell only as a Python literal, and no Markdown cell at all.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from repro.paper.simulations import Simulation
from repro.paper.tables import Table
from repro.paper.values import ValueTable
from repro.report.sections import Report
from repro.report.sorting import all_tables, formula_checks

NOT_ON_PAGE = "notebook-only"

_INTRODUCTION = """\
This notebook recomputes the report. Run it from the top, in the folder where it was written, with
`paper-repro` installed; `cache=False` in the first cell computes every check afresh.

To look at a formula somewhere else, change a value under `at=` in its cell and run that cell again.
`audit.to_frame()` gives all the checks as a table."""

_SETUP = """\
import repro
from repro.report import Report

audit = repro.audit({paper!r}, seed={seed}, cache=True)
report = Report(audit)
"""
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
_TABLES = {Table: "table", Simulation: "simulation", ValueTable: "values"}

Step = tuple[str, tuple[str, ...], dict[str, Any]]


def notebook(report: Report, paper: str) -> NotebookNode:
    """`paper` is the name by which the notebook will find its paper."""
    cells = [new_markdown_cell(_INTRODUCTION)]
    for number, (method, arguments, keywords) in enumerate(_steps(report), 1):
        literals = [*map(repr, arguments), *(f"{key}={value!r}" for key, value in keywords.items())]
        section = getattr(report, method)(*arguments, **keywords)
        data = {"text/html": section._repr_html_(), "text/plain": repr(section)}
        output = new_output("execute_result", data, execution_count=number)
        source = f"report.{method}({', '.join(literals)})"
        cells.append(new_code_cell(source, outputs=[output], execution_count=number))
    cells[1].source = _SETUP.format(paper=paper, seed=report.audit.seed) + cells[1].source
    cells[1].metadata.tags = [NOT_ON_PAGE]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return new_notebook(cells=cells, metadata=_METADATA)


def _steps(report: Report) -> Iterator[Step]:
    audit, paper = report.audit, report.audit.paper
    for method in ("style", "summary", "errata"):
        yield method, (), {}
    if "queries" in report.parts:
        yield "queries", (), {}
    if "formulas" in report.parts:
        yield "formulas", (), {}
    for check in formula_checks(audit):
        if check.id in report.claims:
            yield "claim", (check.id,), {"at": dict(check.point)} if check.point else {}
        else:
            yield "model", (check.id.removeprefix("model/"),), {}
    if "tables" in report.parts:
        yield "tables", (), {}
        yield from (("data", (name,), {}) for name in paper.data)
        yield from ((_TABLES[type(part)], (part.id,), {}) for part in all_tables(paper))
    for method in ("unchecked", "method"):
        yield method, (), {}
