"""`Sections` as the text of a paper file, and a summary of what went into it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import tomli_w

from repro.checks import Source
from repro.drafting.saving import sealed
from repro.drafting.sections import PRECAUTION, Sections, Table
from repro.drafting.sources.document import Document
from repro.errors import printable
from repro.paper.marks import TABLES
from repro.paper.schema import FORMAT

_INTRODUCTION = """\
Drafted from {name}. Compare the models with the manuscript first: every check rests on one.
A `query` says why a reading is in doubt. If the reading is right, delete that line, and a failure counts.
What was not read stands at the end, under [unchecked]."""
_FIRST = ("id", "label", "title", "where", "source", "query", "note", "model")
_LONGEST_LIST = 90  # in characters, on one line
_MOST_NAMED = 6


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pair(key, inner) for key, inner in value.items()) + " }"
    if isinstance(value, list | tuple):
        items = [_value(item) for item in value]
        if len("".join(items)) < _LONGEST_LIST:
            return f"[{', '.join(items)}]"
        return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
    if isinstance(value, str):
        value = value.encode(errors="replace").decode()
        if "\\" in value and "'" not in value and value.isprintable():
            return f"'{value}'"  # LaTeX, as it was typed
        if "\n" in value and re.fullmatch(r"[\w\n ,.+-]+", value):
            return f'"""\n{value}"""'
    return tomli_w.dumps({"v": value})[4:-1].replace("\u2028", r"\u2028").replace("\u2029", r"\u2029")


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else tomli_w.dumps({"v": key})[4:-1]


def _pair(key: str, value: Any) -> str:
    return f"{_key(str(key))} = {_value(value)}"


def _section(header: str, table: Table) -> str:
    keys = dict.fromkeys([*(key for key in _FIRST if key in table), *table])
    given = (
        key for key in keys if table[key] not in (None, "", [], {}) or (key, table[key]) == ("model", "")
    )
    pairs = (_pair(key, table[key]) for key in given)
    return "".join(f"{line}\n" for line in (header, *pairs))


def _comment(text: str) -> str:
    return "".join(f"# {printable(line)}\n" for line in text.split("\n"))


def _where(kind: str, part: Table) -> str:
    """Such as "Equation (2.1), line 30"."""
    source = Source.from_dict(part.get("source") or {})
    if not source.number:
        return str(source)[0].upper() + str(source)[1:] if source.line or source.page else ""
    return f"Equation ({source.number}), {source}" if kind == "claims" else f"Table {source.number}, {source}"


def _sections(sections: Sections) -> Iterator[str]:
    for name, model in sections.models.items():
        yield _section(f"[models.{_key(name)}]", model)
    for claim in sections.claims:
        yield _section("[[claims]]", {"where": _where("claims", claim), **claim})
    for name, data in sections.data.items():
        yield _section(f"[data.{_key(name)}]", data)
    for kind in TABLES:
        for table in getattr(sections, kind):
            yield _section(f"[[{kind}]]", {"where": _where(kind, table), **table, "rows": None})
            yield from (_section(f"[[{kind}.rows]]", row) for row in table["rows"])
    for entry in sections.unchecked:
        reason = entry.reason[:1].upper() + entry.reason[1:].rstrip(".") + "."
        yield _section(f"[unchecked.{_key(entry.id)}]", {"source": entry.source.to_dict(), "reason": reason})


def body(sections: Sections) -> str:
    return "\n".join(_sections(sections))


def paper_text(name: str, document: Document, sections: Sections) -> str:
    comments = [_INTRODUCTION.format(name=name), *document.remarks]
    top = [_pair("format", FORMAT), _pair("title", " ".join((document.title or name).split())), ""]
    return sealed("".join(map(_comment, comments)) + "\n".join([*top, body(sections)]))


def _count(number: int, noun: str, plural: str = "") -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def _model(name: str, model: Table) -> str:
    where = _where("claims", model)
    return f"{name}({', '.join(model.get('parameters', ()))})" + (f", from {where.lower()}" if where else "")


def summary(document: Document, sections: Sections) -> str:
    models = [_model(name, model) for name, model in sections.models.items() if "extends" not in model]
    if len(models) > _MOST_NAMED:
        models[_MOST_NAMED:] = [f"and {len(models) - _MOST_NAMED} more"]
    queries = sum(claim.get("query") not in (None, "", PRECAUTION) for claim in sections.claims)
    doubted = f", {queries} of them with a query" if queries else ""
    tables = [table for kind in TABLES for table in getattr(sections, kind)]
    rows = sum(len(table["rows"]) for table in tables)
    lines = [
        *(("Model:", model) for model in models or ["not found"]),
        ("Formulas:", _count(len(sections.claims), "claim") + doubted),
        ("Data:", _count(len(sections.data), "data set")),
        ("Tables:", f"{_count(len(tables), 'table')} with {_count(rows, 'row')}"),
        ("Unchecked:", _count(len(sections.unchecked), "formula or table", "formulas or tables")),
        *(("Note:", remark) for remark in document.remarks[:10]),
    ]
    return printable("\n".join(f"{label:<11}{text}" for label, text in lines))
