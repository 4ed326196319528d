"""Runs first in pytest and in every process that a test starts, and spares them work that no test looks at."""

import gc
import os
import sys

os.environ["OMP_NUM_THREADS"] = "1"  # the tests keep every core busy already
gc.set_threshold(100_000)  # imports make millions of objects that are never garbage
# Optional packages that are slow to import: a URL grammar for jsonschema, and a kernel's debugger and completions.
sys.modules.update(dict.fromkeys(["rfc3987_syntax", "debugpy", "jedi"]))
