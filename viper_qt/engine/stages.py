"""A memory for the stages of the pipeline, so that unchanged ones are not computed again."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeVar

from .settings import Settings

_Result = TypeVar("_Result")


class _Watched:
    """Stands in for the settings, and records which of them a stage reads."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.read: dict[str, Any] = {}

    def __getattr__(self, name: str) -> Any:
        value = self.read[name] = getattr(self._settings, name)
        return value


class Stages:
    """Keeps each stage's last result while its inputs and the settings that it read are unchanged.

    Dependencies are observed and not declared, so that none can be forgotten.
    """

    def __init__(self) -> None:
        self._last: dict[Callable[..., Any], tuple[tuple[Any, ...], dict[str, Any], Any]] = {}

    def under(self, settings: Settings) -> "Stage":
        """A function that gives `stage(*inputs, settings)`, from memory where it can."""
        return partial(self._run, settings)

    def _run(self, settings: Settings, stage: Callable[..., _Result], *inputs: Any) -> _Result:
        """Inputs count as unchanged if they are the same objects, or equal tuples."""
        if stage in self._last:
            old, read, result = self._last[stage]
            if all(map(_same, old, inputs)) and read.items() <= vars(settings).items():
                return result
        watched = _Watched(settings)
        result = stage(*inputs, watched)
        self._last[stage] = inputs, watched.read, result
        return result


def _same(old: Any, new: Any) -> bool:
    return old is new or (isinstance(old, tuple) and old == new)


class Stage(Protocol):
    def __call__(self, stage: Callable[..., _Result], /, *inputs: Any) -> _Result: ...
