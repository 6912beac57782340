from dataclasses import replace

import repro
from repro import Check, Verdict
from repro.paper.errata import Erratum
from repro.report.errata import errata, topics
from repro.report.gaps import undecided
from repro.report.summary import summary


def test_errata_stand_by_subject_and_each_after_those_that_it_rests_on(slips):
    assert {t.title: [[check.id for check in e.checks] for e in t.errata] for t in topics(slips)} == {
        "The fits of Table 1": [["table-1/W/neg2_loglik"], ["table-1/W/estimates"], ["table-1/best"]],
        "The distribution": [["eq-2", "eq-3"]],
        "The likelihood and its derivatives": [["eq-5"]],
        "Arithmetic in the tables": [["table-1/E/aic"]],
        "Series expansions": [["eq-4"]],
        "The data": [["data/short/n"]],
    }
    assert [topic.title for topic in topics(slips)][:2] == ["The fits of Table 1", "The distribution"]


def test_a_step_comes_before_a_graver_fault_that_is_derived_from_it(write_paper):
    claims = {
        "step": {"printed": "gamma(z + 1) = gamma(z)*z + 7", "for": {"z": "(1, 3)"}},
        "density": {"printed": "pdf(x) = exp(-x^3)", "follows": ["step"]},
    }
    assert [[c.id for c in e.checks] for e in errata(repro.audit(write_paper(claims)))] == [
        ["step"],
        ["density"],
    ]


def test_a_recorded_note_is_told_and_the_numbers_stay(slips):
    noted = replace(slips, errata={"table-1/E/aic": Erratum(Verdict.WRONG, "The author agrees")})
    erratum = next(erratum for erratum in errata(noted) if erratum.lead.id == "table-1/E/aic")
    assert erratum.explanation.endswith("The author agrees.") and "32.613, not 23.613" in erratum.statement


def test_a_miss_in_the_last_digits_does_not_stand_with_a_large_one(write_paper):
    def row(label, loglik):
        return {"label": label, "model": "exponential", "estimates": {"rate": "0.5000"}, "loglik": loglik}

    table = {"id": "table-1", "data": "d", "rows": [row("A", "-5.099"), row("B", "-35.079")]}
    audit = repro.audit(write_paper({}, model=None, data={"d": {"values": "1, 2, 3"}}, tables=[table]))
    assert [(e.names, e.size) for e in errata(audit)] == [
        (("B, ℓ",), "changes a result"),
        (("A, ℓ",), "last digits only"),
    ]


def test_two_tables_with_each_others_data_are_one_erratum(write_paper):
    def table(name, data, rate, loglik):
        row = {"label": "E", "model": "exponential", "estimates": {"rate": rate}, "loglik": loglik}
        return {"id": name, "data": data, "rows": [row]}

    data = {"one": {"values": "1, 2, 3"}, "two": {"values": "5, 10, 15"}}
    tables = [table("table-1", "one", "0.1000", "-9.908"), table("table-2", "two", "0.5000", "-5.079")]
    audit = repro.audit(write_paper({}, model=None, data=data, tables=tables))
    (erratum,) = errata(audit)
    assert erratum.place == "Tables 1 and 2" and "swapped" in erratum.statement
    assert len(erratum.checks) == len(audit.failures) == 4


def test_the_conclusion_follows_the_verdict_on_the_winner(slips):
    def conclusion(verdict):
        checks = (replace(c, verdict=verdict) if c.id == "table-1/best" else c for c in slips)
        return summary(replace(slips, checks=tuple(checks))).conclusion

    assert conclusion(Verdict.HOLDS) == "The paper’s conclusion survives."
    assert conclusion(Verdict.WRONG) == "The paper’s conclusion does not survive."
    assert conclusion(Verdict.INCONCLUSIVE).endswith("could not be decided.")


def test_undecided_checks_are_listed_under_the_reason_that_they_share():
    messages = ["No data. It is 1.5.", "No data. It is 2.5.", "Too slow, and 3.5 was seen."]
    checks = [Check(str(index), Verdict.INCONCLUSIVE, text) for index, text in enumerate(messages)]
    assert undecided(checks) == {"No data.": checks[:2], messages[2]: checks[2:]}
