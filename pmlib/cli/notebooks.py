"""`pmlib init` and `pmlib export`, which put the notebooks and their contents in a user's folder."""

import sys
from pathlib import Path

import click

from pmlib.cli.options import FOLDER, timeout_option
from pmlib.errors import require


@click.command()
@click.argument("folder", type=FOLDER, metavar="DIR")
@click.option("--student", is_flag=True, help="Leave out the exercises' solutions.")
@click.option("--nbgrader", is_flag=True, help="Write a source assignment for nbgrader, with points.")
@click.option("--paper", metavar="NAME", help="Write a starter for checking a paper of your own, and nothing else.")
def init(folder: Path, student: bool, nbgrader: bool, paper: str | None = None) -> None:
    """Copy the notebooks into DIR to work on. Files that exist are kept."""
    from pmlib.handouts.assignment import write_assignment
    from pmlib.handouts.copies import copy_notebooks
    from pmlib.handouts.starter import add_entry, write_starter

    require(not (student and nbgrader), "--student does not go with --nbgrader, which makes its own student copies")
    if paper is None:
        _list(write_assignment(folder) if nbgrader else copy_notebooks(folder, student=student))
    else:
        require(not (student or nbgrader), "--paper does not go with --student or --nbgrader")
        written = write_starter(folder, paper)
        _list(written)
        if entry := add_entry(folder, paper, written):
            click.echo(f"added {paper} to {entry}")


@click.command()
@click.argument("names", nargs=-1)
@click.option("--out", type=FOLDER, default="build/exported", show_default=True, help="For the files.")
@click.option("--force", is_flag=True, help="Replace the files that are out of date, or that you have edited.")
@timeout_option
def export(names: tuple[str, ...], out: Path, force: bool, timeout: float) -> None:
    """Write each figure as PDF and PNG, and each table as CSV and LaTeX. Exit 1 if one is left out of date.

    A name such as `lease` is pmlib's own notebook. A path such as mine/smith.ipynb is that file.
    """
    from pmlib.handouts import export as exporter

    done, problems = exporter.export(names, out, force=force, timeout=timeout)
    for line in done:
        click.echo(line)
    for problem in problems:
        click.echo(problem, err=True)
    sys.exit(1 if problems else 0)


def _list(files: dict[Path, bool]) -> None:
    for path, written in files.items():
        click.echo(f"wrote {path}" if written else f"kept  {path} (it exists already)")
