"""Gather the pages that the modules in docs/book make, and build the book in build/book."""

import shutil
import sys
from contextlib import chdir

import nbformat
from book import chapters, errata, front, ledger, links, reference
from hatchling.build import build_sdist
from sphinx.cmd.build import build_main

from pmlib.paths import ROOT

SOURCE, SITE = ROOT / "build/book-source", ROOT / "build/book"


def gather(notebooks: dict[str, nbformat.NotebookNode]) -> None:
    """Lay the book's sources out as the repository is, so that the same links work in both."""
    pages = front.pages() | reference.pages() | {"errata.md": errata.page(), "ledger.md": ledger.page()}
    pages |= {name: nbformat.writes(chapters.for_reading(notebook, name)) for name, notebook in notebooks.items()}
    for name, text in pages.items():
        (SOURCE / name).parent.mkdir(parents=True, exist_ok=True)
        (SOURCE / name).write_text(text, encoding="utf-8")
    for pattern in ("docs/*.md", "docs/*.png", "data/README.md", "data/deviations.csv", "CHANGELOG.md"):
        for path in ROOT.glob(pattern):
            (target := SOURCE / path.relative_to(ROOT)).parent.mkdir(exist_ok=True)
            shutil.copy(path, target)
    with chdir(ROOT):
        build_sdist(str(SOURCE))
    links.keep_inside(SOURCE)


def main() -> int:
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    notebooks = {f"notebooks/{path.name}": nbformat.read(path, 4) for path in chapters.course()}
    gather(notebooks)
    if build_main(["-q", "-W", "--keep-going", "-c", str(ROOT / "docs"), str(SOURCE), str(SITE)]):
        sys.exit("The book did not build.")
    chapters.offer_downloads(SITE)
    if missing := [f"{name}: {each}" for name in notebooks for each in chapters.undescribed(notebooks[name])]:
        sys.exit("\n".join(["These figures need alt text, as `alt` in their cell's metadata:", *missing]))
    print(f"The book is in {SITE / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
