"""Every numbered equation of the bundled papers has a claim, or a stated reason why it has none."""

from dataclasses import replace

import pytest

from repro.language.tree import Integral, has_series
from repro.paper.load import bundled, load

#: The numbers that each paper prints. The text of QLG has lost its own, so these are the ones it cites.
EQUATIONS = {
    "eleg": range(1, 24),
    "oge-gle": range(1, 26),
    "egggc": [*range(1, 10), 13, 14],
    "hle": [
        "1.1",
        "1.2",
        "1.3",
        "1.4",
        "2.1",
        "2.2",
        "2.3",
        "2.4",
        "2.5",
        "3.1",
        "3.2",
        "3.3",
        "3.4",
        "3.5",
        "3.6",
    ],
    "qlg": ["1.3", "1.4", "2.2", "2.3", "2.5", "2.6", "2.8", "2.9", "3.1", "4.3", "6.3"],
}


@pytest.fixture(scope="module", params=EQUATIONS)
def paper(request):
    return load(bundled()[request.param])


def uncovered(paper):
    explained = {key for key, reason in paper.unchecked.items() if reason.strip()}
    covered = explained | {claim.id for claim in paper.claims}
    return [number for number in EQUATIONS[paper.id] if f"eq-{number}" not in covered]


def test_every_bundled_paper_is_listed():
    assert set(bundled()) == set(EQUATIONS)


def test_every_equation_has_a_claim_or_a_reason(paper):
    assert uncovered(paper) == []


def test_a_dropped_claim_is_noticed():
    paper = load(bundled()["eleg"])
    without = replace(paper, claims=tuple(claim for claim in paper.claims if claim.id != "eq-12"))
    assert uncovered(without) == [12]


def test_nothing_is_both_judged_and_excused(paper):
    assert not {claim.id for claim in paper.claims} & set(paper.unchecked)


def test_every_claim_says_where_it_is_printed(paper):
    assert [claim.id for claim in paper.claims if not claim.where] == []


def test_every_repair_is_explained(paper):
    assert [claim.id for claim in paper.claims if claim.corrected and not claim.note] == []


def test_a_series_is_corrected_by_a_series_or_the_file_says_why_not(paper):
    def has_sum(statement):
        return has_series(statement.settings[0].core.right)

    series = [c for c in paper.claims if c.printed and c.corrected and has_sum(c.printed)]
    integrals = [c for c in series if Integral in c.corrected.settings[0].core.right.kinds]
    assert [c.id for c in integrals if has_sum(c.corrected) == bool(c.no_series)] == []


def test_at_most_one_claim_in_ten_is_illegible(paper):
    assert 10 * sum(bool(claim.illegible) for claim in paper.claims) <= len(paper.claims)


def test_the_file_says_how_it_was_transcribed(paper):
    assert "model-transcribed from ocr text" in paper.note.lower()
