"""Dispatches to a command, and turns its errors and warnings into single lines."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import exacttables
from exacttables._text import printable
from exacttables.cli.output import write_messages

# Each is a module, such as check_command.py, with the functions `configure` and `run`.
_COMMANDS = "check", "test", "pvalue", "table", "info", "verify"
# The shell's status for a program stopped by SIGINT or SIGPIPE.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {printable(message)}\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except MemoryError:
        pass  # Leaving this block frees the data, and so makes room for the message.
    write_messages([("error", "ran out of memory; test fewer series or rows at a time")])
    return 1


def _run(arguments: Sequence[str] | None) -> int:
    # These are imported only now, so that Ctrl-C meanwhile prints no traceback.
    from exacttables.core.tables.files import TableError

    modules = {name: import_module(f"exacttables.cli.{name}_command") for name in _COMMANDS}
    # An abbreviated flag would stop working when a later flag shared its first letters.
    parser = _Parser(
        prog="exacttables",
        description="Exact p-values for tests of serial correlation.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=exacttables.__version__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, module in modules.items():
        summary = module.__doc__
        module.configure(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    options = parser.parse_args(_attach_values(sys.argv[1:] if arguments is None else arguments))
    if options.command is None:
        parser.print_help()
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: write_messages([("warning", message)])
            modules[options.command].run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (ValueError, TypeError, OSError, TableError) as error:
        write_messages([("error", error)])
        return 1
    return 0


def _attach_values(arguments: Sequence[str]) -> list[str]:
    """Join --value to its number, since argparse takes -3e-02 for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined[-1:] == ["--value"]:
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
