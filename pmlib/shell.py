"""Quoting for the options that a message offers to be pasted."""

import os
import re
import shlex
import sys
from contextlib import suppress

_POSIX = ("sh", "bash", "dash", "ksh", "zsh")
_WINDOWS = ("cmd", "powershell", "pwsh")


def quote(text: str, shell: str | None = None) -> str:
    """One argument, as this shell must be given it. By default that is the one from which pmlib was started."""
    shell = shell or _users_shell()
    if shell not in _WINDOWS:
        return shlex.quote(text)
    if re.fullmatch(r"[A-Za-z][\w=.-]*", text, re.ASCII):
        return text
    if shell == "cmd":  # which expands %NAME% even inside quotes, and cannot take a line break
        parts = re.split(r"([%!])", re.sub(r"[\r\n]+", " ", text))
        return "".join(f"^{part}" if part in ("%", "!") else _for_cmd(part) for part in parts if part) or '""'
    if not re.search(r'[$`"“”„]', text):
        return f'"{text}"'  # as cmd has it too
    if shell == "powershell":  # version 5 hands quotes on to a program without escaping them
        text = re.sub(r'(\\*)"', r'\1\1\\"', text)
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"


def _for_cmd(text: str) -> str:
    """Inside quotes, a program reads two quotes as one, and halves the backslashes that come before a quote."""
    return '"' + re.sub(r'\\+(?="|$)', r"\g<0>\g<0>", text).replace('"', '""') + '"'


def _users_shell() -> str:
    """The one that PMLIB_SHELL names, or else the nearest among this process's ancestors."""
    if named := os.environ.get("PMLIB_SHELL"):
        return named.lower()
    import psutil  # which is needed only for a message

    with suppress(psutil.Error):
        for parent in psutil.Process().parents():
            if (name := parent.name().lower().removesuffix(".exe")) in _POSIX + _WINDOWS:
                return name
    return "powershell" if sys.platform == "win32" else "sh"
