"""Long names, shortened where they agree, so that what tells them apart stays in view."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from PySide6.QtGui import QFont, QFontMetrics

from .wording import shared_length

_FEWEST = 6  # characters, below which a narrow list no longer shortens its names
_REMEMBERED = 32_768  # texts: the list is named anew with each few files that are opened
_WORD = re.compile(r"\d+(?:\.\d+)?[^\W\d_]{0,3}(?![^\W\d_])|\d+|[^\W\d_]+")  # 300C is one


class Ruler:
    """The width of a text in pixels, in a font and in its bold. It keeps what it has measured."""

    def __init__(self, font: QFont) -> None:
        self.font, bold = font, QFont(font)
        bold.setBold(True)
        self.plain, self.bold = _measure_in(font), _measure_in(bold)


def _measure_in(font: QFont) -> Callable[[str], int]:
    metrics = QFontMetrics(font)

    # Given Qt's method itself, the cache would copy its docstring, which PySide is slow to make.
    @lru_cache(_REMEMBERED)
    def width_of(text: str) -> int:
        return metrics.horizontalAdvance(text)

    return width_of


def fitted(names: Sequence[str], width: int, width_of: Callable[[str], int]) -> list[str]:
    """Shortened until each is drawn within `width`, so that Qt cuts nothing off its end."""
    if all(width_of(name) <= width for name in names):
        return list(names)
    room = max(width // width_of("n") + 2, _FEWEST)
    while max(map(width_of, short := shortened(names, room))) > width and room > _FEWEST:
        room -= 1
    return short


def shortened(names: Sequence[str], room: int) -> list[str]:
    """Each in at most `room` characters. Different names stay different."""
    forks = _forks(sorted(set(names)))
    short = {name: _cut(name, own, room) for name, own in forks.items()}
    # Where the room does not hold all that differs, a number tells them apart.
    uses = Counter(short.values())
    for number, name in enumerate([name for name in short if uses[short[name]] > 1], 1):
        short[name] = _cut(name, forks[name], room - len(f"#{number}")) + f"#{number}"
    return [short[name] for name in names]


def _forks(names: list[str]) -> dict[str, tuple[int, ...]]:
    """For each of these sorted names, the places at which it parts from others."""
    found = {}
    waiting: list[tuple[list[str], tuple[int, ...]]] = [(names, ())] if names else []
    while waiting:
        group, places = waiting.pop()
        if len(group) == 1:
            found[group[0]] = places
            continue
        at = shared_length((group[0], group[-1]))
        for _, branch in groupby(group, itemgetter(slice(at, at + 1))):
            waiting.append((list(branch), (*places, at)))
    return {name: found[name] for name in names}


@lru_cache(_REMEMBERED)
def _cut(name: str, forks: tuple[int, ...], room: int) -> str:
    """It keeps the characters at its `forks`, then their words, its last word, and its start."""
    if len(name) <= room:
        return name
    forks = tuple(min(at, len(name) - 1) for at in reversed(forks))
    words = [range(*word.span()) for word in _WORD.finditer(name)]
    wishes: list[Sequence[int]] = [[at] for at in forks]
    wishes += [word for at in forks for word in words if at in word]
    wishes += [range(min(3, len(name))), *words[-1:]]
    wishes += [[at] for at in range(min(room, len(name)))]
    kept: set[int] = set()
    for wish in wishes:
        if len(_with_gaps(name, kept | set(wish))) <= room:
            kept.update(wish)
    return _with_gaps(name, kept)


def _with_gaps(name: str, kept: set[int]) -> str:
    """An ellipsis stands for each run of two or more characters that are not kept."""
    parts, end = [], 0
    for at in (*sorted(kept), len(name)):
        parts.append(("…" if at - end > 1 else name[end:at]) + name[at : at + 1])
        end = at + 1
    return "".join(parts)
