"""How a command ends: one message and one exit code for each kind of failure."""

from __future__ import annotations

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, NoReturn

import click

from backchain.cli.messages import tell
from backchain.errors import BackchainError, LimitError, SourceError


class Exit(IntEnum):
    """The exit codes other than 0."""

    NO = 1
    WRONG_INPUT = 2
    PAST_A_LIMIT = 3
    CANNOT_READ_OR_WRITE = 4
    BUG = 70
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def leave(code: Exit) -> NoReturn:
    """Ends the command with this code."""
    raise click.exceptions.Exit(int(code))


class GuardedGroup(click.Group):
    """A group of commands that turns every exception into a message and an exit code.

    Python and click would both exit with 1, which here means no.
    """

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def main(self, *args: Any, **options: Any) -> Any:
        # On Windows click would expand `$x` and `?x` in a pattern, as a shell does.
        return super().main(*args, **{"windows_expand_args": False, **options})

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _plain_warnings():
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except KeyboardInterrupt:
            leave(Exit.INTERRUPTED)
        except BrokenPipeError:
            _abandon_output()
            leave(Exit.PIPE_CLOSED)
        except Exception as error:
            if os.environ.get("BACKCHAIN_DEBUG"):
                raise
            leave(_report(error))


def _report(error: Exception) -> Exit:
    """Tells of an error, and gives its exit code."""
    if isinstance(error, BackchainError):
        tell(f"error: {error}")
        if isinstance(error, LimitError):
            return Exit.PAST_A_LIMIT
        return Exit.CANNOT_READ_OR_WRITE if isinstance(error, SourceError) else Exit.WRONG_INPUT
    if isinstance(error, MemoryError):
        tell("error: out of memory")
        return Exit.PAST_A_LIMIT
    if isinstance(error, OSError):
        _abandon_output()
        place = f"{error.filename}: " if error.filename else ""
        tell(f"error: {place}{error.strerror or error}")
        return Exit.CANNOT_READ_OR_WRITE
    tell(f"error: a fault in backchain itself: {type(error).__name__}: {error}")
    tell("  Set BACKCHAIN_DEBUG=1 for the traceback.")
    return Exit.BUG


def _abandon_output() -> None:
    """Discards standard output, which Python would flush as it exits and fail on once more."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Shows each of our own warnings on one line, and drops rdflib's.

    Those are about odd IRIs and ill-typed literals, which we read and write without harm.
    """
    logger = logging.getLogger("rdflib")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"rdflib\.")
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            yield
    finally:
        logger.setLevel(level)
