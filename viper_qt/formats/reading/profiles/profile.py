"""The format of a profile. Its text is anyone's, so every value is checked and nothing is run."""

import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import tomli_w

from ....engine.errors import ViperError
from ...column_choice import Column, Columns

FORMAT = 1
PROFILE = "Source.profile"  # the key of its name in a spectrum's metadata
SUFFIX = ".profile.toml"
ROLES = (
    *("energy", "i0", "i1", "reference", "fluorescence", "mu"),
    *("time", "icr", "ocr", "ignore"),
)
UNITS = ("eV", "keV", "degrees", "millidegrees", "steps", "angstrom", "nm")
_MODES = ("transmission", "fluorescence")
_PASSED_ON = ("d_spacing", "sweeps", "average", "samples")  # options that `Columns` has too
_LONGEST_TEXT = 200  # characters, as in a label
_MOST_ENTRIES = 500  # of one role
_MOST_PATTERNS = 30  # with a wildcard or for the header, each of which costs a search


@dataclass(frozen=True, kw_only=True)
class Profile:
    """How to recognise a system's files, and how to read them. The manual explains each key.

    header, labels, width, unlabelled: the conditions of `[match]`.
    columns: by role, one entry that must be in the file, or a tuple of any that may be.
    options: what `Columns` can hold: the d spacing, the sweeps, and whether there is a reference.
    """

    name: str
    beamline: str = ""
    header: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    width: int | None = None
    unlabelled: bool = False
    columns: Mapping[str, Column | tuple[Column, ...]] = field(default_factory=dict)
    unit: str = ""
    steps_per_degree: float | None = None
    mode: str = ""
    options: Columns = field(default_factory=Columns)

    @cached_property
    def plain_labels(self) -> frozenset[str]:
        """Those without a wildcard, by which most files are told from this system's at once."""
        return frozenset(label.casefold() for label in self.labels if "*" not in label)

    @property
    def conditions(self) -> int:
        """Of two profiles that match a file, the one with more conditions is meant for it."""
        return len(self.header) + len(self.labels) + (self.width is not None) + self.unlabelled


def profile_from_text(text: str) -> Profile:
    """Raises ViperError with the cause, if the text is no profile that this release can read."""
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ViperError(f"it is not valid TOML ({str(error)[:150]})") from None
    if type(version := data.get("format", FORMAT)) is not int or version != FORMAT:
        raise ViperError(f"this release reads only format {FORMAT}")
    _check_keys(data, ("format", "name", "beamline", "match", "columns", "options"), "the top")
    if "name" not in data:
        raise ViperError('it needs a name, such as name = "Beamline 7"')
    match = _section(data, "match", ("header", "labels", "columns", "unlabelled"))
    columns = _section(data, "columns", ROLES)
    options = _section(data, "options", ("unit", "steps_per_degree", "mode", *_PASSED_ON))
    passed = {key: options[key] for key in _PASSED_ON if key in options}
    if columns.get("reference") is False:
        del columns["reference"]
        passed["reference"] = 0
    try:
        passed_on = Columns(**passed)
    except (ViperError, OverflowError) as error:
        raise ViperError(f"in [options], {str(error)[:150].rstrip('.')}") from None
    profile = Profile(
        name=_text("name", data["name"]),
        beamline=_text("beamline", data["beamline"]) if "beamline" in data else "",
        header=tuple(_text("header", one) for one in _listed(match.get("header", []))),
        labels=tuple(_text("labels", one) for one in _listed(match.get("labels", []))),
        width=_number("columns", match.get("columns"), int),
        unlabelled=_one_of("unlabelled", match.get("unlabelled", False), (False, True)),
        columns={role: _entries(role, value) for role, value in columns.items()},
        unit=_one_of("unit", options["unit"], UNITS) if "unit" in options else "",
        steps_per_degree=_number("steps_per_degree", options.get("steps_per_degree"), int | float),
        mode=_one_of("mode", options["mode"], _MODES) if "mode" in options else "",
        options=passed_on,
    )
    entries = [one for value in profile.columns.values() for one in _listed(value)]
    wildcards = sum("*" in str(one) for one in (*entries, *profile.labels))
    if wildcards + len(profile.header) > _MOST_PATTERNS:
        raise ViperError(f"it has more than {_MOST_PATTERNS} patterns")
    return profile


def profile_to_text(profile: Profile) -> str:
    match = {
        "header": profile.header,
        "labels": profile.labels,
        "columns": profile.width,
        "unlabelled": profile.unlabelled or None,
    }
    columns = {
        **profile.columns,
        **({"reference": False} if profile.options.reference == 0 else {}),
    }
    options = {
        "unit": profile.unit,
        "steps_per_degree": profile.steps_per_degree,
        "mode": profile.mode,
        **{key: getattr(profile.options, key) for key in _PASSED_ON},
    }
    top = {"format": FORMAT, "name": profile.name, "beamline": profile.beamline}
    sections = {"match": _given(match), "columns": columns, "options": _given(options)}
    return tomli_w.dumps(_given(top | sections))


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, "", (), {})}


def _section(data: dict[str, Any], name: str, keys: Collection[str]) -> dict[str, Any]:
    if not isinstance(section := data.get(name, {}), dict):
        raise ViperError(f"{name} must be a section, which begins with the line [{name}]")
    _check_keys(section, keys, f"[{name}]")
    return section


def _check_keys(section: dict[str, Any], known: Collection[str], place: str) -> None:
    for key in section:
        if key not in known:
            near = get_close_matches(key[:40].lower(), list(known), 1)
            advice = f"is {near[0]} meant?" if near else f"it can have {', '.join(known)}"
            raise ViperError(f"{place} has an unknown key {key[:40]!r}; {advice}")


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list | tuple):
        return [value]
    if len(value) > _MOST_ENTRIES:
        raise ViperError(f"a list has more than {_MOST_ENTRIES} entries")
    return list(value)


def _text(key: str, value: Any) -> str:
    text = " ".join(value.split()) if isinstance(value, str) else ""
    if not (0 < len(text) <= _LONGEST_TEXT and text.replace("\u200d", "").isprintable()):
        raise ViperError(f"{key} must be text in quotes, of at most {_LONGEST_TEXT} characters")
    return text


def _number(key: str, value: Any, kind: Any) -> Any:
    is_number = isinstance(value, kind) and not isinstance(value, bool)
    if value is not None and not (is_number and 0 < value < 1e12):
        raise ViperError(f"{key} must be a positive number")
    return value


def _one_of(key: str, value: Any, choices: tuple[Any, ...]) -> Any:
    if value not in choices:
        raise ViperError(f"{key} must be one of {', '.join(map(str, choices))}")
    return value


def _entries(role: str, value: Any) -> Column | tuple[Column, ...]:
    def entry(one: Any) -> Column:
        return _number(role, one, int) if type(one) is int else _text(role, one)

    return tuple(map(entry, _listed(value))) if isinstance(value, list) else entry(value)
