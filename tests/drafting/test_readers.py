"""The structure of LaTeX and of Markdown: macros, numbers, lines, tables."""

from pathlib import Path

import pytest

from repro.drafting.sources.latex import read_latex
from repro.drafting.sources.macros import expand_macros
from repro.drafting.sources.markdown import read_markdown
from repro.errors import InputError


def numbers(text, read=read_latex):
    return [passage.number for passage in read(Path("m"), text).passages if passage.display]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"\newcommand{\p}[2][x]{(#1+#2)}\p{a}\p[y]{b}", "(x+a)(y+b)"),
        (r"\def\a{\alpha}\def\sq#1{#1^2}\sq\a", r"\alpha^2"),
        (r"\let\t=\theta\renewcommand\theta{z}\t", r"\theta"),
        (r"\DeclareMathOperator{\V}{Var}\V", r"\operatorname{Var}"),
        (r"\newenvironment{q}{\[}{\]}\begin{q}a\end{q}", r"\[a\]"),
        (r"\def\a{\a\a}\a", r"\unexpandable"),
    ],
)
def test_macros(source, expected):
    assert "".join(expand_macros(source, "m").split()) == expected


def test_macros_that_only_grow_are_refused():
    with pytest.raises(InputError, match="limit"):
        expand_macros(r"\def\a{" + "x" * 9000 + "}" + r"\a " * 1000, "m")


def test_latex_numbers_equations_as_latex_does():
    text = r"""\numberwithin{equation}{section}\section{A}
    \begin{equation}a=b\end{equation} \[c=d\]
    % \begin{equation}hidden\end{equation}
    \begin{align}a&=b\notag\\&=c\\d&=e\tag{*}\\f&=g\end{align}
    \section*{B}\section{C}\begin{subequations}\begin{eqnarray}a&=&b\\c&=&d\end{eqnarray}\end{subequations}
    $$a=b\eqno(9)$$ \appendix\section{D}\begin{multline}a=\\b\end{multline}"""
    assert numbers(text) == ["1.1", "", "", "1.2", "*", "1.3", "2.1a", "2.1b", "9", "A.1", "A.1"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("$$a=b$$\n(2.1)", ["2.1"]),
        (r"$$a=b \tag{3}$$", ["3"]),
        (r"$$a=b\ \ \ldots\ldots(4)$$", ["4"]),
        (r"$$a=b\#(5)$$", ["5"]),
        (r"$$a=b \qquad \text{(6)}$$", ["6"]),
        ("$a=b$ (7)", ["7"]),
        ("$$a=b$$\n$$(8)$$", ["8"]),
        (r"$$a=\Gamma(2)$$ $$a=\Gamma\,(2)$$", ["", ""]),
        ("\\[\n\\begin{align*}a&=b\\tag{1}\\\\c&=d\\tag{2}\\end{align*}\n\\]", ["1", "2"]),
    ],
)
def test_markdown_numbers(text, expected):
    assert numbers(text, read_markdown) == expected


@pytest.mark.parametrize("read", [read_latex, read_markdown])
def test_a_table_inside_a_cell_stays_one_cell(read):
    text = r"\begin{tabular}{@{}ll}a&\begin{tabular}{l}1\\(2)\end{tabular}\\b&3\end{tabular}"
    (grid,) = read(Path("m"), text).grids
    assert [len(row) for row in grid.rows] == [2, 2] and "(2)" in grid.rows[0][1]


def test_the_columns_of_an_array_are_no_part_of_its_formula():
    (passage,) = read_markdown(Path("m"), r"$$\begin{array} { r } { a = b } \end{array}$$").passages
    assert "r" not in passage.body


def test_html_cells_that_span_keep_their_neighbours_in_place():
    text = '<table><tr><td rowspan="2">M</td><td colspan="2">E</td></tr><tr><td>a</td><td>b</td></tr></table>'
    assert read_markdown(Path("m"), text).grids[0].rows == (("M", "E", ""), ("", "a", "b"))


def test_input_files_keep_their_lines_and_stay_in_the_folder(tmp_path):
    (tmp_path / "paper").mkdir()
    (tmp_path / "paper" / "part.tex").write_text("\n$$a=b$$")
    (tmp_path / "outside.tex").write_text("$$c=d$$")
    manuscript = read_latex(tmp_path / "paper" / "main.tex", "\\input{part}\n\\input{../outside}")
    assert [manuscript.where(passage.start) for passage in manuscript.passages] == ["line 2 of part.tex"]
    assert "outside the manuscript's folder" in manuscript.remarks[0]
