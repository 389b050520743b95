"""The engine's messages as the window's user should read them."""

import re
from collections.abc import Iterable, Sequence
from os.path import commonprefix

from ..engine.settings import SPECS

_FLAG = r"--[a-z][a-z0-9-]*"
_FOR_COMMAND_LINE = re.compile(rf"[,;]? or (?:[a-z]+ ){{0,4}}`?{_FLAG}`?(?=[.;)]|$)")
# A word of its own, and so no part of a file's name or of a quoted name of a spectrum.
_NAME = re.compile(rf"(?<![\w./\\'“-])(`?)({_FLAG}|[a-z][a-z0-9_]*)\1(?![\w/\\'”:-]|\.\w)")
_SYMBOLS = {"k_min": "k min", "k_max": "k max", "r0": "r₀", "kmin": "k min", "kmax": "k max"}
_SYMBOLS |= {"r_half": "r½"}
_MU0 = re.compile(r"(?<=\s)µ0(?=[\s,.;:]|$)|^µ0(?=\s)")
_NUMBER = re.compile(r"[-+−]?\d[\d.,]*(?:e[-+]?\d+)?")


def in_window_words(text: str) -> str:
    """Settings and flags get the labels of their controls; advice on flags alone is left out.

    A name that is also a plain word, such as "window", counts only as a flag, between back
    quotes, or as the subject of a sentence that it opens.
    """

    def label(match: re.Match[str]) -> str:
        quoted, word = match.groups()
        name = word.removeprefix("--").replace("-", "_")
        subject = not match.start() and match.string[match.end() :].startswith((" is ", " must "))
        if word in _SYMBOLS:
            return _SYMBOLS[word]
        if name in SPECS and (quoted or subject or word != name or "_" in name):
            return f"“{SPECS[name].label}”"
        return match[0]

    return _NAME.sub(label, _FOR_COMMAND_LINE.sub("", _MU0.sub("µ₀", text)))


def folded(lines: Iterable[str]) -> list[str]:
    """Lines "name: text" become one where they differ only in the name and in numbers."""
    alike: dict[tuple[bool, str], list[tuple[str, str]]] = {}
    for line in lines:
        name, colon, text = line.partition(": ")
        kind = _NUMBER.sub("#", text.replace(name, "")) if colon else line
        alike.setdefault((bool(colon), kind), []).append((name, colon + text))
    return [_one_line(list(dict.fromkeys(group))) for group in alike.values()]


def _one_line(group: list[tuple[str, str]]) -> str:
    (name, text), *others = group
    if not others:
        return name + text
    who = others[0][0] if len(others) == 1 else f"{len(others):,} more"
    same = all(other == text for _, other in others)
    return f"{name} and {who}{text}" if same else f"{name} (and {who} likewise){text}"


def shared_length(names: Sequence[str]) -> int:
    """Of the start that they all share."""
    return len(commonprefix(names))  # noqa: RUF071 (these are no paths)
