import ast

import nbformat
import pytest
from nbclient import NotebookClient

from repro import InputError
from repro.report import Report


def test_it_runs_from_top_to_bottom_and_a_point_can_be_moved(slips, folder):
    book = nbformat.read(folder / "slips.ipynb", 4)
    nbformat.validate(book)
    stored = [cell.outputs[0].data["text/html"] for cell in book.cells[1:]]
    moved = "report.claim('eq-2', at={'alpha': '1', 'theta': '1', 'x': '1'})"
    book.cells.append(nbformat.v4.new_code_cell(moved))
    NotebookClient(book, timeout=600, resources={"metadata": {"path": folder}}).execute()
    *again, last = (cell.outputs[-1].data for cell in book.cells[1:])
    assert [data["text/html"] for data in again][:-1] == stored[:-1]  # the last names the working folder
    assert "At your point: left = 0.25, right = 1 (differ)" in last["text/plain"]


def test_text_from_the_paper_enters_code_only_as_a_literal(hostile, folder):
    introduction, _, *cells = nbformat.read(folder / "hostile.ipynb", 4).cells
    assert "hacked" not in introduction.source
    arguments = []
    for cell in cells:
        (statement,) = ast.parse(cell.source).body
        assert statement.value.func.value.id == "report"
        arguments += map(ast.literal_eval, statement.value.args)
    assert hostile.paper.claims[0].id in arguments


def test_a_mistyped_name_gets_a_suggestion(slips):
    with pytest.raises(InputError, match="no table 'table1'; did you mean 'table-1'"):
        Report(slips).table("table1")
