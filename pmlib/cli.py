"""The `pmlib` command. Each subcommand imports what it needs, so that the quick ones start quickly."""

import sys
from collections.abc import Iterable, Mapping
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


class _Commands(click.Group):
    """Reports bad input in one line, with exit status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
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
