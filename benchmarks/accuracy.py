"""How often the judge is right: on true identities, and on the same identities with one slip planted.

    python -m benchmarks.accuracy --jobs 2

Exits 1 when a requirement is missed. Verdicts depend on the seeds alone, not on the machine or the jobs.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from itertools import islice
from pathlib import Path

from joblib import Parallel, delayed

from benchmarks.slips import KINDS, Truth, plant, restated, truth
from repro.checks import Check, Verdict
from repro.claims import check_statement
from repro.language.tree import Integral, Sum
from repro.paper.claims import Statement
from repro.paper.load import load

CORPUS = Path(__file__).with_name("identities")
_SPARE_SLIPS = 5  # so many may be set aside before an identity is left with fewer than were asked for


@dataclass(frozen=True)
class Case:
    """One verdict. `kind` is that of the slip, if any; `repair` is what mpmath makes of the repair."""

    formula: str
    seed: int
    check: Check
    seconds: float
    kind: str | None = None
    repair: Truth | None = None

    @property
    def repaired(self) -> bool:
        return self.repair in (Truth.UNCHANGED, Truth.UNKNOWN)


@dataclass
class Results:
    """`set_aside` counts the slips that mpmath found harmless, or could not evaluate."""

    true: list[Case] = field(default_factory=list)
    slips: list[Case] = field(default_factory=list)
    set_aside: Counter[Truth] = field(default_factory=Counter)


@dataclass(frozen=True)
class Figure:
    """A count, with the least share that is required of it; with none, the count must be zero."""

    label: str
    count: int
    total: int
    least_percent: int | None = None

    @property
    def met(self) -> bool:
        if self.least_percent is None:
            return self.count == 0
        return 100 * self.count >= self.least_percent * self.total

    def __str__(self) -> str:
        required = "none" if self.least_percent is None else f"at least {self.least_percent}%"
        measured = f"{self.count:4} of {self.total:4} {self.count / self.total:7.1%}"
        return f"{self.label:22}{measured}   required: {required:14}{'met' if self.met else 'MISSED'}"


def identities(patterns: Sequence[str] = ("*",)) -> list[Statement]:
    """The true identities whose id, or whose file's stem, matches a pattern."""
    return [
        claim.printed
        for path in sorted(CORPUS.glob("*.toml"))
        for claim in load(path).claims
        if claim.printed and any(fnmatch(name, p) for name in (claim.id, path.stem) for p in patterns)
    ]


def has_series_or_integral(identity: Statement) -> bool:
    """Whether one is written out in it; the integral behind `moment(r)` or `E(...)` does not count."""
    return not identity.formula.tree.kinds.isdisjoint({Sum, Integral})


def _judged(statement: Statement, seed: int, explain: bool) -> tuple[Check, float]:
    start = time.process_time()
    try:
        check = check_statement(statement, seed, explain)
    except Exception as error:  # a user would see this claim as inconclusive, too
        check = Check(statement.id, Verdict.INCONCLUSIVE, f"The judge raised {error!r}.")
    return check, time.process_time() - start


def _measure_one(identity: Statement, seeds: Sequence[int], slips: int, slip_seed: int) -> Results:
    results = Results([Case(identity.formula.text, s, *_judged(identity, s, False)) for s in seeds])
    for slip in islice(plant(identity, slip_seed), slips and slips + _SPARE_SLIPS):
        if slip.truth is not Truth.FALSE:
            results.set_aside[slip.truth] += 1
            continue
        check, seconds = _judged(slip.statement, slip_seed, True)
        offered = next((diagnosis.repair for diagnosis in check.diagnoses if diagnosis.repair), None)
        repair = _repair_truth(restated(identity, offered), identity, slip_seed) if offered else None
        results.slips.append(Case(slip.statement.formula.text, slip_seed, check, seconds, slip.kind, repair))
        if len(results.slips) == slips:
            break
    return results


def _repair_truth(repair: Statement, identity: Statement, seed: int) -> Truth:
    return Truth.UNCHANGED if repair.formula.tree is identity.formula.tree else truth(repair, identity, seed)


