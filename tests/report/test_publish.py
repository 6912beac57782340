from dataclasses import replace

import pytest

import repro
from repro import InputError, Verdict
from repro.auditing.run import Options
from repro.report import Report, snippets, stale, write_reports


@pytest.fixture
def audit(write_paper):
    return repro.audit(write_paper({"c": "2 + 2 = 5"}, model=None))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_command_writes_a_page_a_notebook_and_an_index(command, audit, tmp_path, parse):
    assert command("report", audit.paper.path, "--output", tmp_path / "out", "--jobs", 1).code == 0
    assert contents(tmp_path / "out").keys() == {"index.html", "paper.html", "paper.ipynb"}
    assert parse(tmp_path / "out/index.html").select_one("h3 a")["href"] == "./paper.html"


def test_the_same_audit_gives_the_same_bytes(slips, folder, tmp_path):
    write_reports([slips], tmp_path)
    assert (tmp_path / "slips.html").read_bytes() == (folder / "slips.html").read_bytes()


def test_a_run_that_fails_leaves_earlier_reports_whole(audit, tmp_path, monkeypatch):
    write_reports([audit], tmp_path / "out")
    before, method = contents(tmp_path / "out"), Report.method
    changed, other = (replace(audit, paper=replace(audit.paper, id=id, title="New")) for id in ("paper", "b"))
    monkeypatch.setattr(Report, "method", lambda report: 1 / 0 if report.audit is other else method(report))
    with pytest.raises(ZeroDivisionError):
        write_reports([changed, other], tmp_path / "out")
    assert contents(tmp_path / "out") == before


def test_a_paper_called_index_does_not_replace_the_index(audit, tmp_path):
    paths = write_reports([replace(audit, paper=replace(audit.paper, id="Index"))], tmp_path / "out")
    assert [path.name for path in paths] == ["Index-paper.html", "Index-paper.ipynb", "index.html"]


def test_an_output_that_cannot_be_written_is_named(audit, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "out/index.html").mkdir(parents=True)
    with pytest.raises(InputError, match="file: reports cannot be written there: it is not a folder"):
        write_reports([audit], tmp_path / "file")
    with pytest.raises(InputError, match="index.html: cannot be written: it is a folder"):
        write_reports([audit], tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["index.html"]


def test_only_a_changed_verdict_makes_a_page_stale(audit, tmp_path):
    assert stale([audit], tmp_path) == ["paper.html: missing, or holds no verdicts"]
    write_reports([audit], tmp_path)
    assert stale([replace(audit, checks=(replace(audit["c"], message="Other words."),))], tmp_path) == []
    mended = replace(audit, checks=(replace(audit["c"], verdict=Verdict.HOLDS),))
    assert stale([mended], tmp_path) == ["paper.html: c is shown as wrong, but is now holds"]


def test_scripts_are_cached_and_one_that_breaks_is_left_out(own_cache, audit, monkeypatch):
    scripts = snippets.snippets(audit, Options())
    monkeypatch.delenv("REPRO_DEBUG", raising=False)
    monkeypatch.setattr(snippets, "witness_script", lambda *_: 1 / 0)
    assert snippets.snippets(audit, Options()) == scripts != {}
    assert snippets.snippets(audit, Options(cache=False)) == {}
