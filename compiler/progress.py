"""Telling whoever waits what is being worked on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def progress(stage: str) -> None:
    if listener := _listener.get():
        listener(stage)


@contextmanager
def reporting_to(listener: Listener | None) -> Iterator[None]:
    """Sends progress to the listener meanwhile. With None, an outer listener goes on listening."""
    token = _listener.set(listener or _listener.get())
    try:
        yield
    finally:
        _listener.reset(token)
