"""Whole pages: a notebook exported as one file that needs no network, and the index."""

from __future__ import annotations

from collections.abc import Mapping
from urllib.parse import quote

from markupsafe import Markup
from nbconvert.exporters.templateexporter import TemplateExporter
from nbformat import NotebookNode

from repro.auditing.result import Audit
from repro.report.errata import errata
from repro.report.markup import render
from repro.report.notebook import NOT_ON_PAGE
from repro.report.sections import Report
from repro.report.summary import summary

# nbconvert's own templates load scripts from other hosts. This one keeps the outputs, and nothing else.
_OUTPUTS = f"""\
{{% for cell in nb.cells if "{NOT_ON_PAGE}" not in cell.metadata.get("tags", []) -%}}
{{% for output in cell.get("outputs", []) %}}{{{{ output.data["text/html"] | safe }}}}
{{% endfor %}}{{% endfor %}}"""


def verdicts(audit: Audit) -> dict[str, str]:
    """What a page carries as data, so that it can be compared with a later audit."""
    return {check.id: check.verdict.value for check in audit}


def page(report: Report, book: NotebookNode, marked_copy: str = "") -> str:
    """`marked_copy` names the file beside the page that has the manuscript with its verdicts."""
    body, _ = TemplateExporter(raw_template=_OUTPUTS).from_notebook_node(book)
    audit, link = report.audit, quote(marked_copy, safe="", errors="replace")
    values = {"parts": report.parts, "body": Markup(body), "verdicts": verdicts(audit), "marked_copy": link}
    return str(render("page", audit=audit, **values))


def index(audits: Mapping[str, Audit]) -> str:
    """`audits` is keyed by the stem of each one's files."""
    entries = [
        (quote(stem, safe="", errors="replace"), audit, summary(audit), errata(audit))
        for stem, audit in audits.items()
    ]
    return str(render("index", entries=entries))
