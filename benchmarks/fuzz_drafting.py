"""Fuzz the manuscript readers: whatever the text, a draft loads or is refused with a message.

    python -m benchmarks.fuzz_drafting --seconds 300

It mutates the example and benchmark manuscripts. Exits 1 after printing each kind of crash, with its seed.
"""

from __future__ import annotations

import argparse
import random
import re
import sys
import tempfile
import time
import traceback
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from repro.drafting import draft
from repro.drafting.sources.inputs import read_source
from repro.errors import InputError
from repro.paper.load import load

ROOT = Path(__file__).parents[1]
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\d+|.", re.DOTALL)
_PIECES = r"""
{ } ( ) [ ] $ $$ & \\ ^ _ = , . ' | ! % # " / - < ² ٣ é 0 1e999 99999999999999999999 x n e d X E {} () ^{} _{}
\frac \sum \int \prod \sqrt \left \right \over \partial \log \hat \bar \infty \text \tag \def \newcommand \in
\begin{cases} \end{cases} \begin{array} \end{array} \begin{align} \end{align} \begin{tabular} \end{tabular}
\multicolumn{9} \underset \section \mathrm{sum} \mathrm{pdf} \mathrm{inf} \mathrm{sample} \pi F(x) \ell ^{-1}
""".split()  # noqa: SIM905


def mutated(text: str, seed: int) -> str:
    """A stretch of the text, with some tokens dropped, doubled, moved or replaced."""
    rng, lines = random.Random(seed), text.split("\n")
    cut = rng.randrange(len(lines))
    tokens = _TOKEN.findall("\n".join(lines[: min(cut, 22)] + lines[cut : cut + 14]))
    for _ in range(rng.choice((1, 3, 10, 30))):
        at, other, length = (
            rng.randrange(len(tokens) + 1),
            rng.randrange(len(tokens) + 1),
            rng.randrange(1, 9),
        )
        piece = [f"{rng.choice(_PIECES)} "]
        tokens[at : at + rng.choice((0, 1, length))] = rng.choice((piece, piece, [], tokens[other:][:length]))
    return "".join(tokens)


def attempt(text: str, suffix: str) -> None:
    """Raises if drafting crashes, or writes a file that does not load."""
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, f"source{suffix}")).write_text(text, encoding="utf-8")
        try:
            draft(source, Path(folder))
        except InputError:
            return
        load(folder)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=300, help="of CPU time")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    options = parser.parse_args(arguments)
    paths = sorted([*ROOT.glob("examples/*.tex"), *ROOT.glob("benchmarks/manuscripts/*")])
    crashes: set[tuple[str, int | None]] = set()
    for seed in count(options.seed):
        if time.process_time() > options.seconds:
            break
        path = paths[seed % len(paths)]
        try:
            attempt(mutated(read_source(path), seed), path.suffix)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            if (frame.filename, frame.lineno) not in crashes:
                print(f"seed {seed}, {path.name}: {traceback.format_exc(-3)}", flush=True)
            crashes.add((frame.filename, frame.lineno))
    print(f"{seed - options.seed} manuscripts, {len(crashes)} kinds of crash.")
    return int(bool(crashes))


if __name__ == "__main__":
    sys.exit(main())
