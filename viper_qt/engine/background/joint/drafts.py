"""Drafts during a drag: the model keeps its last sizes, and seeks them again on release."""

from dataclasses import replace

from ..interface import Background, Problem


class Drafts:
    """Remembers the sizes of one spectrum's last fit."""

    def __init__(self) -> None:
        self._settled: Problem | None = None
        self._last: Background | None = None
        self._draft: tuple[Problem, Problem] | None = None

    def offer(self, problem: Problem, hurried: bool) -> Problem:
        """The problem itself, or in a hurry a copy with the last sizes, if it is new."""
        if not hurried or problem is self._settled or self._last is None:
            self._settled = problem
            return problem
        if self._draft is None or self._draft[0] is not problem:
            self._draft = problem, replace(problem, sizes=self._last.sizes)
        return self._draft[1]

    def note(self, background: Background) -> None:
        self._last = background
