"""`pmlib sweep`."""

import sys
from pathlib import Path
from typing import Any

import click

from pmlib import paths
from pmlib.cli.options import FOLDER, Pairs, once_each, parameters_option, table_options
from pmlib.errors import require
from pmlib.models.registry import is_model_file
from pmlib.records import Record


@click.command()
@click.argument("name")
@click.option("--vary", multiple=True, metavar="KEY=VALUES", help="A range A:B:STEP (B included) or a list A,B,C.")
@click.option("--sample", type=int, metavar="N", help="Sample each --vary KEY=A:B, and rank them. N is a power of two.")
@click.option("--seed", type=int, help="The seed of --sample.  [default: 0]")
@click.option("--cases", multiple=True, metavar="FILE", help="A CSV, TSV or workbook with a row for each case.")
@click.option("--label", "labels", multiple=True, metavar="COLUMN", help="Carry this column of --cases through.")
@parameters_option
@click.option("--out", type=FOLDER, required=True, help="For results.csv, the plots and the notebooks.")
@click.option("--keep-going", is_flag=True, help="Record an invalid case as failed, and run the rest.")
@click.option("--direct", is_flag=True, help="Call the solver with no kernel, and write no notebooks.")
@click.option("--whole", is_flag=True, help='Run the whole notebook, not just "Your scenario".')
@click.option("--jobs", type=int, help="Local workers.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--timeout", type=float, default=600, show_default=True, help="Seconds allowed for each case.")
@table_options
def sweep(name: str, vary: tuple[str, ...], cases: tuple[str, ...], pairs: Pairs, **options: Any) -> None:
    """Run NAME for many cases. The same command resumes. Exit 1 if a case fails.

    NAME is one of pmlib's models, or failure_log, or the path of any notebook with a `parameters` cell, or of a
    Python file with `Scenario` and `solve`.
    """
    from pmlib.sweeps import run

    for spec in vary:
        require("=" in spec, f"vary must be KEY=A:B:STEP or KEY=A,B,C (got {spec!r})")
    axes = once_each((key.strip(), values) for key, _, values in (spec.partition("=") for spec in vary))
    require(len(cases) <= 1, "cases is given twice")
    frame = run.sweep(name, vary=axes, cases=cases[0] if cases else None, parameters=once_each(pairs), **options)
    failed = frame[frame["status"] != "ok"]
    click.echo(f"Ran {_what_ran(name, direct=options['direct'])}")
    click.echo(f"{len(frame) - len(failed):,} of {len(frame):,} cases ok: {options['out'] / 'results.csv'}")
    _show_ranking(frame.attrs.get("sensitivity", []), options["out"])
    for index, error in failed["error"].head(10).items():
        click.echo(f"case {index + 1}: {error.removeprefix(f'case {index + 1}: ')}", err=True)
    sys.exit(1 if len(failed) else 0)


def _what_ran(name: str, *, direct: bool) -> str:
    if paths.is_path(name) or is_model_file(name):
        return str(Path(name).expanduser().absolute())
    if direct:
        return f"pmlib's own {name} solver, with no notebook"
    return f"{paths.notebook_paths()[name]}, pmlib's own notebook. To sweep a copy of yours, give its path"


def _show_ranking(indices: list[Record], out: Path) -> None:
    """The total indices of the first result that has any."""
    known = [index for index in indices if not index["note"]]
    if not known:
        return
    ranked = [index for index in known if index["result"] == known[0]["result"]]
    width = max(len(index["parameter"]) for index in ranked)
    click.echo(f"Total share of the variance of {known[0]['result']}, with 95% intervals: {out / 'sensitivity.csv'}")
    for index in ranked:
        interval = f"{index['total_low']:.2f} to {index['total_high']:.2f}"
        click.echo(f"  {index['parameter']:<{width}}  {index['total']:.2f}  ({interval})")
