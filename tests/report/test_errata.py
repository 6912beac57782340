from dataclasses import replace

import repro
from repro import Check, Verdict
from repro.paper.errata import Erratum
from repro.report.errata import errata
from repro.report.sorting import undecided
from repro.report.summary import summary


def test_the_most_serious_come_first_and_consequences_stand_under_their_cause(slips):
    assert [[check.id for check in erratum.checks] for erratum in errata(slips)] == [
        ["table-1/best"],
        ["eq-2", "eq-3"],
        ["table-1/W/neg2_loglik"],
        ["table-1/W/estimates"],
        ["eq-5"],
        ["eq-4"],
        ["data/short/n"],
        ["table-1/E/aic"],
    ]


def test_a_recorded_note_leads_and_the_numbers_stay(slips):
    noted = replace(slips, errata={"table-1/E/aic": Erratum(Verdict.WRONG, "The author agrees")})
    erratum = errata(noted)[-1]
    assert erratum.explanation == "The author agrees." and slips["table-1/E/aic"].message in erratum.evidence


def test_two_tables_with_each_others_data_are_one_erratum(write_paper):
    def table(name, data, rate, loglik):
        row = {"label": "E", "model": "exponential", "estimates": {"rate": rate}, "loglik": loglik}
        return {"id": name, "data": data, "rows": [row]}

    data = {"one": {"values": "1, 2, 3"}, "two": {"values": "5, 10, 15"}}
    tables = [table("table-1", "one", "0.1000", "-9.908"), table("table-2", "two", "0.5000", "-5.079")]
    audit = repro.audit(write_paper({}, model=None, data=data, tables=tables))
    (erratum,) = errata(audit)
    assert erratum.title == "Table 1 and Table 2: each matches the other’s data set"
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
