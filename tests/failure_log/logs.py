"""Logs written in one line, with `/` between rows, and what a log holds in a form that can be written by hand."""

import shlex

from pmlib.cli.logs import fit
from pmlib.failure_log import LogOptions, read_log


def write(tmp_path, text):
    path = tmp_path / "log.csv"
    path.write_text(text.replace(" / ", "\n"), encoding="utf-8")
    return path


def options(line):
    """The keywords that a command line's reading options give."""
    given = fit.make_context("fit", ["log.csv", *shlex.split(line)]).params
    return {name: given[name] for name in LogOptions.model_fields}


def read(tmp_path, text, line=""):
    return read_log(write(tmp_path, text), **options(line))


def contents(log):
    """The ages of the failures, and the stretches of age that were watched, each as often as it counts."""

    def spelt_out(values, weights):
        return sorted(value for value, weight in zip(values, weights, strict=True) for _ in range(int(weight)))

    stretches = zip(log.starts.tolist(), log.ends.tolist(), strict=True)
    return spelt_out(log.failure_times.tolist(), log.failure_weights), spelt_out(stretches, log.stretch_weights)


def warnings_of(log):
    return [line for line in log.reading.splitlines() if line.startswith("Warning: ")]
