"""`pmlib reproduce` and `pmlib refresh`."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from pmlib.cli.options import FOLDER


@click.command()
@click.argument("names", nargs=-1)
@click.option("--out", type=FOLDER, default="build/reproduced", show_default=True, help="For the executed copies.")
@click.option("--check-committed", is_flag=True, help="Also fail if the source notebooks' outputs are stale.")
def reproduce(names: tuple[str, ...], out: Path, check_committed: bool) -> None:
    """Run the notebooks and print the scoreboard. Exit 1 on any drift."""
    from pmlib.running import reproduce as runner

    _score(runner.reproduce(names, out, check_committed=check_committed))
    click.echo(f"\nNothing has drifted. The executed notebooks are in {out}")


@click.command()
@click.argument("names", nargs=-1)
@click.option("--repin", is_flag=True, help="Accept the notebooks' own tables as the new data/pinned.")
def refresh(names: tuple[str, ...], repin: bool) -> None:
    """Store fresh outputs in the source notebooks (for contributors)."""
    from pmlib.running import reproduce as runner

    _score(runner.refresh(names, repin=repin))


def _score(runs: Mapping[str, Any]) -> None:
    from pmlib.checking.scoreboard import scoreboard

    click.echo(scoreboard({name: run.records for name, run in runs.items()}))
    problems = [f"{name}: {problem}" for name, run in runs.items() for problem in run.problems]
    if problems:
        click.echo("\n" + "\n".join(problems))
        sys.exit(1)
