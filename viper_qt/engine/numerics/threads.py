"""Keeps linear algebra on one thread while the engine runs.

Our matrices are small. numpy and scipy each bring a pool of BLAS threads, and the two pools spin
against each other: with them, the joint model can take ten times as long.
"""

import threading
from contextlib import ContextDecorator
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads the second BLAS before the libraries are listed)
from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


class _OneThread(ContextDecorator):
    """The limit holds for the whole process, so the last to leave restores the old one."""

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0
        self._limited: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                counts = ((library, library.get_num_threads() or 1) for library in _libraries())
                self._limited = [(library, count) for library, count in counts if count > 1]
                for library, _ in self._limited:
                    library.set_num_threads(1)
            self._inside += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._inside -= 1
            for library, count in () if self._inside else self._limited:
                library.set_num_threads(count)


one_thread = _OneThread()
