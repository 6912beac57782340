"""The tables of the bundled papers, against values computed apart from this project."""

from functools import cache

import pytest

from repro.paper.load import load
from repro.tables.fitting.fit import fit
from repro.tables.fitting.sample import Sample
from repro.tables.table import check_table

paper = cache(load)
OGE = ["OGE-E", "OGE-R", "OGE-LE", "OGE-W", "OGE-GLE"]
#: The best -loglik of each row.
BEST = {
    ("oge-gle", "table-2"): dict(zip(OGE, [578.752, 579.455, 578.728, 578.654, 578.317], strict=True)),
    ("oge-gle", "table-3"): {"OGE-E": 36.954, "OGE-R": 32.915},
    ("qlg", "table-2"): {"QLG": 409.39921, "LG": 409.59297, "L": 419.5299},
    ("qlg", "table-3"): {"QLG": 240.16331, "LG": 251.43029, "L": 251.43029},
    ("eleg", "table-3"): {
        "ELEG": 229.55794,
        "TEE": 238.71016,
        "EE": 239.99515,
        "W": 241.00182,
        "E": 241.0896,
        "LE": 238.06362,
    },
}


@cache
def checks(name, table):
    return {c.id.removeprefix(f"{table}/"): c for c in check_table(paper(name), table, standard=False)}


def told(check):
    return {diagnosis.kind: diagnosis.message for diagnosis in check.diagnoses}


def failing(name, table, *cells):
    return {key for key, c in checks(name, table).items() if c.verdict.failed and key.split("/")[-1] in cells}


@pytest.mark.parametrize(("name", "table"), BEST)
def test_the_best_fits_are_reached_with_and_without_the_printed_starts(name, table):
    printed = next(each for each in paper(name).tables if each.id == table)
    sample = Sample.from_data(paper(name).data[printed.data])
    for label, best in BEST[name, table].items():
        assert float(checks(name, table)[f"{label}/estimates"].computed) == pytest.approx(-best, abs=5e-4)
        assert fit(printed.row(label).model, sample, seed=1).height == pytest.approx(-best, abs=5e-4)


def test_oge_gle_at_the_printed_estimates():
    found = [checks("oge-gle", "table-2")[f"{label}/loglik"] for label in OGE]
    assert [-float(c.computed) for c in found] == pytest.approx(
        [720.11, 873.13, 729.27, 890.90, 697.54], abs=0.01
    )
    assert all(c.verdict == "wrong" and c.certified for c in found) and "unreachable" in told(found[-1])
    found = [checks("oge-gle", "table-5")[f"{label}/neg2_loglik"] for label in OGE]
    assert [float(c.computed) / 2 for c in found] == pytest.approx(
        [118.160, 105.229, 79.675, 226.89, 67.95], abs=0.01
    )
    assert [c.verdict.failed for c in found] == [False, False, False, True, True]


def test_oge_gle_s_conclusion_vanishes():
    table = checks("oge-gle", "table-2")
    summary = table["OGE-E/estimates"].evidence["table"]
    assert (table["best"].verdict, table["best"].computed) == ("wrong", "OGE-E")
    assert [test["survives"] for test in summary["tests"]] == [False] * 4 and "41.0" in summary["notes"][0]


def test_oge_gle_on_the_devices_has_no_maximum():
    found = [checks("oge-gle", "table-3")[f"{label}/estimates"] for label in OGE]
    assert all(check.verdict == "wrong" for check in found)
    assert ["unbounded" in told(check) for check in found] == [False, False, False, True, True]


def test_oge_gle_s_arithmetic():
    assert failing("oge-gle", "table-4", "aic") == {"OGE-GLE/aic"}
    assert "260.342" in told(checks("oge-gle", "table-4")["OGE-GLE/aic"])["transposed-digits"]
    assert not failing("oge-gle", "table-5", "aic", "aicc", "vs-table-3")


def test_qlg_s_tables_are_swapped():
    for table, size in (("table-2", 50), ("table-3", 128)):
        assert "swapped-tables" in told(checks("qlg", table)["QLG/neg2_loglik"])
        assert all(f"n = {size}" in told(checks("qlg", table)[f"QLG/{key}"])["n"] for key in ("bic", "caic"))
    assert float(checks("qlg", "table-2")["QLG/neg2_loglik"].computed) == pytest.approx(1067.06, abs=0.01)
    assert failing("qlg", "table-3", "aic", "bic", "caic") >= {"LG/aic", "LG/bic", "LG/caic"}
    assert checks("qlg", "table-2")["best"].computed == "LG"
    assert "p → 0" in told(checks("qlg", "table-3")["QLG/estimates"])["boundary"]


def test_eleg_s_aicc_takes_three_parameters():
    for table, right in (("table-2", 1215.646), ("table-3", 421.880)):
        check = checks("eleg", table)["ELEG/aicc"]
        assert failing("eleg", table, "aic", "aicc", "bic") == {"ELEG/aicc"}
        assert float(check.computed) == pytest.approx(right, abs=1e-3) and "k = 3" in told(check)["k"]


def test_eleg_s_illegible_ages_decide_nothing():
    table = checks("eleg", "table-2")
    assert {c.verdict for c in table.values() if c.evidence["level"] > 1} == {"inconclusive"}
    assert all(row["fit"] for row in table["ELEG/estimates"].evidence["table"]["rows"])


def test_eleg_on_aarset_s_data():
    table = checks("eleg", "table-3")
    assert float(table["ELEG/neg_loglik"].computed) == pytest.approx(237.01, abs=0.01)
    assert "lambda → 0" in told(table["ELEG/estimates"])["boundary"]
    assert float(table["EE/ks"].computed) == pytest.approx(0.20431, abs=1e-5)
    assert "left limits" in told(table["EE/ks"])["convention"]
    assert all("45 for 46" in told(table[f"{label}/neg_loglik"])["listing"] for label in ("EE", "W", "LE"))


def test_a_lower_maximum_is_told_from_the_best(table_checks):
    model = {
        "support": "(0, inf)",
        "parameters": {"a": "(0, inf)", "k": "(0, inf)", "s": "(0, inf)"},
        "cdf": "(a^(1 - exp(-(x/s)^k)) - 1)/(a - 1)",
    }
    row = {"label": "M", "estimates": {"a": "0.014075", "k": "1.2685", "s": "25.670"}, "loglik": "-410.189"}
    found = table_checks(row, model=model, values=paper("qlg").data["bladder"].values)
    assert found["M/loglik"].verdict == "holds" and found["M/estimates"].verdict == "wrong"
    assert "local-maximum" in told(found["M/estimates"])


def test_hle_s_illustration():
    table = checks("hle", "illustration")
    assert table["HLE/estimates"].verdict == "inconclusive" and table["HLE/chi2_p"].verdict == "holds"
    assert table["HLE/chi2_min_expected"].verdict == "wrong"
