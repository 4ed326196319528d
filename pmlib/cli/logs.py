"""`pmlib fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pmlib.errors import InputError
from pmlib.records import to_json

if TYPE_CHECKING:
    from pmlib.fitting import Fit


@click.command()
@click.argument("log", type=click.Path(path_type=Path))
@click.option("--since", metavar="DATE|AGE|new", help="When the records began, or new: the log has each whole life.")
@click.option("--until", metavar="DATE|AGE|last", help="When watching ended, or last: at each unit's last row.")
@click.option("--all-units", is_flag=True, help="Confirm that the log lists every unit, even those that never failed.")
@click.option(
    "--no-earlier-work", is_flag=True, help="Confirm that late entrants had no PM or new part but those logged."
)
@click.option(
    "--column",
    multiple=True,
    metavar="ROLE=HEADING",
    help="The column of the unit, time, event, count, entry, in_service, until or mode; `none` if there is none.",
)
@click.option("--event", multiple=True, metavar="MEANING=WORD,WORD", help="The words for failure, pm, start or end.")
@click.option("--drop-other-events", is_flag=True, help="Drop the rows with any other event word.")
@click.option("--times", type=click.Choice(["age", "gap", "date"]), help="What the times are.")
@click.option("--in-service", metavar="DATE|first", help="The date on which the units were new, or each one's first.")
@click.option("--dayfirst/--monthfirst", default=None, help="Whether 03/04 is 3 April, if the dates leave it open.")
@click.option("--encoding", help="The code page of a log that is not Unicode, such as cp1251.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if the log leaves it open.")
@click.option("--sheet", help="The sheet to read, if a workbook holds several logs.")
@click.option("--renews", type=click.Choice(["unit", "part"]), default="unit", help="With --by, what a failure renews.")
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
        click.echo("Warning: a fit gives no advice: see its note.", err=True)
