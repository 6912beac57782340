import contextlib
import io
import re
import signal
from pathlib import Path

import pytest
import tomli_w
from bs4 import BeautifulSoup
from mpmath import mp, mpf

import repro
from repro.report import write_reports

HOSTILE = (
    '</title></script><script>window.hacked = 1</script><img src=//localhost/x onerror="window.hacked = 1">'
    " {{ 7*7 }} {% raw %} **bold** [link](javascript:x) $x^$ \\frac ''' \"\"\" | &amp;"
)


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reports")


@pytest.fixture(scope="session")
def slips(folder):
    """The audit of slips.toml, with its reports written to `folder`."""
    audit = repro.audit(Path(__file__).with_name("slips.toml"))
    write_reports([audit], folder)
    return audit


@pytest.fixture(scope="session")
def hostile_text():
    return HOSTILE


@pytest.fixture(scope="session")
def hostile(tmp_path_factory, folder):
    """The audit of a paper whose every text is markup, with its reports written to `folder`."""
    texts = {"where": HOSTILE, "note": HOSTILE}
    model = {"support": "(0, inf)", "parameters": {"a": "(0, inf)"}, "sf": "exp(-a*x)"}
    row = {"label": f"_{HOSTILE}", "model": "m", "estimates": {"a": "9.0"}, "loglik": "-1.0", "ocr": HOSTILE}
    document = {
        "format": 1,
        **dict.fromkeys(("title", "journal", "doi", "note"), HOSTILE),
        "authors": [HOSTILE, "W" * 200],
        "unchecked": {HOSTILE: HOSTILE},
        "models": {"m": {**model, "title": HOSTILE, "note": HOSTILE}},
        "claims": [{"id": f"{HOSTILE}\nimport os", "printed": "pdf(x) = exp(-a*x)", "ocr": HOSTILE, **texts}],
        "data": {"d": {"title": HOSTILE, "note": HOSTILE, "values": "1, 2, 4, 7", "n": 5}},
        "tables": [{"id": "t<1>", "data": "d", "best": row["label"], "rows": [row], **texts}],
    }
    path = tmp_path_factory.mktemp("papers") / "hostile.toml"
    path.write_text(tomli_w.dumps(document), encoding="utf-8")
    audit = repro.audit(path)
    write_reports([audit], folder)
    return audit


@pytest.fixture(scope="session")
def parse():
    return lambda path: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@contextlib.contextmanager
def deadline(script):
    """A script that never ends fails the test, where the system can tell, and does not hang the run."""
    if not hasattr(signal, "setitimer"):
        yield
        return
    before = signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail(f"This does not end:\n{script}"))
    signal.setitimer(signal.ITIMER_VIRTUAL, 120)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.fixture(scope="session")
def reproduces():
    """Runs a script from a page, and asserts that it shows what its comments announce."""

    def run(script):
        assert set(re.findall(r"^(?:from|import) (\w+)", script, re.MULTILINE)) <= {"mpmath", "functools"}
        output = io.StringIO()
        with deadline(script), mp.workdps(15), contextlib.redirect_stdout(output):
            exec(script, {})
        context = script + output.getvalue()
        for side in ("left", "right"):
            shown = re.search(rf"^{side} = (.*)$", output.getvalue(), re.MULTILINE)[1]
            if announced := re.search(rf"nstr\({side}, \d+\)\)  # (.*)", script):
                value, expected = mpf(shown), mpf(announced[1])
                assert value > 1e9 if expected == mp.inf else mp.almosteq(value, expected, 2e-6, 1e-25), (
                    context
                )
            elif shown.startswith("diverges"):
                first, *_, last = (abs(mpf(text)) for text in re.findall("gives (.*)", output.getvalue()))
                assert last > 1.2 * first, context
            else:
                assert shown.startswith("no ") or shown.endswith("j)"), context
        return output.getvalue()

    return run
