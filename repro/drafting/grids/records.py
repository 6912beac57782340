"""A table of fits as records: for each model its label, estimates, standard errors and statistics."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from repro.drafting.sources.document import Grid
from repro.drafting.sources.plain import NUMBER, name_of, plain
from repro.language.spelling import GREEK

_L = r"(?:(?:log|ln)-?(?:l|lik|likelihood)|ll?|ℓ|ell|logℓ)(?:\(.*\))?"
_STATISTICS = {
    "neg2_loglik": rf"-2[*·×]?{_L}",
    "neg_loglik": rf"-{_L}|nll",
    "loglik": _L,
    "aic": "aic",
    "aicc": "aicc",
    "caic": "caic",
    "bic": "bic|sbc|sic",
    "hqic": "hqic|hqc",
    "ks": r"k-*s(?:stat\w*|dist\w*|\(.*\))?|dn|kolmogorov.*",
    "p": r"(?:k-*s)?\(?p-*val\w*\)?(?:\(k-*s\))?|pv",
    "a_star": r"a\*|ad\*",
    "w_star": r"w\*|cv?m\*",
    "ad": r"a-?d|a2",
    "cvm": r"cv?m|w2",
    "se": r"s\.?es?\.?|std\.?err\w*\.?|standarderrors?",
}
_NAME = r"[A-Za-zα-ωϑϕϵ](?:_?\d)?"
_ESTIMATE = re.compile(
    rf"(?:(?P<name>{_NAME}) ?= ?)?(?P<value>{NUMBER})\*?"
    rf"(?:[ _]?[(\[](?P<se>{NUMBER})[)\]]| ?± ?{NUMBER})?[,;]? ?"
)
_BRACKETED = re.compile(rf"(?:[(\[]{NUMBER}[)\]][,;]? ?)+")
_INTERVAL = re.compile(rf" ?[(\[]{NUMBER} ?[,;] ?{NUMBER}[)\]]")
_LABEL = re.compile(rf"(?P<label>.*?) ?\((?P<names>{_NAME}(?:, ?{_NAME})*)\)")
_OTHER_SPREAD = re.compile(r"(?i)variance|\b[tz].(?:value|stat|ratio)|bootstrap|length|width|rank")
_BLANK = re.compile(r"[-_. ]*|NA|\(-+\)")


@dataclass
class Record:
    """An estimate without a name has the key "1", "2", and so on. `damaged` says that one was not legible."""

    label: str
    names: list[str] = field(default_factory=list)
    estimates: dict[str, str] = field(default_factory=dict)
    se: dict[str, str] = field(default_factory=dict)
    cells: dict[str, str] = field(default_factory=dict)
    damaged: bool = False


def _kind(title: str) -> str:
    """A statistic's key, "=name" for a parameter, "estimates", "parameter", or nothing."""
    if re.fullmatch(_NAME, title.replace(" ", "")) and title not in ("L", "l", "A", "W", "D", "n"):
        return f"={name_of(title)}"
    if title.lower() in GREEK.values():
        return f"={title.lower()}"
    squeezed = re.sub(r"[\s_^{}]", "", title).lower()
    for key, pattern in _STATISTICS.items():
        if re.fullmatch(pattern, squeezed):
            return key
    if re.search(r"estimat|mle", squeezed):
        return "estimates"
    return "parameter" if squeezed.startswith("param") else ""


def _columns(header: Sequence[Sequence[str]], width: int) -> list[str]:
    """The lowest title that means something decides. A title spans the untitled columns to its right."""
    kinds: list[str] = []
    for index in range(width):
        titles = [row[index] for row in header if index < len(row) and row[index]]
        found = [kind for kind in map(_kind, reversed(titles)) if kind]
        kind = found[0] if found else "estimates" if not titles and kinds[-1:] == ["estimates"] else ""
        if (
            titles
            and _kind(titles[-1]) == ""
            and kind == "estimates"
            and not re.search(r"\(|error", titles[-1])
        ):
            kind = ""
        if kind == "p" or (kind == "=p" and kinds[-1:] == ["ks"]):
            kind = "ks_p" if kinds[-1:] == ["ks"] or "k" in titles[-1].lower() else ""
        kinds.append(kind)
    return kinds


