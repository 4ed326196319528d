"""The options that say how to read a failure log."""

from collections.abc import Callable

import click

from pmlib.cli.options import table_options

_OPTIONS = (
    click.option(
        "--column",
        multiple=True,
        metavar="ROLE=HEADING",
        help="The column that is the unit, time, event, count, entry or in_service; `none` if there is none.",
    ),
    click.option(
        "--event", multiple=True, metavar="MEANING=WORD,WORD", help="The words that mean failure, pm, start or end."
    ),
    click.option("--drop-other-events", is_flag=True, help="Drop the rows whose event has no known meaning."),
    click.option(
        "--times",
        type=click.Choice(["age", "gap", "date"]),
        help="Whether a time is an age, the gap since the unit's previous row, or a date.",
    ),
    click.option(
        "--in-service", metavar="DATE|first", help="When the units were new; `first` is each one's first date."
    ),
    click.option("--until", metavar="DATE", help="Units with no end row were watched up to this date."),
    click.option("--dayfirst/--monthfirst", default=None, help="How to read a date such as 01/02/2024."),
)


def log_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds an option for each keyword of `read_log`, under the same name."""
    command = table_options(command)
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
