"""Long names, shortened where they agree, so that what tells them apart stays in view."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ...wording import shared_length

_HEAD = 6  # characters that are always kept
_WORD = re.compile(r"[^\W_]*$")


def shortened(names: Sequence[str], room: int) -> list[str]:
    """Each name that exceeds `room` characters loses the middle that it shares with another."""
    shared = dict.fromkeys(names, 0)
    for one, other in pairwise(sorted(shared)):
        if max(len(one), len(other)) > room:
            length = shared_length((one, other))
            shared[one], shared[other] = max(shared[one], length), length
    short = {name: _cut(name, length, room) for name, length in shared.items()}
    seen: dict[str, list[str]] = {}
    for name, text in short.items():
        seen.setdefault(text[:room], []).append(name)
    for alike in seen.values():
        if len(alike) > 1:  # they differ at two places, and the first has been cut out
            start = max(shared_length(alike) - 2, 0)
            for name in alike:
                later = name[max(shared[name] - 2, start + _HEAD) :]
                short[name] = f"{'…' * bool(start)}{name[start : start + _HEAD]}…{later}"
    return [short[name] for name in names]


def _cut(name: str, shared: int, room: int) -> str:
    if len(name) <= room or shared < room - _HEAD:
        return name
    word = _WORD.search(name[:shared])
    start = min(max(word.start() if word else shared, shared - _HEAD), len(name) - room + _HEAD + 1)
    return f"{name[:_HEAD]}…{name[start:]}" if start > _HEAD + 1 else name
