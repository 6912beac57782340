"""An equation between vectors or matrices, as one equation for each entry."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from repro.drafting.notation.atoms import GAP, MATRIX, Atom, Atoms, pieces
from repro.drafting.notation.statements import Member, Statement
from repro.drafting.notation.symbols import read_head

_LARGEST = 6


def _entries(row: Atoms) -> dict[tuple[int, int], Atoms]:
    """Each entry by its row and column, times what stands before the matrix. Empty if it is no matrix."""
    if not row or row[-1].text != MATRIX or len(row[-1].args) > _LARGEST:
        return {}
    lines = [[cell for cell in pieces(line, GAP) if cell] for line in row[-1].args]
    size = len(lines)
    return {
        (i, j + (size - len(line) if len(lines[0]) == size else 0)): (*row[:-1], Atom("("), *cell, Atom(")"))
        for i, line in enumerate(lines, 1)
        for j, cell in enumerate(line, 1)
        if not read_head(cell) and cell[0].text not in ("\\dots", ".", "*")
    }


def by_entries(statement: Statement) -> Iterator[Statement]:
    """The entries on and above the diagonal; or the statement itself, if it does not end in a matrix.

    Where the left side is a symbol H, that of an entry is H_{i,j}, or H_i in a column.
    """
    members = statement.members
    entries = _entries(members[-1].atoms) if len(members) > 1 else {}
    earlier = _entries(members[-2].atoms) if entries else {}
    head = read_head(members[0].atoms) if entries else None
    if not (earlier or (head and not head.power)):
        yield statement
        return
    is_column = all(j == 1 for _, j in entries)
    for (i, j), entry in entries.items():
        index = (Atom(str(i)),) if is_column else (Atom(str(i)), Atom(","), Atom(str(j)))
        left = earlier.get((i, j), (members[0].atoms[0], Atom("_", (index,))))
        if is_column or i <= j:
            sides = (Member(left, members[0].passage), Member(entry, members[-1].passage))
            yield replace(statement, members=sides)
