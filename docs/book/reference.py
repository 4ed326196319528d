"""The API reference: the topics in docs/book/api, which list the public names.

In a topic, a line `::: MODULE NAME ...` stands for the entries of those names. A method is listed as `Class.method`.
"""

import inspect
import pkgutil
import re
from pathlib import Path
from textwrap import indent

from pydantic import BaseModel

TOPICS = Path(__file__).with_name("api")
LISTING = re.compile(r"^::: (\S+)(.*)$", re.MULTILINE)


def topics() -> dict[str, str]:
    return {path.name: path.read_text(encoding="utf-8") for path in sorted(TOPICS.glob("*.md"))}


def pages() -> dict[str, str]:
    return {f"api/{name}": LISTING.sub(section, text) for name, text in topics().items()}


def section(listing: re.Match[str]) -> str:
    module, members = listing[1], dict[str, list[str]]()
    for listed in listing[2].split():
        try:
            pkgutil.resolve_name(f"{module}:{listed}")
        except (ImportError, AttributeError):
            raise SystemExit(f"docs/book/api: there is no {module}.{listed}") from None
        name, *member = listed.split(".")
        members.setdefault(name, []).extend(member)
    entries = [entry(module, name, methods) for name, methods in members.items()]
    return "\n\n".join([f"## {module}", f"```{{eval-rst}}\n.. currentmodule:: {module}", *entries, "```"])


def entry(module: str, name: str, methods: list[str]) -> str:
    """The Sphinx directive for one function or class."""
    thing = pkgutil.resolve_name(f"{module}:{name}")
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}"
    options = f"\n   :members: {', '.join(methods)}" if methods else ""
    if issubclass(thing, BaseModel):  # its fields say more than its signature does
        fields = [f"* ``{key}={field.default!r}``: {field.description}" for key, field in thing.model_fields.items()]
        return f".. autoclass:: {name}(**parameters){options}\n\n" + indent("\n".join(fields), "   ")
    return f".. autoclass:: {name}{options}"
