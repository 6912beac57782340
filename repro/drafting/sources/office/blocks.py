"""Pandoc's blocks to a `Document`. Equations are often laid out in a table, with their number in a cell."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from repro.drafting.sources.composer import AS_PICTURE, Cell, Composer, passage, unplaced
from repro.drafting.sources.document import Document, Passage
from repro.drafting.sources.office.equations import rows_of, without_number
from repro.drafting.sources.office.inlines import Equation, Node, set_out, words
from repro.drafting.sources.office.word import OBJECT
from repro.drafting.sources.plain import plain
from repro.drafting.sources.typeset.formulas import Kind, Token, tokens
from repro.drafting.sources.typeset.page import PICTURE, Mark
from repro.drafting.sources.typeset.prose import is_word, mathematics, mixed
from repro.drafting.sources.typeset.symbols import CAPTION, CONNECTIVES, EQUATION_NUMBER

AS_OBJECT = (
    "it is a MathType or Equation Editor object, which is not read; "
    "save the file as PDF from Word and check that"
)
_NUMBER = re.compile(rf"(?:[.…\-_]{{3,}}|…+)?{EQUATION_NUMBER}\.?$")
_HEADING = re.compile(r"(?:(\d{1,2}(?:\.\d{1,2}){0,3})\.? *)?([A-Z][^=]{2,110}[^.,=])")
_GOES_ON = re.compile(r"[=+\-<>]|\\(?:times|cdot|leq?|geq?)\b")
_WIDEST = 60


@dataclass
class _Table:
    rows: list[list[list[Node]]]
    caption: str = ""


def _flat(blocks: Iterable[Node]) -> Iterator[Node | _Table]:
    """Paragraphs, headings and tables, out of whatever holds them."""
    for block in blocks:
        kind, content = block["t"], block.get("c", [])
        if kind in ("Para", "Plain", "Header"):
            yield block
        elif kind in ("Div", "Figure", "BlockQuote"):
            yield from _flat(content if kind == "BlockQuote" else content[-1])
        elif kind in ("BulletList", "OrderedList"):
            for item in content if kind == "BulletList" else content[1]:
                yield from _flat(item)
        elif kind == "DefinitionList":
            for term, meanings in content:
                yield from _flat(
                    [{"t": "Para", "c": term}, *(part for meaning in meanings for part in meaning)]
                )
        elif kind == "CodeBlock":
            yield {"t": "Para", "c": [{"t": "Str", "c": content[1]}]}
        elif kind == "Table":
            yield from _table(*content)


def _inlines(blocks: Iterable[Node]) -> list[Node]:
    paragraphs = (
        part["c"][2] if part["t"] == "Header" else part["c"]
        for part in _flat(blocks)
        if isinstance(part, dict)
    )
    return [node for paragraph in paragraphs for node in (*paragraph, {"t": "LineBreak"})]


def _table(_: Any, caption: Any, __: Any, head: Any, bodies: Any, foot: Any) -> Iterator[Node | _Table]:
    """A cell that spans rows or columns is followed by empty ones."""
    rows: list[list[list[Node]]] = []
    covered: set[tuple[int, int]] = set()
    for line, (_, cells) in enumerate(
        [*head[1], *(row for body in bodies for row in body[2] + body[3]), *foot[1]]
    ):
        row: list[list[Node]] = []
        rows.append(row)
        for _, _, down, across, blocks in cells[:_WIDEST]:
            while (line, len(row)) in covered:
                row.append([])
            across = min(across, _WIDEST)
            covered.update(product(range(line, line + min(down, 200)), range(len(row), len(row) + across)))
            row += [_inlines(blocks), *([] for _ in range(across - 1))]
            yield from (inner for inner in _flat(blocks) if isinstance(inner, _Table))
    filled = [[cell for cell in row if set_out(cell)] for row in rows]
    numbered = [
        row
        for row in filled
        if row and re.fullmatch(EQUATION_NUMBER, words(row[-1]).replace("$", "").replace(" ", ""))
    ]
    if (
        all(len(row) < 2 for row in filled)
        or numbered
        and all(len(row) < 4 for row in filled)
        and not caption[1]
    ):
        for row in filled:
            yield {"t": "Para", "c": [node for cell in row for node in (*cell[:-1], {"t": "Space"})]}
    else:
        yield _Table(rows, words(_inlines(caption[1])))


def _named(part: str | Passage) -> str | Passage:
    return (
        replace(part, body="", unread=AS_OBJECT)
        if isinstance(part, Passage) and OBJECT in part.body
        else part
    )


def _cell(nodes: Sequence[Node]) -> Cell:
    parts: list[str | Passage] = []
    for line in set_out(nodes):
        if isinstance(line, Equation):
            parts += [passage(line.latex), " "]
        else:
            parts += [*map(_named, mixed(tokens([replace(mark, bold=False) for mark in line]))), " "]
    return parts[:-1]


def _numbered(marks: list[Mark]) -> tuple[list[Mark], str]:
    """A line without the number in brackets at its end, and that number."""
    if marks[-1].built and (parted := without_number(marks[-1].text))[1]:
        return [*marks[:-1], *([replace(marks[-1], text=parted[0])] if parted[0] else [])], parted[1]
    letters = "".join(mark.text if len(mark.text) == 1 else "?" for mark in marks[-300:])
    found = _NUMBER.search(letters)
    if not found:
        return marks, ""
    rest = marks[: found.start() - len(letters)]
    applied = (
        rest and rest[-1].text.isalpha() and not rest[-1].built and rest[-1].right == marks[len(rest)].left
    )
    return (marks, "") if applied else (rest, found[1].rstrip("."))


def _display_start(row: Sequence[Token], number: str) -> int | None:
    """Where the formula starts on a line that is a display; None on a line of prose."""
    spoken = [index for index in range(len(row)) if is_word(row, index)]
    first = next((at for at, t in enumerate(row) if "=" in t.text or t.text in (PICTURE, OBJECT)), None)
    if first is None:
        return (
            0
            if not spoken and any(t.kind is Kind.MATH for t in row) and (number or row[0].marks[0].built)
            else None
        )
    if (
        any(at > first and row[at].text not in CONNECTIVES for at in spoken)
        or row[first].text == PICTURE
        and not number
    ):
        return None
    start = max((at + 1 for at in spoken if at < first), default=0)
    return start + (row[start].text in (":", ",")) if number or not start else None


class _Writer:
    """Holds back the rows of a display until it is known that no more follow."""

    def __init__(self) -> None:
        self.composer = Composer()
        self.rows: list[Passage] = []

    def flush(self) -> None:
        for index in reversed(range(len(self.rows) - 1)):
            row, below = self.rows[index : index + 2]
            if not row.number and _GOES_ON.match(below.body):
                self.rows[index] = replace(row, number=below.number)
        if self.rows:
            self.composer.display([(0, row) for row in self.rows])
        self.rows = []

    def formula(self, found: Passage, number: str) -> None:
        if found.unread:
            self.rows.append(replace(found, number=number))
        else:
            self.rows += [
                passage(body, own or number, doubt=found.doubt) for body, own in rows_of(found.body)
            ]

    def line(self, marks: list[Mark], after_equation: int) -> None:
        """`after_equation` counts the rows of an equation that stands just before, in the same paragraph."""
        text = "".join(mark.text for mark in marks)
        if after_equation and (found := re.match(rf"[.,;]?{EQUATION_NUMBER}", text)):
            self.rows[-after_equation:] = [
                replace(row, number=found[1]) for row in self.rows[-after_equation:]
            ]
            marks = marks[found.end() :]
        if not marks or all(mark.text in ".,;" for mark in marks):
            return
        rest, number = _numbered(marks)
        row = tokens(rest)
        if not row and self.rows and not self.rows[-1].number:
            self.rows[-1] = replace(self.rows[-1], number=number)
        elif row and (start := _display_start(row, number)) is not None:
            self.prose(row[:start])
            found_formula = _named(mathematics(row[start:]))
            assert isinstance(found_formula, Passage)
            self.formula(found_formula, number)
        else:
            self.prose(tokens(marks))

    def prose(self, row: Sequence[Token]) -> None:
        if row and [token.text for token in row] != [PICTURE]:
            self.flush()
            self.composer.prose([*map(_named, mixed(row))])
            self.composer.end_line()

    def paragraph(self, nodes: Sequence[Node]) -> None:
        count = 0
        for part in set_out(nodes):
            before = len(self.rows)
            if isinstance(part, Equation):
                self.formula(passage(part.latex), "")
            else:
                self.line(part, count)
            count = len(self.rows) - before if isinstance(part, Equation) else 0
        if not self.rows and words(nodes).endswith("."):
            self.composer.end_paragraph()

    def heading(self, text: str, level: int) -> None:
        self.flush()
        found = _HEADING.fullmatch(text)
        number = (found[1] or "") if found else ""
        self.composer.heading(plain(found[2] if found else text), "." not in number and level < 2, number)

    def table(self, table: _Table) -> None:
        self.flush()
        named = CAPTION.match(table.caption)
        grid = unplaced(named[1] if named else "", plain(table.caption[named.end() if named else 0 :]))
        width = max(map(len, table.rows), default=0)
        rows = [[_cell(cell) for cell in row] + [[]] * (width - len(row)) for row in table.rows]
        self.composer.table(rows, grid if rows else replace(grid, doubt=AS_PICTURE))


def _is_heading(nodes: Sequence[Node]) -> bool:
    """A short line in bold, which many authors use in place of a heading style."""
    lines = set_out(nodes)
    if len(lines) != 1 or isinstance(lines[0], Equation) or not _HEADING.fullmatch(words(nodes)):
        return False
    return all(mark.bold for mark in lines[0] if mark.text.isalpha()) and not CAPTION.match(words(nodes))


def _captioned(parts: list[Node | _Table]) -> list[Node | _Table]:
    """Give each table the paragraph beside it that names it: the one above, if there is one."""

    def caption(index: int) -> str:
        part = parts[index] if 0 <= index < len(parts) and index not in taken else None
        text = words(part["c"]) if isinstance(part, dict) and part["t"] != "Header" else ""
        return text if CAPTION.match(text) or text.startswith("Table.") else ""

    taken: set[int] = set()
    for index, part in enumerate(parts):
        if isinstance(part, _Table) and not part.caption:
            if at := [near for near in (index - 1, index + 1) if caption(near)]:
                part.caption = caption(at[0])
                taken.add(at[0])
            elif (
                caption(index - 2)
                and isinstance(second := parts[index - 1], dict)
                and second["t"] != "Header"
            ):
                part.caption = f"{caption(index - 2)} {words(second['c'])}"
                taken |= {index - 2, index - 1}
    kept = ((index, part) for index, part in enumerate(parts) if index not in taken)
    return [_Table([], caption(index)) if 0 < len(caption(index)) < 200 else part for index, part in kept]


def composed(tree: dict[str, Any]) -> Document:
    writer, meta = _Writer(), tree["meta"]
    abstract = meta.get("abstract", {})
    blocks = abstract["c"] if abstract.get("t") == "MetaBlocks" else []
    parts = _captioned(list(_flat([*blocks, *tree["blocks"]])))
    for part in parts:
        if isinstance(part, _Table):
            writer.table(part)
        elif part["t"] == "Header" and not any(
            node["t"] == "Math" and "=" in node["c"][1] for node in part["c"][2]
        ):
            writer.heading(words(part["c"][2]), part["c"][0])
        elif _is_heading(nodes := part["c"][2] if part["t"] == "Header" else part["c"]):
            writer.heading(words(nodes), 1)
        else:
            writer.paragraph(nodes)
    writer.flush()
    title = words(meta["title"]["c"]) if meta.get("title", {}).get("t") == "MetaInlines" else ""
    document = writer.composer.document(plain(title))
    return (
        document if title else replace(document, title=plain(document.text.strip().partition("\n")[0])[:200])
    )
