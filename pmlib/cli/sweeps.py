"""`pmlib sweep`."""

import sys
from typing import Any

import click

from pmlib.cli.options import FOLDER, Pairs, once_each, parameters_option, table_options
from pmlib.errors import InputError


@click.command()
@click.argument("name")
@click.option("--vary", multiple=True, metavar="KEY=VALUES", help="A range A:B:STEP (B included) or a list A,B,C.")
@click.option("--cases", multiple=True, metavar="FILE", help="A CSV, TSV or xlsx file with a row for each case.")
@click.option("--label", "labels", multiple=True, metavar="COLUMN", help="Carry this column of --cases through.")
@parameters_option
@click.option("--out", type=FOLDER, required=True, help="For results.csv, the plot and the notebooks.")
@click.option("--direct", is_flag=True, help="Call the solver with no kernel, and write no notebooks.")
@click.option("--whole", is_flag=True, help='Run the whole notebook, not just "Your scenario".')
@click.option("--jobs", type=int, help="Local worker processes.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--timeout", type=float, default=600, show_default=True, help="Seconds allowed for each case.")
@table_options
def sweep(name: str, vary: tuple[str, ...], cases: tuple[str, ...], pairs: Pairs, **options: Any) -> None:
    """Solve the model NAME for many cases. The same command resumes. Exit 1 if a case fails."""
    from pmlib.sweeps import run

    for spec in vary:
        if "=" not in spec:
            raise InputError(f"vary must be KEY=A:B:STEP or KEY=A,B,C (got {spec!r})")
    axes = once_each((key.strip(), values) for key, _, values in (spec.partition("=") for spec in vary))
    if len(cases) > 1:
        raise InputError("cases is given twice")
    frame = run.sweep(name, vary=axes, cases=cases[0] if cases else None, parameters=once_each(pairs), **options)
    failed = frame[frame["status"] != "ok"]
    click.echo(f"{len(frame) - len(failed):,} of {len(frame):,} cases ok: {options['out'] / 'results.csv'}")
    for index, error in failed["error"].head(10).items():
        click.echo(f"case {index + 1}: {error}", err=True)
    sys.exit(1 if len(failed) else 0)
