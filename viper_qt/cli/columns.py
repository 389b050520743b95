"""Columns in doubt: how to give them, and the choices that the window remembers."""

import os
import shlex
from collections.abc import Iterable, Iterator

from ..engine.errors import ViperError
from ..formats.column_choice import Columns
from .console import complain

_MOST_GUESSES = 5


def remembered_columns() -> dict[str, str]:
    """The window's choices, by layout. Qt's core reads them, which needs no display."""
    try:
        from ..gui.preferences import column_choices
    except ImportError as error:
        raise ViperError(
            f"--remembered-columns: Qt, which keeps the window's choices, cannot load ({error}). "
            "Give the columns with flags."
        ) from None
    return column_choices()


def profile_named(text: str) -> str:
    """A profile's name, or its file in full, since workers may run in another folder."""
    return os.path.realpath(text) if os.path.lexists(text) and text.endswith(".toml") else text


def advise_on_columns(guesses: Iterable[Columns | None]) -> None:
    """Say once how to confirm or correct the columns that were guessed, if any were."""
    distinct = list(dict.fromkeys(filter(None, guesses)))
    for guess in distinct[:_MOST_GUESSES]:
        complain(f"The columns were guessed as: {shlex.join(_flags(guess))}")
    if distinct:
        complain(
            "To confirm or correct the columns, give them with --energy, --i0 and one of --i1, "
            "--fluorescence or --mu, each by label or by number from 1. Or choose them once in "
            "the window, and save them there as a profile, or add --remembered-columns."
        )


def _flags(columns: Columns) -> Iterator[str]:
    for name, value in vars(columns).items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            yield flag
        elif value is not None and value is not False and value != ():
            text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
            yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]
