"""`pmlib solve`."""

import click

from pmlib.cli.options import Pairs, json_option, once_each, parameters_option
from pmlib.models.registry import load_model, naming_mistakes
from pmlib.records import describe, flatten, result_values, storable, to_json


@click.command()
@click.argument("name")
@parameters_option
@json_option
@click.option("--parameters", "listing", is_flag=True, help="List the model's parameters instead.")
def solve(name: str, pairs: Pairs, as_json: bool, listing: bool) -> None:
    """Find one optimum of the model NAME: one of pmlib's, or a Python file with `Scenario` and `solve`."""
    from pmlib.models.printing import copyable

    model = load_model(name)
    if listing:
        for key, field in model.Scenario.model_fields.items():
            click.echo(key if field.is_required() else f"{key} = {field.get_default(call_default_factory=True)}")
            click.echo(f"    {field.description}\n" if field.description else "", nl=False)
        return
    with naming_mistakes(name):
        scenario = model.Scenario(**once_each(pairs))
        result = model.solve(scenario)
        flat = flatten(scenario, result)  # which refuses a result that a sweep could not store
        if as_json:
            click.echo(to_json({key: storable(key, value) for key, value in flat.items()}))
        else:
            click.echo(describe(result_values(copyable(scenario, result))))
