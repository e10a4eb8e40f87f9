"""Writes a result whole or not at all, and never over its input."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from geoadj.errors import InputError


def is_input(path: Path, sources: Iterable[str]) -> bool:
    for source in sources:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            read = os.fstat(sys.stdin.fileno()) if source in ("-", "<stdin>") else os.stat(source)
            if path.is_file() and os.path.samestat(read, path.stat()):
                return True
    return False


def write_file(path: Path, parts: Iterable[str]) -> None:
    try:
        if path.exists() and not path.is_file():  # a device or a named pipe cannot be replaced
            _write(path, "w", parts)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".geoadj-{os.getpid()}-{os.urandom(4).hex()}.part")
        try:
            _write(draft, "x", parts)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {(error.strerror or 'failed').lower()}; choose another place"
        ) from error


def _write(path: Path, mode: str, parts: Iterable[str]) -> None:
    with open(path, mode, encoding="utf-8", errors="backslashreplace", newline="") as file:
        file.writelines(parts)
