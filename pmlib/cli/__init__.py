"""The `pmlib` command. Each subcommand imports what it needs, so that the quick ones start quickly."""

from pmlib.cli.group import main

__all__ = ["main"]
