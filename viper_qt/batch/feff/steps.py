"""Work that may have to wait for FEFF, as a generator that reports its progress."""

from collections.abc import Generator
from contextlib import closing
from typing import Any, NamedTuple, TypeVar


class Progress(NamedTuple):
    """What FEFF is computing, and the share of it that is done."""

    label: str
    share: float


class NeedsFeff(Exception):
    """The work needs a path that is not in the cache."""


T = TypeVar("T")
Steps = Generator[Progress, None, T]


def finished(steps: Generator[Any, None, T]) -> T:
    """Wait for the result."""
    with closing(steps):
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return end.value


def at_once(steps: Steps[T]) -> T:
    """The result, or NeedsFeff before FEFF has started."""
    with closing(steps):
        try:
            next(steps)
        except StopIteration as end:
            return end.value
    raise NeedsFeff


def in_silence(steps: Steps[T]) -> Generator[None, None, T]:
    """The same steps, for a caller that shows a progress of its own."""
    with closing(steps):
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return end.value
            yield None
