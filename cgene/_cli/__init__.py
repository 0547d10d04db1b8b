"""The `cgene` command. Each subcommand is a module here with `add_arguments` and `run`."""

import argparse
import importlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import cgene
from cgene._files.output import STANDARD_OUTPUT

COMMANDS = "solve", "simulate", "fit", "paper", "config"

_USER_ERRORS = ValueError, TypeError, OSError, ModuleNotFoundError, MemoryError, cgene.LimitError
# As a shell reports the matching signals.
_INTERRUPTED, _PIPE_CLOSED, _TERMINATED = 130, 141, 143


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    try:
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings(), _unwinding_on_termination():
            warnings.showwarning = lambda message, *_: tell(f"warning: {message}")
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        tell("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return _PIPE_CLOSED
    except _USER_ERRORS as error:
        tell(f"error: {_explain(error)}")
        return 1
    return 0


def tell(message: str) -> None:
    """One line for the user, apart from the results."""
    print("cgene:", *message.splitlines(), file=sys.stderr)


def add_table_output(group: argparse._ArgumentGroup) -> None:
    meaning = "a .csv or .tsv, perhaps with .gz (default: standard output)"
    group.add_argument(
        "-o", "--out", type=Path, default=STANDARD_OUTPUT, metavar="FILE", help=meaning
    )


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cgene", description=cgene.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"cgene {cgene.__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"{__name__}.{name}")
        summary = module.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory for this job"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def _discard_output() -> None:
    """Python flushes standard output as it exits, which would fail a second time."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """A job that a scheduler stops must remove its half-written files too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
