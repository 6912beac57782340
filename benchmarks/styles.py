"""Drafting on manuscripts in many styles: is a true formula ever accused, and is a planted slip found?

    python -m benchmarks.styles --slips 4

The manuscripts in benchmarks/manuscripts are model-written, and every formula in them is right in its own
terms. A slip turns one sign round in a formula that was converted. Exits 1 if anything true is accused.
"""

from __future__ import annotations

import argparse
import random
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import repro
from benchmarks.drafting import seems_false
from repro.drafting import draft
from repro.drafting.sources.inputs import read_source
from repro.paper.load import FILE_NAME, load

MANUSCRIPTS = Path(__file__).with_name("manuscripts")
_SIGN = re.compile(r"(?<=[\w})\] ])[-+](?!\s*0)")
_EQUALS = re.compile(r"(?<!_\{.)=")
_REACH = 3  # lines of one formula


def slips(text: str, starts: Sequence[int], rng: random.Random) -> Iterator[tuple[int, str]]:
    """The line at which a formula starts, and the text with one sign after its last = turned round."""
    lines = text.split("\n")
    for start in rng.sample(starts, len(starts)):
        for index, line in enumerate(lines[start - 1 : start + 1], start - 1):
            last = max((found.end() for found in _EQUALS.finditer(line)), default=len(line))
            if "where" not in line and (signs := list(_SIGN.finditer(line, last))):
                at = rng.choice(signs).start()
                slipped = line[:at] + "-+"[line[at] == "-"] + line[at + 1 :]
                yield start, "\n".join([*lines[:index], slipped, *lines[index + 1 :]])
                break


def _lines(text: str, opening: str) -> list[int]:
    return [int(line) for line in re.findall(rf"(?m)^{opening}.*?ine (\d+)", text)]


def outcome(text: str, suffix: str, line: int, stubs: int) -> str:
    """What became of a slip. It is `unnoticed` also where it leaves the formula true."""
    with tempfile.TemporaryDirectory() as name:
        (source := Path(name, f"slipped{suffix}")).write_text(text, encoding="utf-8")
        draft(source, Path(name))
        claims = load(name).claims
        fitted = [claim.id for claim in claims if claim.printed and claim.printed.at_mle]
        ids = {check.id for check in repro.audit(name, only=fitted, cache=False).failures} if fitted else ()
        failing = [c.where for c in claims if c.id in ids or (c.printed and seems_false(c.printed))]
        written = Path(name, FILE_NAME).read_text(encoding="utf-8")
    if any(abs(other - line) >= _REACH for other in _lines("\n".join(failing), "")):
        return "others accused"
    return "found" if failing else "stub" if len(_lines(written, "# STUB")) > stubs else "unnoticed"


def measure(source: Path, count: int, seed: int) -> Counter[str]:
    with tempfile.TemporaryDirectory() as name:
        converted, formulas = re.findall(r"(\d+) of (\d+) converted", draft(source, Path(name)))[0]
        written = Path(name, FILE_NAME).read_text(encoding="utf-8")
        accused = len(repro.audit(name, cache=False).failures)
    counts = Counter(formulas=int(formulas), converted=int(converted), accused=accused)
    starts = sorted({*_lines(written, 'where = "(?!Table)'), *_lines(written, 'note = "Defined')})
    planted = slips(read_source(source), starts, random.Random(seed))
    for _, (line, text) in zip(range(count), planted, strict=False):
        counts[outcome(text, source.suffix, line, len(_lines(written, "# STUB")))] += 1
    return counts


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", default="*", metavar="GLOB", help="names of manuscripts")
    parser.add_argument("--slips", type=int, default=4, help="for each manuscript (default: 4)")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    columns = ("formulas", "converted", "accused", "found", "stub", "unnoticed", "others accused")
    print(f"| manuscript | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
    total: Counter[str] = Counter()
    for source in sorted(MANUSCRIPTS.glob(options.only)):
        total += (counts := measure(source, options.slips, options.seed))
        print(f"| {source.name} | {' | '.join(str(counts[key]) for key in columns)} |", flush=True)
    print(f"| all | {' | '.join(str(total[key]) for key in columns)} |")
    return int(bool(total["accused"] or total["others accused"]))


if __name__ == "__main__":
    sys.exit(main())
