"""The one reader of a parameters cell: what its code assigns, found without running it.

`papermill.inspect_notebook` matches lines to a pattern instead. It misses `a, b = 1, 2`, `costs = dict(pm=1)` and
any line with `=` in its comment, cuts `"#ff0000"` short, and does not see that `b *= 10` changes a value.
"""

import ast
from collections.abc import Iterator
from types import MappingProxyType
from typing import NamedTuple

_IN_PLACE = {*dir(list), *dir(dict)} - {*dir(tuple), *dir(MappingProxyType)}
"""The methods that only the changeable containers have, such as `append` and `update`."""


class Assignment(NamedTuple):
    """A name and the code that gives it its value. That is a whole statement if it is anything but `name = value`."""

    name: str
    code: ast.AST
    annotation: str = ""
    comment: str = ""

    @property
    def uses(self) -> set[str]:
        """The names in the code."""
        return {node.id for node in ast.walk(self.code) if isinstance(node, ast.Name)}


def assignments(source: str) -> list[Assignment]:
    """In order, all that sets a name or may change what an earlier line set. Raises SyntaxError."""
    from IPython.core.inputtransformer2 import TransformerManager  # which a direct sweep need not wait for

    found: list[Assignment] = []
    code = TransformerManager().transform_cell(source)
    for line in ast.parse(code).body:
        plain: list[Assignment] = []
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
            targets = line.targets if isinstance(line, ast.Assign) else [line.target]
            annotation = ast.unparse(line.annotation) if isinstance(line, ast.AnnAssign) else ""
            rest = code.encode().splitlines()[(line.end_lineno or 1) - 1][line.end_col_offset :].decode().strip()
            comment = rest.lstrip("# ") if rest.startswith("#") else ""
            unpacked = (each for target in targets for each in _unpack(target, line.value, annotation))
            plain = [each._replace(comment=comment) for each in unpacked]
        changed = set(_changed(line)) & ({each.name for each in found} - {each.name for each in plain})
        found += plain + [Assignment(name, line) for name in sorted(changed)]
    return found


def _unpack(target: ast.expr, value: ast.expr, annotation: str) -> Iterator[Assignment]:
    if isinstance(target, ast.Name):
        yield Assignment(target.id, value, annotation)
    elif isinstance(target, ast.Tuple | ast.List):
        items = value.elts if isinstance(value, ast.Tuple | ast.List) else []
        for index, part in enumerate(target.elts):
            paired = len(items) == len(target.elts)
            yield from _unpack(part, items[index] if paired else ast.Subscript(value, ast.Constant(index)), "")


def _changed(code: ast.AST) -> Iterator[str]:
    """The names that it sets, as in `b *= 10`, or may alter in place, as in `sizes.append(3)` or `sizes[0] = 3`."""
    for node in ast.walk(code):
        if getattr(node, "attr", "") in _IN_PLACE or isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
            while isinstance(node, ast.Attribute | ast.Subscript | ast.Starred):
                node = node.value
            if isinstance(node, ast.Name):
                yield node.id
