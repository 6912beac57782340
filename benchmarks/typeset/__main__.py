"""Typeset the displays of LaTeX manuscripts in several ways, read them back, and compare with the source.

A display is equal, or differs and is marked (doubtful or unread), or differs silently, or is not found under
its number. With --speed, time the reading of PDFs against pdfminer's own listing of their glyphs.
"""

from __future__ import annotations

import argparse
import re
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from pdfminer.converter import PDFPageAggregator
from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
from pdfminer.pdfpage import PDFPage

from benchmarks.typeset.canon import canonical, is_plain
from benchmarks.typeset.presses import PRESSES, Display
from repro.drafting.sources import read_document

ROOT = Path(__file__).parents[2]
_STATEMENT = re.compile(r"(?!\W*(?:text|mbox|For|for)).*=")  # words that open a display are read as prose
OUTCOMES = ("equal", "marked", "silent", "missing")


def displays_of(manuscripts: Iterable[Path]) -> list[Display]:
    found: dict[str, Display] = {}
    for path in manuscripts:
        passages = (passage for passage in read_document(path).passages if passage.display)
        for _, group in groupby(passages, key=lambda passage: passage.group):
            rows = [" ".join(passage.body.split()) for passage in group]
            if all(map(is_plain, rows)) and len(rows) < 6 and _STATEMENT.match(rows[0]):
                found[canonical(rows)] = rows
    return list(found.values())


def compare(displays: Sequence[Display], press: str, folder: Path, show: bool) -> Counter[str]:
    path, numbers = PRESSES[press](displays, folder)
    passages = [passage for passage in read_document(path).passages if passage.display]
    counts: Counter[str] = Counter()
    for number in sorted(numbers):
        groups = {passage.group for passage in passages if passage.number == str(number)}
        rows = [passage for passage in passages if passage.group in groups]
        source, reading = canonical(list(displays[number - 1])), canonical([row.body for row in rows])
        doubt = next((row.doubt or row.unread for row in rows if row.doubt or row.unread), "")
        outcome = "missing" if not rows else "equal" if source == reading else "marked" if doubt else "silent"
        counts[outcome] += 1
        counts["doubted"] += outcome == "equal" and bool(doubt)
        if show and outcome != "equal":
            print(f"{press} ({number}) {outcome} {doubt}\n  {source}\n  {reading}")
    return counts


def speed(path: Path) -> None:
    start = time.process_time()
    resources = PDFResourceManager()
    with path.open("rb") as stream:
        pages = list(PDFPage.get_pages(stream))
        for page in pages:
            PDFPageInterpreter(resources, PDFPageAggregator(resources)).process_page(page)
    listed = time.process_time()
    read_document(path)
    ours, theirs = time.process_time() - listed, listed - start
    print(
        f"{path.name}: {len(pages)} pages, {ours:.1f} s, {ours / theirs:.2f} times pdfminer's {theirs:.1f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="by default, the project's own manuscripts")
    parser.add_argument("--press", action="append", choices=PRESSES)
    parser.add_argument("--most", type=int, default=300, help="displays to take, evenly spread")
    parser.add_argument("--show", action="store_true", help="print each difference")
    parser.add_argument("--keep", type=Path, help="a folder for the typeset files")
    parser.add_argument("--speed", action="store_true", help="the files are PDFs to time")
    options = parser.parse_args()
    if options.speed:
        for path in options.files:
            speed(path)
        return
    own = sorted([*ROOT.glob("examples/*.tex"), *ROOT.glob("benchmarks/manuscripts/*.tex")])
    displays = displays_of(options.files or own)
    displays = displays[:: -(-len(displays) // options.most)]
    with TemporaryDirectory() as scratch:
        for press in options.press or PRESSES:
            (folder := Path(options.keep or scratch).resolve() / press).mkdir(parents=True, exist_ok=True)
            counts = compare(displays, press, folder, options.show)
            figures = ", ".join(f"{counts[outcome]} {outcome}" for outcome in OUTCOMES)
            print(f"{press}: {figures}; {counts['doubted']} of the equal are doubted", flush=True)


if __name__ == "__main__":
    main()
