"""What the commands do: read papers, audit them, and hand the result to an output."""

from __future__ import annotations

import json
import os
import re
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from repro.auditing.result import Audit
from repro.auditing.run import Options, audit_all, prepare
from repro.cli import terminal
from repro.errors import InputError, printable, suggestion
from repro.files import write_whole
from repro.paper.errata import write_errata
from repro.paper.load import bundled, load, locate
from repro.paper.models import catalogue
from repro.paper.schema import FORMAT

__all__ = ["Options", "check", "listing", "record", "report", "show"]


def _read(names: Sequence[str]) -> tuple[list[Audit], list[dict[str, str]]]:
    """The papers that can be read, and what is wrong with the others."""
    papers: dict[Path, Audit] = {}
    errors = []
    for name in names or bundled().values():
        try:
            paths = locate(name)
        except InputError as error:
            paths = []
            errors.append({"path": str(name), "message": str(error)})
        for path in paths:
            try:
                papers[path.resolve()] = papers.get(path.resolve()) or prepare(path)
            except InputError as error:
                errors.append({"path": str(path), "message": str(error)})
    return list(papers.values()), errors


def _with_jobs(options: Options) -> Options:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return replace(options, jobs=options.jobs or min(cores, 8))


def _audited(papers: Sequence[Audit], options: Options) -> list[Audit]:
    options = _with_jobs(options)
    console = Console(stderr=True)
    columns = ("Checking", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    try:
        with Progress(*columns, console=console, transient=True, disable=not sys.stderr.isatty()) as bar:
            task = bar.add_task("", total=None)
            return audit_all(
                papers, options, lambda done, total: bar.update(task, completed=done, total=total)
            )
    except KeyboardInterrupt:
        print(
            "Interrupted." + " What is done is cached: run it again to go on." * options.cache,
            file=sys.stderr,
        )
        sys.exit(130)


def check(names: Sequence[str], options: Options, json_file: str | None, verbose: bool, quiet: bool) -> int:
    papers, errors = _read(names)
    audits = _audited(papers, options)
    if options.only and audits and not any(audits):
        ids = [claim.id for entry in audits for claim in entry.paper.claims]
        raise InputError(
            f"--only {' '.join(options.only)}: no check has such an id{suggestion(options.only[0], ids)}"
        )
    if json_file != "-" and audits:
        terminal.summary(audits, len(errors), verbose or (bool(options.only) and not quiet), quiet)
    for error in errors:
        print(printable(f"error: {error['message']}"), file=sys.stderr)
    if json_file and audits:
        document = {"format": FORMAT, "papers": [entry.to_dict() for entry in audits], "errors": errors}
        text = json.dumps(document, indent=1) + "\n"
        if json_file == "-":
            sys.stdout.write(text)
        else:
            write_whole(Path(json_file), text)
    return 2 if errors else int(any(entry.surprises for entry in audits))


def report(names: Sequence[str], options: Options, output: Path, form: str) -> None:
    from repro.report import write_reports

    papers, errors = _read(names)
    if errors:
        raise InputError("\nerror: ".join(error["message"] for error in errors))
    for name, count in Counter(entry.paper.id for entry in papers).items():
        if count > 1:
            raise InputError(
                f"{count} papers have the id '{name}', and their reports would overwrite each other"
            )
    for path in write_reports(_audited(papers, options), output, form, _with_jobs(options)):
        print(printable(f"Wrote {path}"))


def record(name: str, options: Options) -> None:
    (result,) = _audited([prepare(name)], options)
    path = write_errata(result.paper.path, result.failures)
    print(
        printable(
            f"Recorded {len(result.failures)} failures in {path}, with {len(result.surprises)} changes."
        )
    )


def show(name: str, check_id: str, assignments: Sequence[str], seed: int) -> None:
    from repro.auditing.sides import sides, statement_of

    point = {}
    for assignment in (
        part for text in assignments for part in re.split(r"[,;\s]+(?=\w+\s*=)", text.strip())
    ):
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--at {assignment}: write NAME=VALUE, such as x=0.5")
        point[key.strip()] = value
    paper = prepare(name)
    (result,) = _audited([paper], Options([check_id], seed, jobs=1))
    if check_id not in result:
        ids = [found.id for found in result] or [claim.id for claim in paper.paper.claims]
        ids += [f"model/{model}" for model in paper.paper.models]
        raise InputError(f"{paper.paper.path}: no check has the id '{check_id}'{suggestion(check_id, ids)}")
    values = sides(paper.paper, check_id, point, seed=seed) if point else None
    terminal.explanation(result, result[check_id], statement_of(paper.paper, check_id), values)


def listing() -> None:
    terminal.listing([load(path) for path in bundled().values()], catalogue())
