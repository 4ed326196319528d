"""Sphinx settings for the book. build_book.py gathers its pages."""

import os
from pathlib import Path

project = html_title = "pmlib"
author = "The pmlib developers"
copyright = f"2026, {author}"
extensions = ["myst_nb", "sphinx.ext.autodoc"]
html_theme = "sphinx_book_theme"
html_theme_options = {"home_page_in_toc": True, "navbar_persistent": []}  # the sidebar has a search box already
html_static_path, html_css_files = ["book.css"], ["book.css"]

nb_execution_mode = "off"  # CI checks that the committed outputs are fresh
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

suppress_warnings = ["ref.python"]  # every model has a Scenario and a Result
default_role = "code"
autodoc_preserve_defaults = True
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "exclude-members": "model_config"}

if local_mathjax := os.environ.get("PMLIB_MATHJAX"):
    html_static_path.append(local_mathjax)
    mathjax_path = Path(local_mathjax).name
