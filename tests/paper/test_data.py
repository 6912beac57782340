"""Data as people save them: each form gives the clean file's values, or a message that names the cause."""

import random
import zipfile

import pytest
from openpyxl import Workbook

from repro.errors import InputError, Place
from repro.paper.data import cells, listing, read_data, workbooks
from repro.paper.load import load

VALUES = (0.08, 2.09, 13.5, 1206.94, 7.0)
EVENTS = (True, False, True, True, False)
CLEAN = "time\n0.08\n2.09\n13.5\n1206.94\n7\n"
CENSORED = "time,status\n0.08,1\n2.09,0\n13.5,1\n1206.94,1\n7,0\n"
COLUMNS = {"column": "time", "event": "status"}


@pytest.fixture
def read(tmp_path):
    def run(content, **keys):
        (tmp_path / "d.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data("d", {"file": "d.csv", **keys}, tmp_path, Place("paper.toml"))

    return run


def workbook(tmp_path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(tmp_path / "book.xlsx")
    return (tmp_path / "book.xlsx").read_bytes()


FORMS = {
    "clean": CLEAN,
    "no header": CLEAN[5:],
    "no final newline": CLEAN.strip(),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bom": CLEAN.encode("utf-8-sig"),
    "bom before a value": CLEAN[5:].encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.replace("time", "durée (µs)").encode("cp1252"),
    "shift-jis": CLEAN.replace("time", "時間").encode("shift-jis"),
    "title": "Table 1: Remission times, in months, of 5 patients\n\n\n" + CLEAN,
    "title and a quoted empty row": f'Trial B\n""\n{CLEAN}""\n',
    "title and no header": "Table 3.1\n" + CLEAN[5:],
    "comments": "# from Lee (1992), p. 12\n# n = 5\n" + CLEAN,
    "empty rows": "\n,\n" + CLEAN.replace("\n", ",\n") + ",\n\n",
    "quoted": '"time"\n"0.08"\n"2.09"\n"13.5"\n"1,206.94"\n"7"\n',
    "decimal commas": CLEAN.replace(".", ","),
    "semicolons in a row": "0,08; 2,09; 13,5; 1206,94; 7",
    "semicolons with groups": "id;time\n1;0,08\n2;2,09\n3;13,5\n4;1.206,94\n5;7\n",
    "written by R": '"","x"\n"1",0.08\n"2",2.09\n"3",13.5\n"4",1206.94\n"5",7\n',
    "written by pandas": ",time\n0,0.08\n1,2.09\n2,13.5\n3,1206.94\n4,7.0\n",
    "labels": "unit,time\nA,0.08\nB,2.09\nC,13.5\nD,1206.94\nE,7\n",
    "pasted": "0.08, 2.09, 13.5,\n1206.94, and 7.",
    "pasted with spaces": "0.08 2.09\u00a013.5\n1206.94   7",
    "pasted grid": "0.08\t2.09\t13.5\n1206.94\t7\n",
    "an R vector": "c(0.08, 2.09, 13.5, 1206.94, 7)",
    "an R assignment": "x <- c(0.08, 2.09, 13.5,\n  1206.94, 7)",
    "a Python list": "data = [0.08, 2.09, 13.5, 1206.94, 7]",
    "a sentence": "The 5 times (Lee, 1992) are as follows: 0.08, 2.09, 13.5,\n1206.94, 7.",
    "braces": "{0.08, 2.09, 13.5, 1206.94, 7}",
    "exponents": "8e-2\n2.09\n1.35×10^1\n1.20694E+03\n7\n",
    "full-width": CLEAN.replace("0.08", "０．０８"),
    "raised points": "0·08, 2·09, 1.35·10^1, 1206·94, 7",
    "inline maths": "$0.08$ & $2.09$ & $13.5$ & $1206.94$ & $7$",
    "fenced": f"```csv\n{CLEAN}```\n",
    "markdown": "| time |\n|-----:|\n| 0.08 |\n| 2.09 |\n| 13.5 |\n| 1206.94 |\n| 7 |\n",
    "latex": "\\begin{tabular}{ccc}\n0.08 & 2.09 & 13.5 \\\\\n1206.94 & 7 \\\\ \\hline\n\\end{tabular}",
    "a wrapped header": CLEAN.replace("time", '"Time\n(months)"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_values(read, form):
    data = read(FORMS[form])
    assert (data.values, all(data.failed)) == (VALUES, True)


@pytest.mark.parametrize(
    "content",
    [
        CENSORED,
        CENSORED.upper(),
        CENSORED.replace(",", "\t"),
        CENSORED.replace(",", "  "),
        CENSORED.replace(",", " , "),
        CENSORED.replace(",", ";").replace(".", ","),
        "sep=;\n" + CENSORED.replace(",", ";"),
        "Field data, 2019\n\n" + CENSORED,
        CENSORED.replace(",1\n", ",TRUE\n").replace(",0\n", ",FALSE\n"),
        CENSORED.split("\n", 1)[1],
        CENSORED.replace("status\n0.08,1", 'status,remark\n0.08,1,"seized,\nthen replaced"'),
    ],
)
def test_a_form_gives_the_clean_events(read, content):
    data = read(content, **COLUMNS)
    assert (data.values, data.failed) == (VALUES, EVENTS)


def test_a_plus_marks_a_censored_value(read):
    data = read("0.08, 2.09+, 13.5, 1206.94, 7*")
    assert (data.values, data.failed) == (VALUES, EVENTS)
    assert "2 values marked" in data.notes[0]


def test_a_typographic_minus(read):
    assert read("−1.5\n–2\n3e−1\n").values == (-1.5, -2, 0.3)


def test_a_workbook_with_a_title_and_an_empty_margin(read, tmp_path):
    rows = [
        ["Field data"],
        [],
        [None, "Time", "Status"],
        *([None, *pair] for pair in zip(VALUES, EVENTS, strict=True)),
    ]
    data = read(workbook(tmp_path, one=rows), **COLUMNS)
    assert (data.values, data.failed, data.listing[0].line) == (VALUES, EVENTS, 4)


def test_a_workbook_of_several_sheets_needs_a_choice(read, tmp_path):
    content = workbook(tmp_path, first=[[1], [2]], second=[[x] for x in VALUES])
    with pytest.raises(InputError, match="sheets first, second"):
        read(content)
    assert read(content, sheet="Second").values == VALUES


def test_a_sheet_of_words_is_passed_over_with_a_note(read, tmp_path):
    data = read(workbook(tmp_path, about=[["Collected in 2019"]], times=[["０．０８"], *zip(VALUES[1:])]))
    assert (data.values, data.notes) == (
        VALUES,
        ("The sheet 'times' is read, as the only one with numbers.",),
    )


def test_a_formula_with_no_saved_result_is_not_dropped(read, tmp_path):
    with pytest.raises(InputError, match="line 3: '=A2\\*2' is not a number"):
        read(workbook(tmp_path, one=[["time"], [1.5], ["=A2*2"], [4]]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("17.88, 28,92, 33.00, 41.52", "'28,92' may be one number"),
        ("17,88\n28,92\n33,00\n", "'17,88' may be one number"),
        ('time\n"1,200"\n"3,400"\n', "decimals or thousands"),
        ("1 200\n3 400\n950\n", "'1 200' may be one number or two"),
        ("1.5, 2. 5, 3.5", "'2. 5' may be one number or two"),
        ("id;time\nA;1.200\nB;950\n", "the point in '1.200' may mark decimals or thousands"),
        ("1.5,1\n2.5,2\n3.5,1\n4.5,2\n", "looks like censoring marks"),
        ("1.5, , 2.5", "missing between two commas"),
        ("time\n1.5\nNA\n2.5\n", "line 3: 'NA' is not a number"),
        ("time\nNA\n1.5\n2.5\n", "line 2: 'NA' is not a number"),
        ("time\n#DIV/0!\n1.5\n2.5\n", "line 2: '#DIV/0!' is not a number"),
        ("time\nabout 3\n1.5\n2.5\n", "line 2: 'about 3' is not a number"),
        ('time\n""\n1.5\n2.5\n', "line 2: the value is missing"),
        ("The times are 12, 15, 22, 24,\n32, 33", "line 1: 'The' is not a number"),
        ("1.O5\n1.5\n2.5\n", "line 1: '1.O5' is not a number"),
        ("unit,time\nA,1.5\nB,2.5\nTotal,4\n", "line 4: the row 'Total' is no observation"),
        ("unit,time\nA,1.5\nB,\nC,4\n", "line 3: the value is missing"),
        (CENSORED, "2 columns of numbers"),
        (CENSORED.split("\n", 1)[1], "looks like censoring marks"),
        ("1 3.5\n2 4.5\n3 1.5\n4 8.5\n5 2.5\n", "looks like row numbers"),
        ("time\n1e999\n", "line 2: '1e999' is not a number"),
        ("time\n", "no values"),
        ("", "no values"),
        (b"%PDF-1.4", "save the data as CSV"),
        (b"PK\x03\x04 cut short", "cannot be read as an xlsx"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=r"d\.csv") as error:
        read(content)
    assert cause in str(error.value)


def test_the_decimal_mark_can_be_stated(read):
    assert read("17,88\n28,92\n", decimal=",").values == (17.88, 28.92)
    assert read("17,88, 28,92, 33", decimal=",").values == (17.88, 28.92, 33)
    assert read("1.200; 950", decimal=",").values == (1200, 950)
    assert read("17,88\n28,92\n", decimal=".").values == (17, 88, 28, 92)


def test_a_wrong_column_or_event_is_named(read):
    with pytest.raises(InputError, match="no column 'tmie'; did you mean 'time'"):
        read(CENSORED, column="tmie")
    with pytest.raises(InputError, match="line 3: the event is '2'"):
        read(CENSORED.replace("2.09,0", "2.09,2"), **COLUMNS)


def test_what_is_passed_over_is_noted(read):
    assert read("Trial B\n" + CENSORED, column="time").notes == (
        "Columns that are not used: status.",
        "Line 1 is read as a title: 'Trial B'.",
    )
    assert read("x1\n2\n3\n").notes == ("Line 1 is read as the header: 'x1'.",)


def test_damage_never_crashes_the_reader(read):
    chance, outcomes = random.Random(0), set()
    texts = [form for form in FORMS.values() if isinstance(form, str)] + [CENSORED]
    for _ in range(500):
        text = list(chance.choice(texts))
        for _ in range(chance.randint(1, 4)):
            text[chance.randrange(len(text))] = chance.choice([*"\n\t ,;|&\"'.-+e#()x0²٣", "", "\n\n"])
        try:
            outcomes.add(
                bool(read("".join(text), **chance.choice([{}, {}, COLUMNS, {"column": "2"}])).values)
            )
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_repairs_change_the_observations_and_keep_the_listing(read):
    data = read("1, 1, 18, 5", repairs=[{"remove": "1, 1.0", "add": [11], "reason": "split"}])
    assert (data.values, len(data.listing)) == ((18, 5, 11), 4)
    with pytest.raises(InputError, match="repair 1: the listing has no 18 left"):
        read("1, 1, 18, 5", repairs=[{"remove": "18, 18", "reason": "twice"}])


@pytest.mark.parametrize(
    "name", ["../outside.csv", "..\\outside.csv", "{outside}", "link.csv", "up/outside.csv"]
)
def test_a_path_cannot_leave_the_folder(tmp_path, name):
    folder, outside = tmp_path / "paper", tmp_path / "outside.csv"
    folder.mkdir()
    outside.write_text(CLEAN)
    (folder / "link.csv").symlink_to(outside)
    (folder / "up").symlink_to(tmp_path)
    with pytest.raises(InputError, match="outside the paper's folder"):
        read_data("d", {"file": name.format(outside=outside)}, folder, Place("paper.toml"))


def test_a_folder_reached_by_a_link_keeps_its_data(tmp_path):
    (tmp_path / "real" / "data").mkdir(parents=True)
    (tmp_path / "real" / "data" / "d.csv").write_text(CLEAN)
    (tmp_path / "link").symlink_to(tmp_path / "real")
    assert read_data("d", {"file": "data/d.csv"}, tmp_path / "link", Place("paper.toml")).values == VALUES


@pytest.mark.parametrize(("name", "cause"), [("D.csv", "did you mean 'd.csv'"), (".", "not a regular file")])
def test_a_file_that_is_not_there(read, name, cause):
    with pytest.raises(InputError, match=cause):
        read(CLEAN, file=name)


@pytest.mark.parametrize(("module", "limit"), [(cells, "MAX_DATA_BYTES"), (listing, "MAX_VALUES")])
def test_the_limits_on_size(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 4)
    with pytest.raises(InputError, match="limit of 4"):
        read(CLEAN)


def test_a_workbook_that_unpacks_past_the_limit(read, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", "0" * 2000)
    monkeypatch.setattr(workbooks, "_MAX_UNZIPPED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked, it is past the limit"):
        read((tmp_path / "large.zip").read_bytes())


def test_a_value_outside_the_support_is_named_with_its_line(tmp_path):
    (tmp_path / "d.csv").write_text("Trial B\n\ntime\n1.5\n−2.5\n")
    (tmp_path / "paper.toml").write_text(
        'format = 1\n[data.d]\nfile = "d.csv"\n[[tables]]\nid = "t"\ndata = "d"\n'
        'rows = [{ label = "E", model = "exponential", aic = "12.0" }]\n'
    )
    with pytest.raises(InputError, match=r"d\.csv, line 5: the value -2\.5 is outside the support"):
        load(tmp_path)
