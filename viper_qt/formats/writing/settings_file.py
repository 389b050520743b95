"""Settings in a TOML file, or from the header of an export."""

import json
import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from ...engine.errors import ViperError
from ...engine.settings import GROUPS, SPECS, Settings
from ..reading.files import open_file
from ..reading.source import content, decode
from . import header
from .atomic import write_atomically
from .project import is_project
from .settings_data import check_version, settings_from_data, settings_to_data, unset_word

FORMAT = 4

_EXPECTED = "Give a settings file (.toml) or a text export of viper-qt."


def save_settings(settings: Settings, path: str | os.PathLike[str]) -> None:
    """Write every setting to a TOML file, for `load_settings`, the window or the command line.

    Parameters
    ----------
    settings : Settings
        What to save. An automatic setting stays automatic.
    path : str or path-like
        The file to write. If the write fails, an existing file stays as it was.

    Raises
    ------
    ViperError
        If the file cannot be written, or if it holds a scan or a project, under any name or link.

    Examples
    --------
    >>> import viper_qt
    >>> viper_qt.save_settings(viper_qt.Settings(kweight=3), "settings.toml")
    >>> viper_qt.load_settings("settings.toml")
    Settings(kweight=3.0)
    """
    if _holds_data(Path(path)):
        raise ViperError(
            f"{path} holds measured data, and is never overwritten. Choose another name."
        )
    data = settings_to_data(settings)
    parts, tables = [f"# viper-qt settings\nformat = {FORMAT}\n"], []
    for group, title in GROUPS.items():
        parts.append(f"\n# {title}\n")
        for name, value in data.items():
            if SPECS[name].group != group:
                continue
            if isinstance(value, dict):
                tables.append(f"\n[{name}]\n" + _pairs(value))
            elif isinstance(value, list) and value:
                tables += [f"\n[[{name}]]\n" + _pairs(item) for item in value]
            else:
                parts.append(_pairs({name: unset_word(SPECS[name]) if value is None else value}))
    write_atomically(path, "".join(parts + tables).encode(errors="replace"))


def _holds_data(path: Path) -> bool:
    """Settings do not know their scan, so the file itself must tell."""
    with suppress(ValueError, RecursionError):
        tomllib.loads(decode(content(path)))
        return False
    with suppress(ViperError):
        contents = open_file(path)
        return bool(contents.tables or contents.scans)
    return os.path.isfile(path) and is_project(path)  # noqa: PTH113 (it never raises)


def _pairs(table: dict[str, Any]) -> str:
    """Lines of "key = value". A curve's numbers stay on one line."""
    return "".join(
        f"{key} = {value}\n"
        if isinstance(value, list)
        else tomli_w.dumps({key: "auto" if value is None else value})
        for key, value in table.items()
    )


def load_settings(path: str | os.PathLike[str]) -> Settings:
    """Read the settings in a TOML file, or those with which a text export was made.

    Parameters
    ----------
    path : str or path-like
        A settings file or a text export, of this release or an earlier one.

    Returns
    -------
    Settings
        A setting that the file leaves out has its default, or the value that gave the results
        of the release that wrote the file.

    Raises
    ------
    ViperError
        If the file cannot be read, holds an unknown or invalid setting, or has a newer format.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> viper_qt.export(viper_qt.extract(spectrum, viper_qt.Settings(kmin=3)), "scan.chi")
    >>> viper_qt.load_settings("scan.chi")
    Settings(kmin=3.0)
    """
    return load_recipe(path)[0]


def load_recipe(path: str | os.PathLike[str]) -> tuple[Settings, dict[str, str]]:
    """The settings in a file and, for an export, its header fields by keys in lower case."""
    try:
        text = decode(content(Path(path)))
        if header.is_export(text):
            fields = header.read_fields(text)
            return _from_export(fields), fields
        return _from_toml(text), {}
    except ValueError as error:
        raise ViperError(f"Cannot use the settings in {path}. {error}") from None


def _from_export(fields: dict[str, str]) -> Settings:
    version = fields.get("viper.format", "")
    check_version(int(version) if version.isdecimal() else version, header.FORMAT)
    data = {}
    for key, value in fields.items():
        family, _, name = key.partition(".")
        if family == "settings":
            try:
                data[name] = json.loads(value)
            except (ValueError, RecursionError):
                raise ViperError(
                    f"Settings.{name} holds {value!r:.40}, which is not a JSON value. Text needs "
                    "double quotes, and numbers a decimal point."
                ) from None
    return settings_from_data(data, int(version))


def _key(line: str) -> str:
    return line.partition("=")[0].strip()


def _from_toml(text: str) -> Settings:
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        lines = text.rstrip().split("\n")
        place = re.search(r"at line (\d+)", str(error))
        number = min(int(place[1]), len(lines)) if place else len(lines)
        line = header.one_line(lines[number - 1])
        if "=" not in line and not line.startswith("["):
            advice = _EXPECTED
        elif _key(line) in map(_key, lines[: number - 1]):
            advice = "Give each setting once."
        else:
            advice = 'Write lines such as method = "knots" and kmin = 2.5.'
        raise ViperError(f"Line {number}, {line[:50]!r}, is not valid TOML. {advice}") from None
    if not data:
        raise ViperError(f"It holds no settings. {_EXPECTED}")
    version = data.pop("format", FORMAT)
    check_version(version, FORMAT)
    return settings_from_data(data, version)
