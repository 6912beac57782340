import pytest

from benchmarks import soundness
from benchmarks.generated import generate
from repro.checks import Check, Verdict


def test_claims_come_in_seeded_twins_of_every_kind():
    claims = [generate(number) for number in range(2000)]
    assert claims == [generate(number) for number in range(2000)]
    assert [claim.true for claim in claims] == [True, False] * 1000
    assert all(a.paper() != b.paper() for a, b in zip(claims[::2], claims[1::2], strict=True))
    kinds = {"power series", "sum", "integral", "law", "count law", "mixture", "atom", "inequality"}
    assert {claim.steps[0] for claim in claims} == kinds


def test_a_seeded_few_get_no_false_verdict():
    outcomes = [soundness.outcome(generate(number), soundness.judge(number)[0]) for number in range(60)]
    assert set(outcomes) == {"true, confirmed", "false, caught"}


@pytest.mark.parametrize(("verdict", "fault"), [(Verdict.HOLDS, "HOLDS"), (Verdict.WRONG, "FAILURE")])
def test_a_bad_judge_fails_the_benchmark(monkeypatch, capsys, verdict, fault):
    monkeypatch.setattr(soundness, "check_statement", lambda *_, **__: Check("c", verdict, ""))
    assert soundness.main(["--count", "2"]) == 1
    assert f"# FALSE {fault}" in capsys.readouterr().out
