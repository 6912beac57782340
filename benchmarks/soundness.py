"""Whether the judge ever calls a true claim wrong, or passes a false one, among generated claims.

    python -m benchmarks.soundness --count 20000

Prints a paper file for the first miss of each kind, and exits 1 if there is any.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from joblib import Parallel, delayed

from benchmarks.generated import Claim, generate
from repro.checks import Check, Verdict
from repro.claims import check_statement
from repro.paper.load import load

FAULTS = ("FALSE FAILURE", "FALSE HOLDS", "RAISED")


def judge(number: int) -> tuple[Check, float]:
    """The verdict on that generated claim, and its CPU time. The number is the judge's seed too."""
    start = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "paper.toml").write_text(generate(number).paper(), encoding="utf-8")
        statement = load(folder).claims[0].printed
    assert statement
    try:
        check = check_statement(statement, number, explain=False)
    except Exception as error:
        check = Check("c", Verdict.INCONCLUSIVE, f"The judge raised {error!r}.", evidence={"raised": True})
    return check, time.process_time() - start


def outcome(claim: Claim, check: Check) -> str:
    verdict = check.verdict
    if "raised" in check.evidence:
        return "RAISED"
    if verdict is Verdict.INCONCLUSIVE:
        return "true, undecided" if claim.true else "false, undecided"
    if claim.true:
        return "FALSE FAILURE" if verdict.failed else "true, confirmed"
    return "false, caught" if verdict.failed else "FALSE HOLDS"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=1000, help="claims, of which half are true")
    parser.add_argument("--first", type=int, default=0, help="the number of the first claim")
    parser.add_argument("--undecided", action="store_true", help="print those too")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args(arguments)
    if options.count < 1 or options.jobs < 1:
        parser.error("give at least one claim and one job")
    numbers = range(options.first, options.first + options.count)
    verdicts = Parallel(n_jobs=options.jobs, return_as="generator")(map(delayed(judge), numbers))
    counts, shown, seconds = Counter[str](), set(), 0.0
    for number, (check, cost) in zip(numbers, verdicts, strict=True):
        claim = generate(number)
        found = outcome(claim, check)
        counts[found] += 1
        seconds += cost
        wanted = found in FAULTS or (options.undecided and "undecided" in found)
        if wanted and (found, claim.steps) not in shown:
            shown.add((found, claim.steps))
            print(f"# {found}: --seed {number} ({', '.join(claim.steps)})")
            print(f"# {check.verdict}: {check.message}\n{claim.paper()}", flush=True)
        if counts.total() % 1000 == 0:
            print(f"{counts.total()} claims, {seconds:.0f} s: {dict(counts)}", file=sys.stderr, flush=True)
    print(f"{counts.total()} claims in {seconds:.0f} s of CPU.")
    for found in sorted({*counts, *FAULTS}):
        print(f"{found:18}{counts[found]:6}")
    return 1 if any(counts[fault] for fault in FAULTS) else 0


if __name__ == "__main__":
    sys.exit(main())
