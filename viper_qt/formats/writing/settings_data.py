"""Settings as plain data, which JSON and TOML can hold. All of it follows from `SPECS`."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from ...engine.errors import ViperError
from ...engine.settings import SPECS, Feature, Settings
from ...engine.settings.declaration import Spec


def settings_to_data(settings: Settings) -> dict[str, Any]:
    """Every setting by name, defaults included, so that a changed default changes no file."""
    return {name: to_data(value) for name, value in vars(settings).items()}


def to_data(value: Any) -> Any:
    """One value, with dicts for compound values and lists for tuples."""
    if isinstance(value, tuple):
        return [to_data(item) for item in value] if value and is_dataclass(value[0]) else [*value]
    if is_dataclass(value):
        return {name: to_data(item) for name, item in vars(value).items()}
    return value


def settings_from_data(data: Mapping[str, Any], version: int = 0) -> Settings:
    """The inverse of `settings_to_data`, for a file of this format `version`.

    A missing setting keeps the default that it had then. Exports, settings files and projects
    count their versions together.
    """
    values = {}
    for key, value in data.items():
        name = key.strip().lower().replace("-", "_")
        if name not in SPECS:
            raise ViperError(f"Unknown setting {key!r:.60}. {_advice(name, SPECS)}")
        if name in values:
            raise ViperError(f"The setting {name} is given twice. Keep one.")
        values[name] = from_data(name, value)
    old = {name: s.in_format[version] for name, s in SPECS.items() if version in s.in_format}
    return Settings(**(old | values))


def from_data(name: str, value: Any) -> Any:
    """The checked value of one setting."""
    spec = SPECS[name]
    if isinstance(value, str) and (spec.choices or spec.kind is not str):
        value = value.strip().lower()
        if value in ("auto", "automatic", unset_word(spec)) and value not in spec.choices:
            return spec.default
    if spec.many and isinstance(value, list):
        value = [_part(name, spec.kind, item) for item in value]
    elif not spec.many and is_dataclass(spec.kind) and value is not None:
        value = _part(name, spec.kind, value)
    return spec.checked(name, value)


def unset_word(spec: Spec) -> str:
    """What people write for None: "auto", "off" or "none"."""
    return "none" if spec.many else spec.unset.replace("automatic", "auto")


def check_version(found: Any, known: int) -> None:
    """Refuse a format version that this release cannot read whole."""
    if type(found) is not int or found < 1:
        raise ViperError(f"Its format version, {found!r:.20}, is not a whole number from 1.")
    if found > known:
        raise ViperError(
            f"It was written by a newer viper-qt (format {found}; this release reads up to "
            f"{known}). Update viper-qt to open it."
        )


def _part(name: str, kind: Any, data: Any) -> Any:
    if isinstance(data, kind):
        return data
    keys = [field.name for field in fields(kind)]
    if not isinstance(data, dict):
        raise ViperError(f"{name} must hold a table with the keys {', '.join(keys)}.")
    for key in data:
        if key not in keys:
            raise ViperError(f"Unknown key {key!r:.60} in {name}. Use {', '.join(keys)}.")
    for field in fields(kind):
        if field.default is MISSING and field.name not in data:
            raise ViperError(f"An entry of {name} has no {field.name}. Add it.")
    if kind is Feature and str(data.get("weight")).strip().lower() in ("auto", "automatic"):
        data = data | {"weight": None}
    return kind(**data)


def _advice(name: str, known: Iterable[str]) -> str:
    if close := difflib.get_close_matches(name[:60], list(known), 1, 0.7):
        return f"Did you mean {close[0]}?"
    return "Remove it, or update viper-qt if a newer release wrote it."
