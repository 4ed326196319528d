"""The `pmlib` command. Each subcommand imports what it needs, so that the quick ones start quickly."""

from pmlib.cli.group import main
from pmlib.cli.logs import fit
from pmlib.cli.models import solve
from pmlib.cli.notebooks import init
from pmlib.cli.options import FOLDER, Pairs, json_option, parameters_option, table_options
from pmlib.cli.runs import refresh, reproduce
from pmlib.cli.sweeps import sweep

__all__ = ["fit", "init", "main", "refresh", "reproduce", "solve", "sweep"]
__all__ += ["FOLDER", "Pairs", "json_option", "parameters_option", "table_options"]
