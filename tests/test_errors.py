import pytest

from pmlib.errors import unknown_name
from pmlib.models.registry import MODELS, load_model

PARAMETERS = {model: list(load_model(model).Scenario.model_fields) for model in MODELS}
KNOWN = [*PARAMETERS["periodic"], "life", "warranty", "warranty2d", "lease", "ageing", "pm", "case", "table_1"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[("shap", "shape"), ("hsape", "shape"), ("SHAPE", "shape"), ("lief", "life"), ("lif", "life")],
        *[
            ("waranty", "warranty"),
            ("warantee", "warranty"),
            ("leese", "lease"),
            ("aging", "ageing"),
            ("period", "periods"),
        ],
        *[("repaircost", "repair_cost"), ("repair-cost", "repair_cost"), ("repiar_cots", "repair_cost")],
        ("cost_repair", "repair_cost"),
        *[(name, None) for name in ("PM01", "improvement", "cm_cost", "base", "table_2", "cost", "")],
    ],
)
def test_only_a_slip_of_the_fingers_gets_a_hint(typed, meant):
    hint = f"did you mean {meant!r}?" if meant else f"choose from {', '.join(KNOWN)}"
    assert unknown_name("name", typed, KNOWN) == f"unknown name {typed!r}: {hint}"


@pytest.mark.parametrize("model", MODELS)
def test_another_models_parameter_is_never_taken_for_a_typo(model):
    others = {name for names in PARAMETERS.values() for name in names} - set(PARAMETERS[model])
    others -= {"pm_cost", "pm_costs"}  # which do mean the same
    assert [name for name in others if "did you mean" in unknown_name("parameter", name, PARAMETERS[model])] == []
