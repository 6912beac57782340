"""What statistical software prints and saves gives the right values, or is refused by name."""

import io

import numpy as np
import pandas as pd
import pytest
import xlwt
from openpyxl import Workbook

from repro.errors import InputError, Place
from repro.paper.data import read_data

X = (3.25, 14.5, 7.0, 120.75, 9.5, 41.0)
FRAME = pd.DataFrame({"time": X}, index=[12, 3, 40, 7, 8, 21])


@pytest.fixture
def read(tmp_path):
    def run(content, **keys):
        (tmp_path / "d.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data("d", {"file": "d.txt", **keys}, tmp_path, Place("paper.toml"))

    return run


def rows(pattern, labels=range(1, 7)):
    return "".join(pattern.format(label, x) + "\n" for label, x in zip(labels, X, strict=True))


def old_workbook(*cells):
    book, stream = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("times")
    for at, cell in enumerate(cells):
        page.write(at, 0, cell)
    book.save(stream)
    return stream.getvalue()


FORMS = {
    "R vector": "> x\n[1]   3.25  14.50   7.00 120.75\n[5]   9.50  41.00\n",
    "knitr": "## [1]   3.25  14.50   7.00\n## [4] 120.75   9.50  41.00\n",
    "R matrix": "       [,1]\n" + rows("[{},] {:6}"),
    "R frame": "     time\n" + rows("{:<2} {:6}", FRAME.index),
    "R names": "     1      2      3      4      5      6 \n  3.25  14.50   7.00 120.75   9.50  41.00 \n",
    "R integers": "c(3.25, 14.5, 7L, 120.75, 9.5, 41L)",
    "write.table": '"time"\n' + rows('"{}" {}', FRAME.index),
    "data.table": "     time\n    <num>\n" + rows("{}: {:6}"),
    "series": repr(FRAME["time"]),
    "saved series": pd.Series(X).to_csv(),
    "frame": repr(FRAME),
    "unnamed frame": repr(pd.DataFrame(X)),
    "filtered frame": FRAME.to_csv(),
    "array": repr(np.array(X)),
    "column array": repr(np.array(X)[:, None]),
    "NumPy scalars": repr(list(np.array(X))),
    "MATLAB": "x =\n  Columns 1 through 5\n  3.2500 14.5000 7.0000 120.7500 9.5000\n  Column 6\n  41.0000",
    "MATLAB source": "x = [3.25 14.5 7 ...\n  120.75 9.5 41];",
    "Mathematica": "Out[7]= {3.25`, 1.45*^1, 7., 120.\\\n75, 9.5, 41.}",
    "Stata": "   +--------+\n   |   time |\n" + rows("{}. | {:6} |") + "   +--------+",
    "SPSS": "  time\n" + rows("{1:8.2f}") + "\nNumber of cases read:  6    Number of cases listed:  6",
    "a blank row before the last value": "time\n3.25\n14.5\n7\n120.75\n9.5\n\n41",
    "xls": old_workbook("time", *X),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_display_gives_the_values_alone(read, form):
    assert read(FORMS[form]).values == X


def test_matlabs_common_factor_is_applied_where_it_lost_nothing(read):
    assert read("x =\n   1.0e+03 *\n   0.0120   1.2340   0.5000").values == (12, 1234, 500)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[1] 1.5 2.5 3.5\n[7] 4.5", r"line 2: R's position \[7\] comes after 3 values"),
        ("[1] 1.5 2.5 3.5\n[1] 4.5", "a second vector"),
        ("# A tibble: 2 × 1\n  time\n1  17.9\n2  28.9", "tibble rounds"),
        (" num [1:23] 17.9 28.9 33", "only the first values"),
        ("x\n 0  1  2  3 \n48 42 20  9 \n", "table of counts"),
        ("0, 1, 2, 3, 4\n48, 42, 20, 9, 3", "frequency table"),
        ("1.5 2.5 3.5 4.5 5.5\n1 0 1 1 0", "line 2: this line looks like censoring marks"),
        (repr(pd.Series(np.arange(99) / 7)), "leaves rows out"),
        (repr(pd.Series(X).describe()), "a summary"),
        (pd.Series(X).to_csv(index=False), "header that pandas gives"),
        (pd.Series(X).to_csv(header=False), "looks like row numbers"),
        (FRAME.to_csv(header=False), "row numbers or counts"),
        ("x =\n 1.0e+03 *\n 0.0179  1.2346", "MATLAB rounds"),
        ("(1, 10), (10, 100), (100, 1000)", "in brackets"),
        ("{{1.5, 1}, {2.5, 0}}", "in brackets"),
        ("1.5, 2.5 (3), 4.5", "in brackets"),
        ("time\n" + rows("{1}") + "\n196", "line 9: 196 is the sum"),
        ("unit,time\n" + rows("u{},{}") + ",\n,32.67", "is the mean"),
        (old_workbook("time", *X, "", 196), "196 is the sum"),
        ("claims,policies\n0,48\n1,42\n2,20", "may be a frequency table"),
        (b"$FL2@(#) IBM SPSS", "an SPSS file"),
        (old_workbook(1, 2)[:600], "cannot be read as an xls workbook"),
        pytest.param("1.5\n" * 300_000, "past the limit", id="long"),
    ],
)
def test_what_is_not_plainly_the_values_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_formula_that_sums_up_the_column_is_refused(read):
    book, stream = Workbook(), io.BytesIO()
    for cell in ("time", *X, "=MAX(A2:A7)"):
        book.active.append([cell])
    book.save(stream)
    with pytest.raises(InputError, match=r"line 8: '=MAX\(A2:A7\)' sums up"):
        read(stream.getvalue())


def test_counts_repeat_a_value_and_removals_censor_it(read):
    tallied = read("x,f\n0,2\n1,0\n2,1\n≥3,1", column="x", count="f")
    assert (tallied.values, tallied.failed) == ((0, 0, 2, 3), (True, True, True, False))
    scheme = read("time,r\n1.5,2\n2.5,0", removed="r")
    assert (scheme.values, scheme.failed) == ((1.5, 1.5, 1.5, 2.5), (True, False, False, True))


def test_intervals_may_be_open_exact_or_in_brackets(read):
    data = read("l,u\n,2\n1,3\n4,4\n5,\n6,Inf", lower="l", upper="u")
    found = [(seen.since, seen.value, seen.failed) for seen in data.observations]
    assert found == [
        ("-inf", "2", True),
        ("1", "3", True),
        ("", "4", True),
        ("", "5", False),
        ("", "6", False),
    ]
    assert [seen.since for seen in read("(1, 10], (10, 100]", lower=1, upper=2).observations] == ["1", "10"]


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        ("l,u\n3,2\n", {"lower": "l", "upper": "u"}, "line 2: the lower end 3 is above"),
        ("l,u\n1,2\n", {"lower": "l"}, "both 'lower' and 'upper'"),
        ("l u\n1 2\n  3\n", {"lower": "l", "upper": "u"}, "write an open end as NA"),
        ("x,f\n1,2.5\n", {"count": "f"}, "line 2: the count is '2.5'"),
        ("x,f\n1,99999999999\n", {"count": "f"}, "the counts add up to"),
        ("x,e\n1,2\n", {"entry": "e"}, "the entry 2 is after"),
        ("1.5, 2.5", {"truncation": "2"}, "1.5 on line 1 is below 2"),
    ],
)
def test_a_bad_role_is_named(read, content, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **keys)
