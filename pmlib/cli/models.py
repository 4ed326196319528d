"""`pmlib solve`."""

import click

from pmlib.cli.options import Pairs, json_option, once_each, parameters_option
from pmlib.models import load_model
from pmlib.records import describe, flatten, to_json


@click.command()
@click.argument("name")
@parameters_option
@json_option
@click.option("--parameters", "listing", is_flag=True, help="List the model's parameters instead.")
def solve(name: str, pairs: Pairs, as_json: bool, listing: bool) -> None:
    """Find one optimum of the model NAME."""
    from pmlib.models.printing import copyable

    model = load_model(name)
    if listing:
        for key, field in model.Scenario.model_fields.items():
            click.echo(f"{key} = {field.default}\n    {field.description}")
        return
    scenario = model.Scenario(**once_each(pairs))
    result = model.solve(scenario)
    click.echo(to_json(flatten(scenario, result)) if as_json else describe(vars(copyable(scenario, result))))
