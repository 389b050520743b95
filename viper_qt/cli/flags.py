"""The flags that the commands share: inputs, columns, and one for each setting."""

import glob
import os
from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Collection, Iterator
from dataclasses import MISSING, fields, is_dataclass
from typing import Any, get_args

from ..batch.job import Job
from ..batch.output_names import is_foreign
from ..engine.errors import ViperError
from ..engine.settings import GROUPS, SPECS, Curve, Settings, changed
from ..engine.settings.declaration import Spec
from ..engine.spectrum import Mode
from ..formats.column_choice import Columns, Direction, Unit
from ..formats.reading.curves import read_curve
from ..formats.reading.origin import Origin
from ..formats.writing.inputs import Inputs
from ..formats.writing.project import is_project
from ..formats.writing.settings_data import from_data, unset_word
from ..formats.writing.settings_file import load_recipe
from .columns import profile_named, remembered_columns
from .console import complain

_YES_NO = {"yes": True, "true": True, "on": True, "no": False, "false": False, "off": False}
_COLUMN_HELP = {
    "energy": "energy, or Bragg angle",
    "i0": "incident intensity",
    "i1": "transmitted intensity",
    "mu": "a ready µ",
    "reference": "intensity behind the reference, or its µ; 0 for none",
}


def add_inputs(parser: ArgumentParser) -> None:
    """The files, and how to read them."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="scans, folders or projects")
    parser.add_argument(
        "--settings", metavar="FILE", help="a settings file, or an export to repeat; flags win"
    )
    group = parser.add_argument_group(
        "columns", "By label, or by number from 1. What is left out is chosen automatically."
    )
    for name, purpose in _COLUMN_HELP.items():
        group.add_argument(f"--{name}", type=_column, metavar="COLUMN", help=purpose)
    group.add_argument(
        "--fluorescence",
        action="extend",
        type=_channels,
        metavar="COLUMNS",
        help="channels to sum, such as 5-8,10",
    )
    group.add_argument("--mode", choices=get_args(Mode), help="how the columns give µ")
    group.add_argument("--unit", choices=get_args(Unit), help="of the energy column")
    group.add_argument("--d-spacing", type=float, metavar="Å", help="for Bragg angles")
    group.add_argument("--sweeps", choices=get_args(Direction), help="of a quick-EXAFS stream")
    group.add_argument("--average", type=int, metavar="N", help="average each N sweeps in a row")
    group.add_argument(
        "--samples", action="store_const", const=True, help="every µ of a table of several samples"
    )
    group.add_argument(
        "--profile", type=profile_named, help="read by this profile: its name, its file, or none"
    )
    group.add_argument(
        "--remembered-columns",
        action="store_true",
        help="use the choices that the window remembers, where none is given here",
    )
    group.add_argument("--scan", help="only this scan of each file: its name, or number from 1")


def _column(text: str) -> str | int:
    return int(text) if text.strip().isdecimal() else text.strip()


def _channels(text: str) -> list[str | int]:
    channels: list[str | int] = []
    for word in text.split(","):
        first, _, last = map(_column, word.partition("-"))
        if isinstance(first, int) and isinstance(last, int) and first <= last < 100_000:
            channels += range(first, last + 1)
        else:
            channels.append(_column(word))
    return channels


def add_settings(parser: ArgumentParser, names: Collection[str] = SPECS) -> None:
    """A flag for each of these settings, from its declaration."""
    for key, title in GROUPS.items():
        group = parser.add_argument_group(f"settings: {title}")
        for name in (name for name in names if SPECS[name].group == key):
            spec = SPECS[name]
            shared: dict[str, Any] = {"dest": name, "default": SUPPRESS, "help": _help(spec)}
            if spec.kind is not bool:
                action = "append" if spec.many else "store"
                group.add_argument(_flag(name), action=action, metavar=_form(spec), **shared)
            elif spec.default is not None:
                group.add_argument(_flag(name), action=BooleanOptionalAction, **shared)
            else:
                group.add_argument(_flag(name), nargs="?", const="yes", metavar="auto", **shared)
                shared["help"] = f"The opposite of {_flag(name)}."
                group.add_argument(_flag(f"no_{name}"), action="store_false", **shared)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _form(spec: Spec) -> str:
    if spec.choices:
        return "|".join(map(str, spec.choices))
    if spec.kind is Curve:
        return "FILE"
    if not is_dataclass(spec.kind):
        return {int: "N", float: "X"}.get(spec.kind, "TEXT")
    parts = (f":{f.name}" if f.default is MISSING else f"[:{f.name}]" for f in fields(spec.kind))
    return "".join(parts)[1:].upper()


def _help(spec: Spec) -> str:
    default = spec.default
    if isinstance(default, bool):
        default = "on" if default else "off"
    elif isinstance(default, float):
        default = f"{default:g}"
    elif default in (None, ()):
        default = unset_word(spec)
    text = spec.help + " Repeat the flag, or separate entries by commas." * spec.many
    details = [spec.unit, f"default: {default}" * (default != "")]
    if any(details):
        text += f" ({'; '.join(filter(None, details))})"
    return text.replace("%", "%%")


def input_files(arguments: Namespace) -> list[str]:
    """The inputs, with the patterns expanded that the shell left alone, as Windows does."""
    return [
        path
        for word in arguments.files
        for path in (not os.path.lexists(word) and sorted(glob.glob(word))) or [word]  # noqa: PTH207
    ]


def other_inputs(arguments: Namespace) -> list[str]:
    """The files that the settings were read from."""
    curves = (name for name, spec in SPECS.items() if spec.kind is Curve)
    return [path for name in ("settings", *curves) if (path := getattr(arguments, name, None))]


def check_target(path: str, inputs: Inputs, arguments: Namespace, parser: ArgumentParser) -> None:
    """Refuse an output file that would replace something of the user's."""
    if path in inputs:
        parser.error(f"{path} is one of the inputs, and is never overwritten. Choose another -o.")
    if is_project(path):
        parser.error(f"{path} names a project, which only the window writes. Choose another -o.")
    if not arguments.force and is_foreign(path):
        parser.error(
            f"{path} exists and is not an export of viper-qt, so it is left as it is. Choose "
            "another -o, or add --force to replace it."
        )


