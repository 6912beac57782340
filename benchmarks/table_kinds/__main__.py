"""False alarms on honest tables of each kind, made by R, SciPy and lifelines, and planted slips caught.

    python -m benchmarks.table_kinds [--rounds N] [--seed N] [--r FILE] [--share SHARE]

R's tables are read from a file that in_r.R writes. Exits 1 on a false alarm, or if under 98% are caught.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from benchmarks.table_kinds.run import IN_R, in_python, in_r, run

_OUTCOMES = ("holds", "inconclusive", "false alarms", "caught", "missed")


def main() -> int:
    parser = argparse.ArgumentParser(description="False alarms and slips caught, for each kind of table.")
    parser.add_argument("--rounds", type=int, default=3, help="of the tables made in Python")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--r", type=Path, default=IN_R, help="the tables made in R")
    parser.add_argument("--share", type=float, default=1.0, help="of the slips to plant")
    options = parser.parse_args()
    counts, lines = run(
        [*in_r(options.r), *in_python(options.rounds, options.seed)], options.seed, options.share
    )
    rows = {kind: [counts[kind, outcome] for outcome in _OUTCOMES] for kind, _ in sorted(counts)}
    rows["all"] = _, _, alarms, caught, missed = [sum(column) for column in zip(*rows.values(), strict=True)]
    for name, cells in {"": _OUTCOMES, **rows}.items():
        print(f"{name:22}" + "".join(f"{cell:>14}" for cell in cells))
    print(*lines, sep="\n")
    return int(alarms > 0 or missed > 0.02 * (caught + missed))


if __name__ == "__main__":
    sys.exit(main())
