"""`pmlib fit`."""

from pathlib import Path

import click

from pmlib.cli.options import json_option, table_options
from pmlib.errors import InputError
from pmlib.records import describe, to_json


@click.command()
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
