"""Standard output and standard error: messages, progress, closed pipes."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator

from geoadj import progress
from geoadj.errors import InputError, visible

_PATIENCE = 1.0  # seconds of work before progress shows


def forgive_encodings() -> None:
    """A console that lacks a character shows its escape instead."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def print_as_utf8() -> None:
    """For output that is a file to be read again, whatever the console's code page."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def say(messages: Iterable[str]) -> None:
    """Warnings and errors, on standard error."""
    with contextlib.suppress(OSError):
        for message in messages:
            print("\n  ".join(map(visible, message.split("\n  "))), file=sys.stderr)


@contextlib.contextmanager
def printing() -> Iterator[None]:
    """Ends quietly where the reader has gone."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        if not _reader_has_gone(error):
            raise InputError(f"cannot write the output: {(error.strerror or 'failed').lower()}") from error


def _reader_has_gone(error: OSError) -> bool:
    """Windows reports a closed pipe as an invalid argument."""
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """On a terminal, one line on standard error names the stage of long work."""
    if not sys.stderr.isatty():
        yield
        return
    stage, done, start = [""], threading.Event(), time.monotonic()

    def show() -> None:
        line = ""
        while not done.wait(0.25 if line else _PATIENCE):
            line = f"{stage[-1]} ... {time.monotonic() - start:.0f} s".ljust(len(line))
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    token, thread = progress.listener.set(stage.append), threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        progress.listener.reset(token)
