"""`pmlib fit`."""

import gc
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pmlib.errors import InputError
from pmlib.failure_log.options import LogOptions
from pmlib.records import to_json

if TYPE_CHECKING:
    from pmlib.fitting import Fit


def log_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds an option for each field of `LogOptions`, under the same name."""
    for field in reversed(fields(LogOptions)):
        option = field.metadata["option"]
        command = click.option(
            option.flag or f"--{field.name.replace('_', '-')}",
            type=click.Choice(option.choices) if option.choices else None,
            default=field.default,
            is_flag=option.kind == "switch",
            multiple=option.kind == "pairs",
            metavar=option.metavar,
            help=option.usage or f"{option.about[0].upper()}{option.about[1:]}.",
        )(command)
    return command


@click.command()
@click.argument("log", type=click.Path(path_type=Path))
@log_options
@click.option("--by", metavar="HEADING", help="Fit each group or failure mode in this column.")
@click.option("--shape", type=float, metavar="B", help="Fix the shape. With no failures, bound the scale.")
@click.option(
    "--repair",
    type=click.Choice(["minimal", "renewal"], case_sensitive=False),
    default="minimal",
    help="Whether a failure leaves the unit as old as it was (the default), or as good as new.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one flat JSON object, or with --by a list of them.")
def fit(log: Path, as_json: bool, **options: Any) -> None:
    """Fit shape, scale and the effect of PM to LOG, a table of unit, time and event, with 95% intervals."""
    gc.set_threshold(100_000)  # by default, importing pandas and reading a long file set off many idle collections
    from pmlib import fitting
    from pmlib.fitting.estimate import describe_fit, describe_groups

    found = fitting.fit(log, **options)
    if isinstance(found, fitting.Fit):
        click.echo(to_json(vars(found)) if as_json else describe_fit(found))
        _warn([found])
        return
    if as_json:
        click.echo(to_json([{"group": name, **_values(each)} for name, each in found.items()]))
    else:
        texts = {name: each if isinstance(each, InputError) else describe_fit(each) for name, each in found.items()}
        click.echo(describe_groups(options["by"], texts))
    fits = [each for each in found.values() if isinstance(each, fitting.Fit)]
    _warn(fits)
    if not fits:
        raise InputError(f"{log}: no group could be fitted")
    if len(fits) < len(found):
        click.echo(f"Warning: {len(found) - len(fits)} of the {len(found)} groups could not be fitted.", err=True)


def _values(found: "Fit | InputError") -> dict[str, Any]:
    return {"error": str(found)} if isinstance(found, InputError) else vars(found)


def _warn(fits: "list[Fit]") -> None:
    """Repeat any doubts about the file where they will be seen even if the output goes to a program."""
    from pmlib.fitting.estimate import reading_warnings

    for line in dict.fromkeys(line for each in fits for line in reading_warnings(each.reading)):
        click.echo(line, err=True)
    if any(each.in_doubt for each in fits):
        click.echo("Warning: another model or another reading of the log puts a fit in doubt: see its note.", err=True)
