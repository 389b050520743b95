"""One shell as a word of the command line, such as `Ni:2.95,n=12,sigma2=@1`."""

import re

from ..engine.analysis.shells.feff_path import FeffPath
from ..engine.analysis.shells.model import SYMBOLS, Constraint, Constraints, Tie
from ..engine.analysis.shells.neighbours import Neighbour
from ..engine.errors import ViperError
from ..formats.reading.files import read_path

_ELEMENT = re.compile(r"[A-Za-z]{1,2}(:[^/\\]*)?")  # C:\paths\feff0001.dat is none
_CONSTRAINT = re.compile(r",\s*(\w+)=([^,/\\]*)$")
_TIE = re.compile(r"(.*)@([1-9])")


def neighbour_from(word: str) -> Neighbour:
    """From `O`, or with a rough distance from `O:2.1`."""
    element, colon, distance = word.partition(":")
    return Neighbour(element, _number(distance, "The distance") if colon else None)


def shell_from(word: str) -> tuple[Neighbour | FeffPath, Constraints]:
    given: dict[str, Constraint] = {}
    while found := _CONSTRAINT.search(word):
        name, word = found[1].lower(), word[: found.start()]
        if name not in SYMBOLS:
            raise ViperError(f"A shell has no {name!r:.40}. Use {', '.join(SYMBOLS)}.")
        if name in given:
            raise ViperError(f"{name} is given twice. Keep one.")
        given[name] = _constraint(found[2].strip(), name)
    source = neighbour_from(word) if _ELEMENT.fullmatch(word) else read_path(word)
    return source, Constraints(**given)


def file_in(word: str) -> str:
    """The path file that the word may name, which no output must replace."""
    while found := _CONSTRAINT.search(word):
        word = word[: found.start()]
    return word


def _constraint(text: str, name: str) -> Constraint:
    """A number, or `FACTOR@SHELL`, where the shells count from 1 and the factor is optional."""
    if tie := _TIE.fullmatch(text):
        return Tie(int(tie[2]) - 1, _number(tie[1] or "1", f"The factor of {name}"))
    return _number(text, name)


def _number(text: str, what: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ViperError(f"{what} must be a number, not {text!r:.40}.") from None
