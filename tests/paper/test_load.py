import pytest

from repro import InputError
from repro.paper.load import load

PAPER = """format = 1
title = "Test"

[models.m]
support = "(0, inf)"
parameters = { theta = "(0, inf)" }
let = ["S(x) = exp(-theta*x)"]
sf = "S(x)"

[[claims]]
id = "eq-1"
printed = "pdf(x) = theta*S(x)"
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("theta*S(x)", "theta*S(x) +", ["claim 'eq-1'", "ends too soon", "^"]),
        ("theta*S(x)", "thta*S(x)", ["claim 'eq-1'", "unknown name 'thta'", "did you mean 'theta'", "^"]),
        ("theta*S(x)", "gama(x)", ["unknown function 'gama'", "did you mean 'gamma'"]),
        ("theta*S(x)", "theta(x + 1)", ["to multiply, write 'theta*('"]),
        ("theta*S(x)", "e^x", ["write exp(z)"]),
        ("theta*S(x)", "beta(x)", ["beta(a, b) takes 2 arguments, not 1", "^"]),
        ("theta*S(x)", "S(x, 1)", ["takes 1 argument, not 2"]),
        ("theta*S(x)", "pdf(x, thet = 2)", ["unknown parameter 'thet'", "'theta'"]),
        ("theta*S(x)", "weibul.pdf(x)", ["unknown model 'weibul'", "'weibull'"]),
        ("pdf(x) = theta*S(x)", "pdf(x)", ["two formulas"]),
        ("printed", "printd", ["claim 'eq-1'", "unknown key 'printd'", "did you mean 'printed'"]),
        ('id = "eq-1"', 'id = "eq-1"\nmodel = "mm"', ["unknown model 'mm'", "did you mean 'm'"]),
        ('id = "eq-1"', 'id = "eq-1"\nfollows = "eq-0"', ["no earlier claim"]),
        ('id = "eq-1"', 'id = "eq-1"\nfor = { r = "1..s", s = "r..4" }', ["depend on each other"]),
        ('id = "eq-1"', "", ["claim number 1", "'id' is missing"]),
        ("exp(-theta*x)", 'T(x)", "T(x) = S(x)', ["model 'm'", "circular let: ", "^"]),
        ('sf = "S(x)"', 'sf = "S(x)"\npdf = "1"', ["exactly one of cdf, sf and pdf"]),
        ('sf = "S(x)"', 'extends = "m"', ["circular models"]),
        ('support = "(0, inf)"', 'support = "4"', ["support", "expected an interval"]),
        ("format = 1", "format = 2", ["format = 2 is unknown"]),
        ("format = 1", "```toml\nformat = 1", ["code fence"]),
        ("format = 1", "format =\u00a01", ["no-break"]),
        ("format = 1", "", ["'format' is missing"]),
        ('"Test"', "“Test”", ["not valid TOML", "straight quotes"]),
        ('"Test"', "[" * 50_000, ["not valid TOML"]),
        ('title = "Test"', '[data.d]\nfile = "gone.csv"', ["gone.csv", "no such file"]),
        ('title = "Test"', '[data.d]\nfile = "../outside.csv"', ["folder"]),
        ("[[claims]]", '[[claims]]\nid = "eq-1"\nprinted = "1 = 1"\n[[claims]]', ["duplicate id 'eq-1'"]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_bad_input_names_file_place_and_cause(tmp_path, old, new, expected):
    (tmp_path / "paper.toml").write_text(PAPER.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError) as caught:
        load(tmp_path)
    for part in [str(tmp_path), *expected]:
        assert part in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "plain.toml").write_text(PAPER)
    typed = PAPER.replace("\n", "\r\n").replace("exp(-theta*x)", "exp(−θ·x)")
    (tmp_path / "typed.toml").write_bytes(typed.encode(encoding))
    plain, other = (load(tmp_path / name) for name in ("plain.toml", "typed.toml"))
    assert other.claims[0].printed.settings[0].core is plain.claims[0].printed.settings[0].core
    assert (plain.id, other.id) == ("plain", "typed")


def test_lets_cannot_blow_a_formula_up(tmp_path):
    lets = ", ".join(f'"f{k}(x) = f{k - 1}(x + 1)*f{k - 1}(2*x)"' for k in range(1, 60))
    text = PAPER.replace("let = [", f'let = ["f0(x) = x", {lets}, ').replace("theta*S(x)", "f59(x)")
    (tmp_path / "paper.toml").write_text(text)
    with pytest.raises(InputError, match="past the limit"):
        load(tmp_path)


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    (tmp_path / "paper.toml").write_text(PAPER + "#" * 2_000_000)
    with pytest.raises(InputError, match="larger than the limit"):
        load(tmp_path)


def test_a_row_of_a_simulation_has_its_own_source_and_query(write_paper):
    row = {
        "true": {"a": "3", "b": "2"},
        "n": 20,
        "mse": {"a": "1.5"},
        "source": {"line": 7},
        "query": "blurred",
    }
    table = {"id": "t", "model": "m", "source": {"line": 2}, "rows": [row]}
    paper = load(write_paper({}, simulations=[table]))
    mark = paper.marks.of(f"t/{paper.simulations[0].rows[0].label}")
    assert (mark.source.line, mark.query) == (7, "blurred")