def make_job(arguments: Namespace, parser: ArgumentParser) -> Job:
    """The job that the flags describe. Values that cannot be used are wrong usage."""
    try:
        given = vars(arguments)
        changes = {name: _value(name, given[name]) for name in SPECS if name in given}
        Settings(**changes)  # flags may contradict each other
        settings, origin = None, None
        if arguments.settings is not None:
            settings, header = load_recipe(arguments.settings)
            origin = Origin.from_header(header)
        chosen = {field.name: given[field.name] for field in fields(Columns)}
        columns = Columns(**chosen) if any(v is not None for v in chosen.values()) else None
        return Job(
            settings=settings,
            changes=changes,
            columns=columns,
            origin=origin,
            scan=arguments.scan,
            remembered=remembered_columns() if arguments.remembered_columns else {},
        )
    except ViperError as error:
        parser.error(str(error))


def warn_of_idle_flags(job: Job, settings: Collection[Settings]) -> None:
    """Say which flags have no effect on any of these settings."""
    finals = [changed(one, **job.changes) for one in ([job.settings] if job.settings else settings)]
    for name, value in job.changes.items():
        spec = SPECS[name]
        if spec.when and value != spec.default:
            other, *needed = spec.when
            # An automatic choice may turn out to be a needed one, but never one that takes a file.
            active = {*needed} if spec.kind is Curve else {*needed, None}
            if finals and not any(getattr(one, other) in active for one in finals):
                complain(f"{_flag(name)} has no effect without {_flag(other)} {'|'.join(needed)}.")


def _value(name: str, given: Any) -> Any:
    spec = SPECS[name]
    try:
        if spec.many:
            return from_data(name, list(_entries(spec, given)))
        if spec.kind is Curve and given.lower() not in ("auto", unset_word(spec)):
            return read_curve(name, given)
        if isinstance(given, str) and spec.kind is bool:
            given = _YES_NO.get(given.lower(), given)
        return from_data(name, _number(given) if spec.kind in (int, float) else given)
    except ViperError as error:
        raise ViperError(f"{_flag(name)}: {error}") from None


def _number(text: str) -> float | str:
    """The number that `text` spells, or else `text`."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text.strip()


def _entries(spec: Spec, words: list[str]) -> Iterator[dict[str, Any]]:
    parts = fields(spec.kind)
    least = sum(part.default is MISSING for part in parts)
    for entry in ",".join(words).split(","):
        if entry.strip().lower() not in ("auto", unset_word(spec)):
            values = entry.split(":")
            if not least <= len(values) <= len(parts):
                raise ViperError(f"Write each entry as {_form(spec)}, not {entry!r}.")
            yield {part.name: _number(value) for part, value in zip(parts, values, strict=False)}
