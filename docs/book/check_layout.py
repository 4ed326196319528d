"""Open every page of the built book in Chromium, as wide as a phone and as a desktop, and fail if anything is cut off.

    make book
    python docs/book/check_layout.py [--screenshots DIR] [PAGE ...]

It needs the Python package playwright, and chromium on PATH. The browser is offline.
"""

import argparse
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

SITE = Path(__file__).resolve().parents[2] / "build/book"
WIDTHS = 390, 1400
OFFLINE = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
INSPECT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


def problems_in(page: Page, path: Path, screenshots: Path | None) -> list[str]:
    page.goto(path.as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }")
    page.add_style_tag(content="* { transition: none !important }")  # or the sidebar is measured as it slides
    name = path.relative_to(SITE).with_suffix("").as_posix()
    if screenshots:
        photograph(page, screenshots / name.replace("/", "-"))
    page.evaluate("document.querySelectorAll('article details').forEach(folded => folded.open = true)")
    problems = []
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 850})
        found = page.evaluate(INSPECT)
        problems += [f"{name} at {width} px: {each}" for each in dict.fromkeys(found["problems"])]
        for each in found["scrolling"]:
            print(f"note: {name} at {width} px: {each}")
    return problems


def photograph(page: Page, stem: Path) -> None:
    for theme in ("light", "dark"):
        page.emulate_media(color_scheme=theme)
        for width in WIDTHS:
            page.set_viewport_size({"width": width, "height": 850})
            page.screenshot(path=f"{stem}-{width}-{theme}.png", full_page=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pages", nargs="*", metavar="PAGE", help="such as notebooks/01_periodic; by default, all")
    parser.add_argument("--screenshots", type=Path, metavar="DIR", help="save each page at both widths and themes")
    options = parser.parse_args()
    every = [path for path in sorted(SITE.rglob("*.html")) if not path.relative_to(SITE).parts[0].startswith("_")]
    paths = [SITE / f"{name}.html" for name in options.pages] or every or [SITE / "index.html"]
    if missing := [str(path) for path in paths if not path.is_file()]:
        parser.error(f"there is no {', '.join(missing)}: is the book built?")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        parser.error("chromium is not on PATH")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=OFFLINE.split()).new_page(offline=True)
        problems = [problem for path in paths for problem in problems_in(page, path, options.screenshots)]
    print("\n".join([*problems, f"Pages: {len(paths)}. Problems: {len(problems)}."]))
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main())
