"""The text of a drafted paper file, and the summary of how much went into it."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from typing import Any

import tomli_w

from repro.drafting.entries import Entry, Formulas
from repro.drafting.families import Family
from repro.drafting.grids.fits import FitTable
from repro.drafting.grids.listings import Listing
from repro.drafting.sources.document import Document
from repro.drafting.trials import Table
from repro.errors import printable
from repro.paper.schema import FORMAT

_WIDTH = 108
_MOST_LINES = 40  # of source in one stub
_INTRODUCTION = """\
# Drafted from {name}. Compare the model with the manuscript first: every check rests on it.
# Each STUB is something that was not read with confidence. To have it checked, finish it, remove its
# comment marks, and delete its line under [unchecked].
"""
_IMPROPER = "Note:     as read, the model is not a distribution. Mend it in the source, and draft again."
_OCR = "Drafted from converted text, so a slip may be the converter's."
_MODEL_STUB = """\
# STUB: the defining cdf, survival function or density was not found.
# [models.proposed]
# support = "(0, inf)"
# parameters = { theta = "(0, inf)" }
# cdf = "..."
"""


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pair(key, inner) for key, inner in value.items()) + " }"
    if isinstance(value, list):
        items = [_value(item) for item in value]
        return (
            f"[{', '.join(items)}]"
            if len("".join(items)) < 90
            else "[\n" + "".join(f"  {i},\n" for i in items) + "]"
        )
    return tomli_w.dumps({"v": value})[4:-1]


def _pair(key: str, value: Any) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _section(header: str, table: Table) -> str:
    return "".join(f"{line}\n" for line in (header, *(_pair(k, v) for k, v in table.items() if v)) if line)


def _comment(text: str, indent: str = "") -> str:
    return "".join(
        f"# {indent}{printable(line)}".rstrip() + "\n" for line in text.split("\n") if line.strip()
    )


def _stub(manuscript: Document, start: int, end: int, reason: str) -> str:
    lines = manuscript.source(start, end)
    shown = "\n".join(line.strip()[:2000] for line in lines[:_MOST_LINES]) + "\n..." * (
        len(lines) > _MOST_LINES
    )
    return _comment(f"STUB, {manuscript.where(start)}: {reason}.") + _comment(shown, "    ")


def _where(manuscript: Document, number: str, start: int) -> str:
    place = manuscript.where(start)
    return f"Equation ({number}), {place}" if number else place[0].upper() + place[1:]


def _model(manuscript: Document, family: Family) -> str:
    statement = family.definition.statement
    opening = "The family on the baseline of" if family.composed else "Defined by"
    note = f"{opening} {_where(manuscript, statement.number, statement.start).lower()}."
    guessed = [name for name in family.guessed if name != "x" or "support" in family.table]
    if guessed:
        note += f" No range was read beside it for {', '.join(guessed)}: check the one given here."
    return _section(f"[models.{family.name}]", {"note": note, **family.table})


def _claim(manuscript: Document, entry: Entry) -> str:
    statement = entry.statement
    about = {"id": entry.id, "where": _where(manuscript, entry.number, statement.start)}
    if not entry.reason:
        return _section(
            "[[claims]]", about | {"ocr": _OCR * (manuscript.converted and not entry.true)} | entry.claim
        )
    guess = _comment(_section("[[claims]]", about | (entry.claim or {"printed": "... = ..."})))
    reason = entry.reason + "; as read below, it does not hold" * (entry.true is False)
    return _stub(manuscript, statement.start, statement.end, reason) + guess


def _data(manuscript: Document, listing: Listing) -> str:
    lines = textwrap.wrap(", ".join(listing.values), _WIDTH)
    table = {"title": f"The listing at {manuscript.where(listing.start)}", "n": listing.stated}
    text = _section(f"[data.{listing.name}]", table) + 'values = """\n' + "\n".join(lines) + '"""\n'
    return (
        _stub(manuscript, listing.start, listing.start, listing.reason) + _comment(text)
        if listing.reason
        else text
    )


def _table(manuscript: Document, fit: FitTable) -> Iterator[str]:
    if fit.reason:
        yield _stub(manuscript, fit.start, fit.end, fit.reason)
        return
    yield _section("[[tables]]", fit.table)
    for row, remark in fit.rows:
        text = _section("[[tables.rows]]", row)
        checkable = "model" in row or "k" in row
        yield _comment(f"STUB, {manuscript.where(fit.start)}: {remark}." * bool(remark)) + (
            text if checkable else _comment(text)
        )


def _needed(formulas: Formulas, fits: list[FitTable]) -> list[Family]:
    """Without the distributions that the text only mentions in passing."""
    used = {entry.claim.get("model") for entry in formulas.entries}
    used |= {row.get("model") for fit in fits for row, _ in fit.rows}
    return [
        family
        for index, family in enumerate(formulas.families)
        if not index or family.name in used or family.definition.statement.display
    ]


def document(
    name: str,
    manuscript: Document,
    formulas: Formulas,
    models: Table,
    listings: list[Listing],
    fits: list[FitTable],
) -> str:
    top = {"format": FORMAT, "title": manuscript.title or name}
    parts = [_comment(_INTRODUCTION.replace("# ", "").format(name=name)) + _section("", top)]
    parts += [_comment(remark) for remark in manuscript.remarks]
    parts += [_model(manuscript, family) for family in _needed(formulas, fits)] or [_MODEL_STUB]
    own = {family.name for family in formulas.families}
    parts += [_section(f"[models.{key}]", table) for key, table in models.items() if key not in own]
    parts += [_claim(manuscript, entry) for entry in formulas.entries if not entry.defines]
    parts += [_data(manuscript, listing) for listing in listings]
    parts += [part for fit in fits for part in _table(manuscript, fit)]
    unchecked = {
        e.id: f"Not converted: {e.reason}." for e in formulas.entries if e.reason and e.number and e.last
    }
    return "\n".join([*parts, *[_section("[unchecked]", unchecked)] * bool(unchecked)])


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def summary(
    manuscript: Document, formulas: Formulas, listings: list[Listing], fits: list[FitTable]
) -> list[str]:
    entries, families = formulas.entries, _needed(formulas, fits)
    stubs, defining = sum(bool(entry.reason) for entry in entries), len(families) + len(formulas.lets)
    claims = sum(not (entry.reason or entry.defines) for entry in entries)
    model = "not found; write it in, and draft the claims by hand"
    if families:
        statement, table = families[0].definition.statement, families[0].table
        place = _where(manuscript, statement.number, statement.start).lower()
        model = f"{families[0].name}({', '.join(table['parameters'])})"
        model += f", from the {families[0].definition.role} of {place}"
    read = [listing for listing in listings if not listing.reason]
    rows = [remark for fit in fits for _, remark in fit.rows]
    left = len(listings) - len(read), sum(bool(fit.reason) for fit in fits) + sum(map(bool, rows))
    suspects = ", ".join(entry.id for entry in entries if entry.reason and entry.true is False)
    sizes = f" ({', '.join(str(len(listing.values)) for listing in read)} values)" if read else ""
    return [
        f"Model:    {model}",
        f"Formulas: {claims + defining} of {claims + defining + stubs} converted"
        f" ({_count(claims, 'claim')}, {_count(defining, 'definition')}), {_count(stubs, 'stub')}",
        f"Data:     {_count(len(read), 'listing')}{sizes}, {_count(left[0], 'stub')}",
        f"Tables:   {_count(sum(not fit.reason for fit in fits), 'table')}"
        f" with {_count(len(rows), 'row')}, {_count(left[1], 'stub')}",
        *[f"Note:     these stubs do not hold as read (misread, or misprinted): {suspects}"] * bool(suspects),
        *[_IMPROPER] * any(not family.proper for family in families[:1]),
        *(f"Note:     {remark}" for remark in manuscript.remarks[:10]),
    ]
