"""What the window remembers between starts, beside its layout."""

import json
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

_RECENT = 10
_NAME = "viper-qt"
_AUTOMATIC = "{}"  # a choice that leaves every column open


def recent_files() -> list[str]:
    return _read("recent/1", list)


def add_recent(path: Path) -> None:
    name = str(path.absolute())
    _write("recent/1", [name, *(other for other in recent_files() if other != name)][:_RECENT])


def column_choices() -> dict[str, str]:
    """The columns that the user chose, by the layout of the file."""
    choices = _read("columns/1", dict).items()
    return {key: text for key, text in choices if isinstance(text, str) and text != _AUTOMATIC}


def remember_columns(layout: str, choice: str | None) -> None:
    choices = column_choices() | {layout: choice}
    _write(
        "columns/1",
        {key: value for key, value in choices.items() if value not in (None, _AUTOMATIC)},
    )


def figure_format() -> dict[str, float]:
    """The size, lettering and resolution of the last figure."""
    return {k: v for k, v in _read("figure/1", dict).items() if isinstance(v, int | float)}


def remember_figure_format(values: dict[str, float]) -> None:
    _write("figure/1", values)


def _read(key: str, kind: type) -> Any:
    """Values are JSON text, under keys that end in the version of their form."""
    try:
        value = json.loads(str(_store().value(key, "null")))
    except ValueError:
        value = None
    return value if isinstance(value, kind) else kind()


def _write(key: str, value: Any) -> None:
    _store().setValue(key, json.dumps(value))


def _store() -> QSettings:
    """The application's own, named in full so that it needs no application and no display."""
    return QSettings(QSettings.defaultFormat(), QSettings.Scope.UserScope, _NAME, _NAME)
