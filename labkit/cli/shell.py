"""Spell a command so that it can be pasted into the user's shell."""

import os
import re
import shlex
import sys
from collections.abc import Sequence


def spelled(*commands: Sequence[str]) -> str:
    """The commands, indented, one to a line; for each shell in turn if two may be in use."""
    if sys.platform != "win32":
        shells = [_powershell if "PSModulePath" in os.environ else shlex.join]
    elif "MSYSTEM" in os.environ:  # Git Bash
        shells = [shlex.join]
    else:  # No variable tells these two apart.
        shells = [_powershell, _command_prompt]
    texts = ["\n".join(f"  {shell(command)}" for command in commands) for shell in shells]
    if texts[0] == texts[-1]:
        return texts[0]
    return f"in PowerShell,\n{texts[0]}\nor in Command Prompt,\n{texts[1]}"


def _is_plain(word: str) -> bool:
    return re.fullmatch(r"[\w.:/\\-]+|--[\w=:-]+", word) is not None


def _powershell(command: Sequence[str]) -> str:
    # PowerShell takes curly quotes for straight ones, and a quoted program for text unless & leads.
    words = [
        word if _is_plain(word) else "'{}'".format(re.sub("['‘’‚‛]", r"\g<0>\g<0>", word))
        for word in command
    ]
    return " ".join(words if _is_plain(command[0]) else ["&", *words])


def _command_prompt(command: Sequence[str]) -> str:
    return " ".join(word if _is_plain(word) else f'"{word}"' for word in command)
