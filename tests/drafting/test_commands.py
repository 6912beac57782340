"""`repro draft` and `repro new` as a user runs them."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from benchmarks.fuzz_drafting import mutated
from repro import InputError, audit
from repro.drafting.sections import Sections
from repro.drafting.vetting import vetted

ROOT = Path(__file__).parents[2]
MODEL = "% Fréchet\nThe cdf is\n$$F(x)=e^{-x^{-a}},\\quad x,a>0.$$\nThe median is\n$$M=(\\log 2)^{-1/a}.$$\n"
PLANTED = {
    "exponentiated-lomax": {"eq-2.1", "eq-3.3", "table-1/EL/aic"},
    "transmuted-rayleigh": {"eq-5", "eq-8", "data/data1/n"},
}


@pytest.mark.parametrize("name", PLANTED)
def test_draft_then_check_finds_the_planted_errors_and_no_others(command, tmp_path, name):
    assert command("draft", ROOT / "examples" / f"{name}.tex", "--output", tmp_path / name).code == 0
    run = command("check", tmp_path / name, "--json", "-", "--jobs", "1")
    assert run.code == 1 and len(run.checks) >= 20
    verdicts = {key: check["verdict"] for key, check in run.checks.items() if check["verdict"] != "holds"}
    assert verdicts == dict.fromkeys(PLANTED[name], "wrong")
    assert all(f"`{key}`" in (ROOT / "examples" / "README.md").read_text("utf-8") for key in PLANTED[name])


def test_the_tutorial(command, tmp_path, monkeypatch):
    """Each command prints the lines shown under it, and each block of TOML goes at the end of the file."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    page, ran = (ROOT / "docs" / "tutorial.md").read_text("utf-8"), []
    for language, block in re.findall(r"```(console|toml)\n(.*?)```", page, re.DOTALL):
        if language == "toml":
            with open("review/paper.toml", "a", encoding="utf-8") as file:
                file.write(block)
        for line, shown in re.findall(r"^\$ repro (.*)\n((?:[^$].*\n|\n)*)", block, re.MULTILINE):
            arguments = shlex.split(line)
            run = command(*arguments, *["--jobs", "1"] * (arguments[0] in ("check", "report", "record")))
            ran.append(run.code)
            assert run.code != 2, run.err
            for part in re.split(r"\.\.\.", shown):
                assert " ".join(part.split()) in " ".join(run.out.split())
    written = Path("review/paper.toml").read_text("utf-8")
    assert all(block in written for block in re.findall(r"```text\n(.*?)```", page, re.DOTALL))
    assert ran.count(1) == 1 and ran[-1] == 0 and Path("reports/review.html").is_file()


def test_the_starter_runs_and_holds(command, tmp_path):
    assert command("new", tmp_path / "a" / "b").code == 0
    run = command("check", tmp_path / "a" / "b", "--json", "-", "--jobs", "1")
    assert {check["verdict"] for check in run.checks.values()} == {"holds"}


def test_nothing_is_overwritten(command, tmp_path):
    (tmp_path / "paper.toml").write_text("mine")
    (tmp_path / "m.tex").write_text(MODEL, encoding="utf-8")
    for run in (command("new", tmp_path), command("draft", tmp_path / "m.tex", "--output", tmp_path)):
        assert run.code == 2 and "already exists" in run.err
    assert (tmp_path / "paper.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "m.tex"),
        (b"%PDF-1.7", "its own suffix"),
        (b"a\0b", "not a text file"),
        (b"x" * 2_000_000, "limit"),
    ],
    ids=["missing", "pdf", "binary", "huge"],
)
def test_a_bad_source_writes_nothing(command, tmp_path, content, cause):
    if content:
        (tmp_path / "m.tex").write_bytes(content)
    run = command("draft", tmp_path / "m.tex", "--output", tmp_path / "out")
    assert run.code == 2 and cause in run.err and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("latin-1", "\r\n"), ("utf-16", "\n"), ("utf-8", "\r")]
)
def test_encodings_and_line_ends(drafted, encoding, newline):
    found = drafted(MODEL.replace("\n", newline).encode(encoding))
    assert found["claims"] == drafted(MODEL)["claims"] != {}


