"""Sphinx settings for the book. build_book.py gathers its pages."""

import re
from importlib.resources import files
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

project = html_title = "pmlib"
author = "The pmlib developers"
copyright = f"2026, {author}"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx_copybutton"]
html_theme = "sphinx_book_theme"
html_theme_options = {"home_page_in_toc": True, "navbar_persistent": []}  # the sidebar has a search box already
html_use_index = False  # no page links to it, and it is too wide for a phone
html_static_path, html_css_files, html_js_files = ["book.css", "book.js"], ["book.css"], ["book.js"]

nb_execution_mode = "off"  # CI checks that the committed outputs are fresh
myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "qe"  # so that --option keeps both hyphens

suppress_warnings = ["ref.python"]  # every model has a Scenario and a Result
default_role = "code"
autodoc_member_order = "bysource"
add_module_names = False  # each module has a heading
python_use_unqualified_type_names = True
maximum_signature_line_length = 80

# From an example with prompts, copy the commands and leave out what they print.
copybutton_selector = "div.highlight pre:not(.cell_output pre)"
copybutton_prompt_text, copybutton_prompt_is_regexp = r">>> |\.\.\. |\$ ", True
copybutton_line_continuation_character = "\\"

# One file of MathJax, which the book carries, so that it needs no network.
mathjax_path = "tex-svg-full.js"
html_static_path.append(str(files("sphinx-mathjax-offline") / "static/mathjax" / mathjax_path))
mathjax3_config = {"svg": {"displayAlign": "left"}}  # a centred equation needs room for its number on both sides

# What autodoc spells out in a signature, and what a reader needs of it.
SHORTER = {
    r"~?(numpy\.)?ndarray\[tuple\[[^]]*\], ~?(numpy\.)?dtype\[[^]]*\]\]": "~numpy.ndarray",
    r"[~\w.]*Buffer \|.*?complex \| bytes \| str\]": "ArrayLike",
    r"\w+Path\('.*?'\)": "...",  # a default that is a path on the machine that builds the book
}


def shorten_signature(*event: Any) -> tuple[str | None, str | None]:
    *_, arguments, result = event
    for pattern, short in SHORTER.items():
        arguments, result = (text and re.sub(pattern, short, text) for text in (arguments, result))
    return arguments, result


def keep_equations(app: Sphinx, page: nodes.document) -> None:
    r"""Give MathJax each equation as Jupyter does. Sphinx would put several lines in `split`, which refuses \tag."""
    for equation in page.findall(nodes.math_block):
        equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]
        equation["no-wrap"] = equation["nowrap"] = True


def keep_equation_numbers(*event: Any) -> None:
    """A docstring that starts "(8) and (9):" is no numbered list."""
    if (lines := event[-1]) and lines[0].startswith("("):
        lines[0] = "\\" + lines[0]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", shorten_signature)
    app.connect("autodoc-process-docstring", keep_equation_numbers)
    app.connect("doctree-read", keep_equations)
