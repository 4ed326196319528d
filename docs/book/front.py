"""The front page and the page on installing. Their findings and figures come from the README."""

import re
from pathlib import Path
from string import Template
from typing import Any

from pmlib.checking import published
from pmlib.paths import ROOT, notebook_paths, read_toml

from .chapters import course

FINDINGS, CONTENTS = "What we found", "Docs"
FIGURE = re.compile(r"^!\[.+?\]\([^()]+\)\n+(\*[^*].+?\*$)?", re.MULTILINE | re.DOTALL)  # with its caption in italics
ARCHIVE = """## From this book

The book carries pmlib's source: {{download}}`{name} <{name}>`.
With Python 3.11 or later, in the folder that you saved it to:

```sh
python -m venv .venv
source .venv/bin/activate   # on Windows: .venv\\Scripts\\activate
pip install {name}
pmlib init course --student
jupyter lab course
```

pip fetches the libraries that pmlib needs. `init` writes every chapter as a notebook, without its solutions. Unpacked,
the archive also serves as the clone that the rest of this page speaks of.

"""


def pages() -> dict[str, str]:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return {"index.md": front_page(readme), "README.md": installing(readme)}


def sections(readme: str) -> dict[str, str]:
    """The text under each of the README's headings, but for its title."""
    _, *parts = re.split(r"^## (.+)\n", readme, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def front_page(readme: str) -> str:
    findings, figure = sections(readme).get(FINDINGS), FIGURE.search(readme)
    if not (findings and figure):
        raise SystemExit(f"The book's front page needs a figure and a section '{FINDINGS}' in README.md.")
    guides = re.findall(r"^\| \[.*?\]\((docs/.*?)\.md\)", readme, re.MULTILINE)
    guides += sorted({f"docs/{path.stem}" for path in ROOT.glob("docs/*.md")} - set(guides))  # any that it leaves out
    return Template(Path(__file__).with_name("index.md").read_text(encoding="utf-8")).substitute(
        figure=figure[0],
        papers="\n".join(map(cited, published.catalogue().items())),
        findings=FIGURE.sub("", findings).replace("](#", "](README.md#"),
        chapters="\n".join(f"notebooks/{path.stem}" for path in course()),
        guides="\n".join(guides),
    )


def cited(entry: tuple[str, dict[str, Any]]) -> str:
    name, paper = entry
    return f"- [{name}](notebooks/{notebook_paths()[name].name}): {paper['title']}."


def installing(readme: str) -> str:
    """The rest of the README, less the list of pages that the sidebar shows."""
    rest = {heading: text for heading, text in sections(readme).items() if heading not in (FINDINGS, CONTENTS)}
    archive = ARCHIVE.format(name=f"pmlib-{read_toml(ROOT / 'pyproject.toml')['project']['version']}.tar.gz")
    others = "".join(f"## {heading}\n{FIGURE.sub('', text)}" for heading, text in rest.items())
    return f"# Install and run\n\n{archive}{others}"