def _add_estimates(record: Record, cell: str, name: str) -> None:
    position = 0
    while position < len(cell) and (found := _ESTIMATE.match(cell, position)):
        count = len(record.estimates)
        unnamed = record.names[count] if count < len(record.names) else str(count + 1)
        key = name_of(found["name"]) if found["name"] else name or unnamed
        record.damaged |= key in record.estimates
        record.estimates[key] = found["value"]
        record.se |= {key: found["se"]} if found["se"] else {}
        position = found.end()
    record.damaged |= position < len(cell)


def _add(record: Record, row: Sequence[str], kinds: Sequence[str], above: dict[int, list[str]]) -> None:
    """`above` holds the parameters that each column gave last, for standard errors in a row of their own."""
    name = ""
    for index, (cell, kind) in enumerate(zip(row, kinds, strict=False)):
        if _BLANK.fullmatch(cell):
            continue
        if not kind:
            record.damaged |= bool(re.match(NUMBER, cell)) and any(
                k[:1] == "=" for k in kinds[index - 1 : index + 2]
            )
            continue
        if kind == "parameter" and re.fullmatch(_NAME, cell):
            name = name_of(cell)
        elif kind == "se":
            if record.estimates and re.fullmatch(NUMBER, cell.strip("()")):
                record.se[list(record.estimates)[-1]] = cell.strip("()")
        elif kind in ("estimates", "parameter") or kind[0] == "=":
            if _BRACKETED.fullmatch(cell):
                record.se |= dict(zip(above.get(index, ()), re.findall(NUMBER, cell), strict=False))
            else:
                count = len(record.estimates)
                _add_estimates(record, cell, kind[1:] if kind[0] == "=" else name)
                above[index] = list(record.estimates)[count:]
        elif found := re.fullmatch(rf"([<>]? ?{NUMBER})\*?(?: ?\(([<>]? ?{NUMBER})\))?", cell):
            record.cells.setdefault(kind, found[1])
            record.cells |= {"ks_p": found[2]} if kind == "ks" and "." in (found[2] or "") else {}
        elif kind == "ks" and _BRACKETED.fullmatch(cell) and "." in cell:
            record.cells["ks_p"] = cell.strip("()[]")


def _records(rows: list[list[str]]) -> list[Record]:
    width = max(map(len, rows))
    first = next((at for at, row in enumerate(rows) if re.search(r"\d\.\d", " ".join(row[1:]))), 0)
    kinds = _columns(rows[:first], width)
    labels = next(
        (
            at
            for at, row in enumerate(zip(*rows[:first], strict=False))
            if re.search("(?i)model|distrib", " ".join(row))
        ),
        0,
    )
    if not first or not any(kinds[labels + 1 :]):
        return []
    kinds[: labels + 1] = [""] * (labels + 1)
    records: list[Record] = []
    above: dict[int, list[str]] = {}
    for row in rows[first:]:
        if len(row) > labels and not _BLANK.fullmatch(row[labels]) and _kind(row[labels]) != "se":
            found = _LABEL.fullmatch(row[labels])
            names = [name_of(name) for name in found["names"].split(",")] if found else []
            records.append(Record(found["label"] if found else row[labels], names))
            above = {}
        if records:
            _add(records[-1], row, kinds, above)
    return [record for record in records if record.label and (record.estimates or record.cells)]


def read_records(grid: Grid) -> list[Record]:
    """The fits in a table, whether its models run down the side or along the top."""
    rows = [[_INTERVAL.sub("", plain(cell)) for cell in row[:40]] for row in grid.rows[:200]]
    if len(rows) < 2:
        return []
    if sum(_kind(row[0]) in _STATISTICS for row in rows[1:] if row) >= 2:
        width = max(map(len, rows))
        rows = [
            list(column) for column in zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)
        ]
    records, words = _records(rows), f"{grid.caption} {' '.join(rows[0])}"
    if _OTHER_SPREAD.search(words) and not re.search(r"(?i)standard error|\bs\.?es?\b", words):
        for record in records:
            record.se = {}
    return records
