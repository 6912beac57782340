"""A slice of the benchmark of honest tables and planted slips."""

from benchmarks.tables import run


def test_no_false_alarm_and_every_slip_in_its_cell():
    counts, faults = run(tables=6, seed=1)
    assert not faults and counts["honest tables"] == 6
    assert sum(count for what, count in counts.items() if what.startswith("slips caught")) >= 24
