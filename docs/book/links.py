"""Links that work in the repository or in JupyterLab, and would not in the book."""

import re
from pathlib import Path

from pmlib.paths import ROOT

LINK = re.compile(r"(?<!!)\[([^][]+)\]\(([^():#\s]+)(#[^()]*)?\)")


def anchor(heading: str) -> str:
    """The book's name for a heading. JupyterLab's keeps its capitals and punctuation."""
    return re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))


def with_book_anchors(text: str) -> str:
    """Markdown from a notebook, with its links to headings as the book spells them."""
    return re.sub(r"(\]\((?:\w+\.ipynb)?#)([^()\s]+)", lambda link: link[1] + anchor(link[2]), text)


def keep_inside(book: Path) -> None:
    """Name a file that is no page, such as an answer key, in place of linking to it. Sphinx reports a dead link."""
    for page in book.rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        for link in LINK.finditer(text):
            target = page.parent.relative_to(book) / link[2]
            if (ROOT / target).exists() and not (book / target).is_file():
                path = (ROOT / target).resolve().relative_to(ROOT).as_posix()
                text = text.replace(link[0], link[1] if path in link[1] else f"{link[1]} (`{path}`)")
        page.write_text(text, encoding="utf-8")
