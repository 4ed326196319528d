"""The two ends of "Your scenario": reading the parameters cell, and showing and recording the result."""

import ast
from collections.abc import Mapping
from typing import Any, TypeVar

from IPython.display import display

from pmlib.models.printing import copyable
from pmlib.parameters import Parameters
from pmlib.records import Record, as_metadata, describe, flatten

P = TypeVar("P", bound=Parameters)


def read_parameters(kind: type[P], namespace: Mapping[str, Any]) -> P:
    """Validate the notebook's parameters; `namespace` is its `globals()`.

    Papermill only warns about a misspelt name, so we look at what the latest parameters cell assigned. Its
    injected cell and ours both start with `# Parameters`.
    """
    cells = [source for source in namespace.get("In", ()) if source.startswith("# Parameters")]
    statements = ast.parse(cells[-1]).body if cells else []
    targets = [target for line in statements if isinstance(line, ast.Assign) for target in line.targets]
    names = [target.id for target in targets if isinstance(target, ast.Name)]
    kind.check_names(name for name in names if not name.startswith("PAPERMILL_"))
    return kind(**{name: namespace[name] for name in kind.model_fields if name in namespace})


def show_record(record: Record, text: str, html: str | None = None) -> None:
    """Display an output that carries a record."""
    data = {"text/plain": text} | ({"text/html": html} if html else {})
    display(data, raw=True, metadata=as_metadata(record))


def show_result(scenario: Parameters, result: Any) -> None:
    """Display a result, and record it with its scenario for `pmlib.read_result`."""
    show_record({"kind": "result", "values": flatten(scenario, result)}, describe(vars(copyable(scenario, result))))