def measure(
    chosen: Sequence[Statement], seeds: Sequence[int], slips: int, slip_seed: int = 0, jobs: int = 1
) -> Results:
    """Judge each identity under each seed, then `slips` false variants of it under `slip_seed`."""
    calls = (delayed(_measure_one)(identity, seeds, slips, slip_seed) for identity in chosen)
    results = Results()
    for part in Parallel(n_jobs=jobs, batch_size=1)(calls):
        results.true += part.true
        results.slips += part.slips
        results.set_aside += part.set_aside
    return results


def figures(results: Results) -> list[Figure]:
    true, slips = ([case.check.verdict for case in cases] for cases in (results.true, results.slips))
    repairs = [case.repair for case in results.slips if case.repair]
    found = [
        Figure("false alarms", sum(verdict.failed for verdict in true), len(true)),
        Figure("true ones confirmed", true.count(Verdict.HOLDS), len(true), 98),
        Figure("slips passed as true", slips.count(Verdict.HOLDS), len(slips)),
        Figure("slips caught", sum(verdict.failed for verdict in slips), len(slips), 98),
        Figure("slips repaired", sum(case.repaired for case in results.slips), len(slips), 90),
        Figure("false repairs", repairs.count(Truth.FALSE), len(repairs)),
    ]
    return [figure for figure in found if figure.total]


def _miss(case: Case) -> str | None:
    verdict = case.check.verdict
    if case.kind is None:
        return None if verdict is Verdict.HOLDS else "FALSE ALARM" if verdict.failed else "not confirmed"
    if not verdict.failed:
        return "PASSED AS TRUE" if verdict is Verdict.HOLDS else "not caught"
    return None if case.repaired else "FALSE REPAIR" if case.repair else "not repaired"


def report(results: Results) -> str:
    """Each miss, the slips by kind, and the figures."""
    cases, lines = results.true + results.slips, []
    for case in cases:
        if miss := _miss(case):
            about = ", ".join(filter(None, [case.kind, f"seed {case.seed}", f"{case.seconds:.1f} s"]))
            lines += [f"{miss}: {case.check.id} ({about})", f"    {case.formula}"]
            lines += [f"    {case.check.verdict}: {case.check.message}"]
            lines += [f"    repair: {d.repair}" for d in case.check.diagnoses if d.repair]
    if results.slips:
        lines += ["", f"{'slip':14}planted  caught  repaired"]
    for kind in KINDS:
        if planted := [case for case in results.slips if case.kind == kind]:
            caught, repaired = sum(c.check.verdict.failed for c in planted), sum(c.repaired for c in planted)
            lines.append(f"{kind:14}{len(planted):7}{caught:8}{repaired:10}")
    if results.slips or results.set_aside:
        harmless, unknown = results.set_aside[Truth.UNCHANGED], results.set_aside[Truth.UNKNOWN]
        lines.append(f"Slips set aside: {harmless} harmless, {unknown} that mpmath could not evaluate.")
        lines.append(
            f"Repairs that mpmath could not evaluate: {sum(c.repair is Truth.UNKNOWN for c in cases)}."
        )
    slowest = [f"{c.check.id} {c.seconds:.1f} s" for c in sorted(cases, key=lambda c: -c.seconds)[:3]]
    lines += ["", f"The judge took {sum(c.seconds for c in cases):.0f} s of CPU; most: {', '.join(slowest)}."]
    return "\n".join([*lines, *map(str, figures(results))])


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB", help="ids, or stems of files")
    parser.add_argument("--seeds", nargs="*", type=int, default=range(5), help="for the true identities")
    parser.add_argument("--slips", type=int, default=2, help="for each identity (default: 2)")
    parser.add_argument("--slip-seed", type=int, default=0, help="plants the slips, and judges them")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args(arguments)
    if options.jobs < 1 or options.slips < 0 or not (options.seeds or options.slips):
        parser.error("give at least one job, and at least one seed or slip")
    if not (chosen := identities(options.only)):
        parser.error(f"no identity matches {' '.join(options.only)}")
    models = {setting.model.name for identity in chosen for setting in identity.settings if setting.model}
    written = sum(map(has_series_or_integral, chosen))
    print(f"{len(chosen)} identities of {len(models)} distributions; {written} have a series or an integral.")
    results = measure(chosen, list(options.seeds), options.slips, options.slip_seed, options.jobs)
    print(report(results))
    return 0 if all(figure.met for figure in figures(results)) else 1


if __name__ == "__main__":
    sys.exit(main())