@pytest.mark.parametrize(
    "text",
    ["$a$" * 100_000, "data: 1.5 2 3 4 5 6 7 8 9 12 x\n" * 400],
    ids=["$", "data"],
)
def test_far_more_than_any_paper_is_refused(drafted, text):
    with pytest.raises(InputError, match=r"source0\.tex: it has .* past the limit"):
        drafted(text)


@pytest.mark.parametrize("seed", range(8))
def test_a_mangled_manuscript_gives_a_file_that_loads(drafted, seed):
    text = (ROOT / "examples" / "exponentiated-lomax.tex").read_text("utf-8")
    assert "Formulas:" in drafted(mutated(text, seed), (".tex", ".md")[seed % 2]).summary


def test_a_manuscripts_text_cannot_add_to_the_file(drafted):
    text = '\\title{"""\n[data.a]}$$\\rho=1\\tag{"]}\x0c\u2028[data.b]\n[data.c]\nvalues="1"\x1b[2J$$'
    found = drafted(text, weibull=True)
    assert not found["data"] and "\x1b" not in found.text + found.summary


SLIPPED = MODEL + "The survival function is\n$$S(x)=1+e^{-x^{-a}}.$$\n"


def test_a_manuscript_and_its_saved_draft_give_the_same_checks(command, tmp_path):
    (source := tmp_path / "m.tex").write_text(SLIPPED, encoding="utf-8")
    direct = command("check", source, "--json", "-", "--jobs", "1")
    assert direct.code == 1 and "Reading" in direct.err and list(tmp_path.iterdir()) == [source]
    (failure,) = (check for check in direct.checks.values() if check["verdict"] != "holds")
    assert failure["source"]["line"] == 7
    command("draft", source, "--output", tmp_path / "m")
    assert command("check", tmp_path / "m", "--json", "-", "--jobs", "1").checks == direct.checks
    assert [check.id for check in audit(source).failures] == [failure["id"]]
    assert "Outcome" in command("show", source, failure["id"], "--at", "x=2").out


def test_a_report_leaves_the_draft_and_never_overwrites_a_mended_one(command, tmp_path):
    (source := tmp_path / "m.tex").write_text(MODEL, encoding="utf-8")
    arguments = ("report", source, "--output", tmp_path / "out", "--format", "markdown", "--jobs", "1")
    saved = tmp_path / "out" / "m" / "paper.toml"
    assert command(*arguments).code == 0
    first = saved.read_text("utf-8")
    source.write_text(SLIPPED, encoding="utf-8")
    assert command(*arguments).code == 0 and saved.read_text("utf-8") != first
    saved.write_text(mended := first + "# mine\n", encoding="utf-8")
    run = command(*arguments)
    assert run.code == 2 and "not overwritten" in run.err and saved.read_text("utf-8") == mended


def test_a_folder_of_manuscripts_goes_on_past_the_bad_ones(command, tmp_path):
    files = {
        "a/main.tex": "\\input{model}",
        "a/model.tex": MODEL,
        "b/main.md": MODEL,
        "README.md": "Submissions",
        "prose.tex": "Nothing but words.",
        "broken.tex": "a\0b",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    run = command("check", tmp_path, "--json", "-", "--jobs", "1")
    document = json.loads(run.out)
    assert run.code == 2 and [paper["id"] for paper in document["papers"]] == ["a-main", "b-main"]
    assert [Path(error["path"]).name for error in document["errors"]] == ["broken.tex", "prose.tex"]
    assert "nothing in it can be checked" in run.err and "repro draft" in run.err


def test_a_part_that_does_not_load_becomes_unchecked():
    model = {"support": "(0, inf)", "parameters": {"a": "(0, inf)"}, "sf": "exp(-a*x)"}
    claims = [{"id": "e", "printed": text, "source": {"line": 3}} for text in ("cdf(x) = b", "sf(x) = 1")]
    found = vetted(Sections({"m": model, "bad": model | {"sf": "1 +"}}, [c | {"model": "m"} for c in claims]))
    assert list(found.models) == ["m"] and [claim["id"] for claim in found.claims] == ["e-2"]
    assert [(entry.id, entry.source.line) for entry in found.unchecked] == [("bad", 0), ("e", 3)]
