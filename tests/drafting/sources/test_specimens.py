"""Formulas come back from real typesetting equal to their source.

The PDFs are made by `python -m benchmarks.typeset benchmarks/typeset/specimen.tex --keep DIR`.
"""

from pathlib import Path

import pytest

from benchmarks.typeset.canon import canonical
from benchmarks.typeset.comparison import ROOT, displays_of, readings
from benchmarks.typeset.presses import PRESSES


@pytest.fixture(scope="module")
def specimen():
    return displays_of([ROOT / "benchmarks" / "typeset" / "specimen.tex"])


def assert_equal(path, specimen):
    found = readings(path)
    assert len(specimen) == 19
    assert {number: canonical([row.body for row in rows]) for number, rows in found.items()} == {
        str(number): canonical(rows) for number, rows in enumerate(specimen, 1)
    }
    assert sum(any(row.doubt for row in rows) for rows in found.values()) <= 1


@pytest.mark.parametrize(
    "name", ["computer-modern", "times-two-columns", "txfonts-left-numbers", "xetex-termes"]
)
def test_pdf(specimen, name):
    assert_equal(Path(__file__).with_name("specimens") / f"{name}.pdf", specimen)


@pytest.mark.parametrize("name", ["word", "jats-mathml"])
def test_word_and_jats(specimen, name, tmp_path):
    assert_equal(PRESSES[name](specimen, tmp_path)[0], specimen)
