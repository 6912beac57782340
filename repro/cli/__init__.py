"""The `repro` command. Only the arguments are here, so that `repro --help` imports nothing heavy."""

from __future__ import annotations

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from repro.errors import InputError, printable

app = typer.Typer(
    help="Check the formulas and tables of a lifetime-distribution paper, and report its errata.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_PAPER = "A manuscript, a paper's folder or .toml file, a folder of either, or a bundled name."
Paper = Annotated[str, typer.Argument(metavar="PAPER", help=_PAPER)]
Papers = Annotated[
    list[str] | None, typer.Argument(metavar="[PAPER]...", help=f"{_PAPER} Default: all bundled.")
]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Worker processes. Default: one a core.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Chooses the points, samples and starting values.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Data = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Data that the manuscript cites but does not print. Repeatable."),
]


class Format(StrEnum):
    HTML = "html"
    MARKDOWN = "markdown"
    LATEX = "latex"
    DOCX = "docx"


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"repro {version('paper-repro')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Options that come before any command."""


@app.command()
def check(
    papers: Papers = None,
    json: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write JSON; - is standard output.")
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="GLOB", help="Only checks whose id matches.")
    ] = None,
    jobs: Jobs = None,
    seed: Seed = 0,
    no_cache: NoCache = False,
    scheduler: Scheduler = None,
    data: Data = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="List the checks that hold, too.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="List only what is not as recorded.")] = False,
) -> None:
    """Judge manuscripts or papers. Exits 0 if every failure is recorded, 1 if not, and 2 on bad input."""
    from repro.cli import commands

    options = commands.Options(only or (), seed, jobs or 0, not no_cache, scheduler, data or ())
    raise typer.Exit(commands.check(papers or [], options, json, verbose, quiet))


@app.command()
def report(
    papers: Papers = None,
    output: Annotated[Path, typer.Option(metavar="DIR", help="Where the reports go.")] = Path("reports"),
    format: Annotated[Format, typer.Option(help="Pages and notebooks, or text for a letter.")] = Format.HTML,
    jobs: Jobs = None,
    seed: Seed = 0,
    no_cache: NoCache = False,
    scheduler: Scheduler = None,
    data: Data = None,
) -> None:
    """Write a page and a notebook for each paper, and an index. A manuscript's draft goes in DIR/ID."""
    from repro.cli import commands

    options = commands.Options((), seed, jobs or 0, not no_cache, scheduler, data or ())
    raise typer.Exit(commands.report(papers or [], options, output, format.value))


@app.command()
def record(
    paper: Paper, jobs: Jobs = None, seed: Seed = 0, no_cache: NoCache = False, data: Data = None
) -> None:
    """Write the paper's failures to errata.toml, keeping the notes in it."""
    from repro.cli import commands

    commands.record(paper, commands.Options((), seed, jobs or 0, not no_cache, data=data or ()))


@app.command()
def show(
    paper: Paper,
    check: Annotated[str, typer.Argument(metavar="CHECK", help="The id of a check.")],
    at: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Evaluate both sides here.")
    ] = None,
    seed: Seed = 0,
    data: Data = None,
) -> None:
    """Explain one check, and evaluate a claim at a point of yours."""
    from repro.cli import commands

    commands.show(paper, check, at or [], commands.Options([check], seed, data=data or ()))


@app.command("list")
def list_() -> None:
    """List the bundled papers and the catalogue of models."""
    from repro.cli import commands

    commands.listing()


@app.command()
def new(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write a starter paper that already runs."""
    from repro import drafting

    print(printable(f"Wrote {drafting.new(folder)}. Next: repro check {folder}"))


@app.command()
def draft(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="LaTeX, Markdown, PDF, Word (.docx) or JATS.")
    ],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The folder for paper.toml.")],
    data: Data = None,
    no_cache: NoCache = False,
) -> None:
    """Turn a manuscript into a paper file to finish by hand."""
    from repro.cli import commands

    commands.draft(source, commands.Options(cache=not no_cache, data=data or ()), output)


def main() -> None:
    # The matrices are tiny, and the cores have other work.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="repro")
    except InputError as error:
        print(printable(f"error: {error}"), file=sys.stderr)
        sys.exit(2)
