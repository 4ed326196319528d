"""`pmlib init`."""

from pathlib import Path

import click

from pmlib.cli.options import FOLDER


@click.command()
@click.argument("folder", type=FOLDER, metavar="DIR")
@click.option("--student", is_flag=True, help="Leave out the exercises' solutions.")
def init(folder: Path, student: bool) -> None:
    """Copy the notebooks into DIR to work on. Files that exist are kept."""
    from pmlib.running.copies import copy_notebooks

    for path, written in copy_notebooks(folder, student=student).items():
        click.echo(f"wrote {path}" if written else f"kept  {path} (it exists already)")
