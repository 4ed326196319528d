"""The ledger: where each numbered equation of each paper is displayed and checked."""

import re
from collections import defaultdict

import nbformat
from nbformat import NotebookNode

from pmlib.checking import published
from pmlib.paths import notebook_paths
from pmlib.records import records_in
from pmlib.running.sources import tags

from .links import anchor

OPENING = """# The ledger of equations

Every numbered equation of the five papers is displayed in its chapter, derived unless it is a definition, and checked
by code. A definition is checked by computing with it as printed. Here is each equation, with the checks in the cell
that verifies it. Of `lease` and `ageing` we have only the first two pages."""


def entries(notebook: NotebookNode) -> dict[str, list[tuple[str, list[str]]]]:
    """By equation, each cell tagged `verifies:NUMBER` that made checks: its section's heading, and their claims."""
    found, heading = defaultdict(list), ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            heading = [heading, *re.findall(r"^#{2,3} (.+)", cell.source, re.MULTILINE)][-1]
        elif claims := [each["name"] for each in records_in({"cells": [cell]}) if each["kind"] in ("check", "table")]:
            for tag in tags(cell):
                if tag.startswith("verifies:"):
                    found[tag.removeprefix("verifies:")].append((heading, claims))
    return dict(found)


def page() -> str:
    parts = [OPENING]
    for name, paper in published.catalogue().items():
        path = notebook_paths()[name]
        found, lines = entries(nbformat.read(path, 4)), ["| equation | section | checks |", "|---|---|---|"]
        for number in paper["equations"]:
            for heading, claims in found[number]:
                section = f"[{heading}](notebooks/{path.name}#{anchor(heading)})"
                lines.append(f"| ({number}) | {section} | {'<br>'.join(map(as_text, claims))} |")
        table = "\n".join(lines) if paper["equations"] else "Its first two pages have no numbered equation."
        parts += [f"## {name}", f"{paper['title']}.", table]
    return "\n\n".join(parts) + "\n"


def as_text(claim: str) -> str:
    """A claim, with nothing in it that Markdown would act on."""
    return re.sub(r"([\\`*_|<>$\[\]])", r"\\\1", claim)
