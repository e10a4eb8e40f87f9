"""Lets long work say where it is, without knowing who listens."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def announce(stage: str) -> None:
    """Say which stage of the work begins, if anyone listens."""
    if tell := listener.get():
        tell(stage)
