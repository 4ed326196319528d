import subprocess
import sys
import time
from pathlib import Path

import nbformat
from click.testing import CliRunner

from pmlib.cli import main

ROOT = Path(__file__).resolve().parent.parent


def command(*arguments):
    """Run the command line in this process. A traceback fails the test."""
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def run_module(module, *arguments, cwd):
    line = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, timeout=900)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def run_unrendered(kernel, notebook, parameters=None):
    """Run a notebook without turning its figures into pixels, which takes a third of the time."""
    skip = "from IPython import get_ipython\nget_ipython().display_formatter.formatters['image/png'].enabled = {}"
    cells = nbformat.v4.new_code_cell(skip.format(False)), *notebook.cells, nbformat.v4.new_code_cell(skip.format(True))
    return kernel.run(nbformat.from_dict({**notebook, "cells": list(cells)}), parameters or {}, 900)
