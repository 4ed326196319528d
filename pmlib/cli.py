"""The `pmlib` command. Each subcommand imports what it needs, so that the quick ones start quickly."""

import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from pmlib.errors import InputError
from pmlib.models import load_model
from pmlib.records import describe, flatten, to_json

Pairs = Iterable[tuple[str, str]]
FOLDER = click.Path(file_okay=False, path_type=Path)
parameters_option = click.option("-p", "pairs", nargs=2, multiple=True, metavar="KEY VALUE", help="Set a parameter.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one flat JSON object.")


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """The options that settle what a table file leaves open."""
    for option in (
        click.option("--sheet", help="The sheet of a workbook that has several tables."),
        click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if the file is ambiguous."),
        click.option("--encoding", help="The code page of a file that is not Unicode, such as cp1251."),
    ):
        command = option(command)
    return command


class _Commands(click.Group):
    """Reports bad input in one line, with exit status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_: click.echo(f"Warning: {message}", err=True)
                return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (InputError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            sys.exit(2)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            sys.exit(130)


@click.group(cls=_Commands)
@click.version_option(package_name="pmlib")
def main() -> None:
    """Five preventive-maintenance papers, executable: periodic, warranty, lease, ageing and warranty2d."""


@main.command()
@click.argument("names", nargs=-1)
@click.option("--out", type=FOLDER, default="build/reproduced", show_default=True, help="For the executed copies.")
@click.option("--check-committed", is_flag=True, help="Also fail if the source notebooks' outputs are stale.")
def reproduce(names: tuple[str, ...], out: Path, check_committed: bool) -> None:
    """Run the notebooks and print the scoreboard. Exit 1 on any drift."""
    from pmlib.running import reproduce as runner

    _score(runner.reproduce(names, out, check_committed=check_committed))
    click.echo(f"\nNothing has drifted. The executed notebooks are in {out}")


@main.command()
@click.argument("names", nargs=-1)
@click.option("--repin", is_flag=True, help="Accept the notebooks' own tables as the new data/pinned.")
def refresh(names: tuple[str, ...], repin: bool) -> None:
    """Store fresh outputs in the source notebooks (for contributors)."""
    from pmlib.running import reproduce as runner

    _score(runner.refresh(names, repin=repin))


@main.command()
@click.argument("name")
@parameters_option
@json_option
@click.option("--parameters", "listing", is_flag=True, help="List the model's parameters instead.")
def solve(name: str, pairs: Pairs, as_json: bool, listing: bool) -> None:
    """Find one optimum of the model NAME."""
    model = load_model(name)
    if listing:
        for key, field in model.Scenario.model_fields.items():
            click.echo(f"{key} = {field.default}\n    {field.description}")
        return
    scenario = model.Scenario(**_once_each(pairs))
    result = model.solve(scenario)
    click.echo(to_json(flatten(scenario, result)) if as_json else describe(vars(result)))


@main.command()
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
    axes = _once_each((key.strip(), values) for key, _, values in (spec.partition("=") for spec in vary))
    if len(cases) > 1:
        raise InputError("cases is given twice")
    frame = run.sweep(name, vary=axes, cases=cases[0] if cases else None, parameters=_once_each(pairs), **options)
    failed = frame[frame["status"] != "ok"]
    click.echo(f"{len(frame) - len(failed):,} of {len(frame):,} cases ok: {options['out'] / 'results.csv'}")
    for index, error in failed["error"].head(10).items():
        click.echo(f"case {index + 1}: {error}", err=True)
    sys.exit(1 if len(failed) else 0)


@main.command()
@click.argument("log", type=click.Path(path_type=Path))
@json_option
@table_options
def fit(log: Path, as_json: bool, encoding: str | None, decimal: str | None, sheet: str | None) -> None:
    """Fit shape, scale and the effect of PM to LOG, a table of unit, time and event."""
    from pmlib import failure_log, fitting

    events = failure_log.read_log(log, encoding=encoding, decimal=decimal, sheet=sheet)
    try:
        values = vars(fitting.fit(events))
    except InputError as error:
        raise InputError(f"{log}: {error}") from None
    click.echo(to_json(values) if as_json else describe(values))


@main.command()
@click.argument("folder", type=FOLDER, metavar="DIR")
@click.option("--student", is_flag=True, help="Leave out the exercises' solutions.")
def init(folder: Path, student: bool) -> None:
    """Copy the notebooks into DIR to work on. Files that exist are kept."""
    from pmlib.running.copies import copy_notebooks

    for path, written in copy_notebooks(folder, student=student).items():
        click.echo(f"wrote {path}" if written else f"kept  {path} (it exists already)")


def _once_each(pairs: Pairs) -> dict[str, str]:
    values: dict[str, str] = {}
    for key, value in pairs:
        if key in values:
            raise InputError(f"{key} is given twice")
        values[key] = value
    return values


def _score(runs: Mapping[str, Any]) -> None:
    from pmlib.checking.scoreboard import scoreboard

    click.echo(scoreboard({name: run.records for name, run in runs.items()}))
    problems = [f"{name}: {problem}" for name, run in runs.items() for problem in run.problems]
    if problems:
        click.echo("\n" + "\n".join(problems))
        sys.exit(1)
