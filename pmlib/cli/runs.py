"""`pmlib reproduce` and `pmlib refresh`."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pmlib import paths
from pmlib.cli.options import FOLDER, timeout_option

if TYPE_CHECKING:
    from pmlib.running.reproduce import Reproduction


@click.command()
@click.argument("names", nargs=-1)
@click.option("--out", type=FOLDER, default="build/reproduced", show_default=True, help="For the executed copies.")
@click.option("--check-committed", is_flag=True, help="Also fail if the source notebooks' outputs are stale.")
@timeout_option
def reproduce(names: tuple[str, ...], out: Path, check_committed: bool, timeout: float) -> None:
    """Run the notebooks and print the scoreboard. Exit 1 on any drift.

    A name such as `lease` is pmlib's own notebook. A path such as mine/03_lease.ipynb is that file.
    """
    from pmlib.running import reproduce as runner

    runs = runner.reproduce(names, out, check_committed=check_committed, timeout=timeout)
    sources = runner.choose(names)
    for source in sources if names else []:
        click.echo(f"Ran {source.path.absolute()}" + (", pmlib's own notebook" if source.ours else ""))
    click.echo("" if names else f"Ran pmlib's own notebooks in {paths.NOTEBOOKS}\n")
    _score(runs, [source.name for source in sources if not source.ours])
    click.echo(f"\n{_what_held(runs)} The executed notebooks are in {out}")


@click.command()
@click.argument("names", nargs=-1)
@click.option("--repin", is_flag=True, help="Accept a notebook's own tables as its pins, if nothing else fails.")
@timeout_option
def refresh(names: tuple[str, ...], repin: bool, timeout: float) -> None:
    """Run the notebooks, and store the fresh outputs in those that pass."""
    from pmlib.running import reproduce as runner

    runs, account = runner.refresh(names, repin=repin, timeout=timeout)
    click.echo("".join(f"{line}\n" for line in account), nl=bool(account))
    _score(runs, [source.name for source in runner.choose(names) if not source.ours])


def _score(runs: Mapping[str, "Reproduction"], copies: list[str]) -> None:
    from pmlib.checking.scoreboard import NO_PIN, scoreboard, unpinned

    passed = {name: not runs[name].problems for name in copies}
    click.echo(scoreboard({name: run.records for name, run in runs.items()}, passed))
    problems = [f"{name}: {problem}" for name, run in runs.items() for problem in run.problems]
    waiting = [f"{name}: {table}: {NO_PIN}" for name, run in runs.items() for table in unpinned(run.records)]
    offers = [record["offer"] for run in runs.values() for record in run.records if "offer" in record]
    if problems or waiting:
        click.echo("\n" + "\n".join([*problems, *(waiting if copies else []), *offers]))
    if problems:
        sys.exit(1)


def _what_held(runs: Mapping[str, "Reproduction"]) -> str:
    """Only what was checked is said not to have drifted."""
    checks = {name: [record for record in run.records if "problems" in record] for name, run in runs.items()}
    if idle := [name for name, made in checks.items() if all(record.get("unpinned") for record in made)]:
        return f"Every cell ran, but nothing was checked in {', '.join(idle)}."
    if any(record.get("unpinned") for made in checks.values() for record in made):
        return "Every check held, but a table with no pin was not checked."
    return "Nothing has drifted."
