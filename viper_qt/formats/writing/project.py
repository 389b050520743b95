"""A project: the measured data and the settings of many spectra, in one file.

It is a zip archive of a JSON index and one block of little-endian doubles. The index refers to
arrays by offset and length, and to settings and curves by number, so equal ones are stored once.
"""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._version import __version__
from ...engine.analysis.shells.feff_path import FeffPath
from ...engine.analysis.shells.model import ShellModel
from ...engine.detector import Detector, tables_of
from ...engine.errors import ViperError
from ...engine.settings import SPECS, Curve, Settings
from ...engine.spectrum import Spectrum, arrays_of
from ...engine.units import Floats
from ..stored_notes import note_from_data, note_to_data
from .atomic import write_atomically
from .merge import Merge
from .mixture_setup import Role, role_from_data
from .project_choices import ProjectChoices
from .settings_data import check_version, from_data, settings_from_data, to_data
from .shell_model import model_from_data, model_to_data

SUFFIX = ".viper"
FORMAT = 4

_INDEX, _ARRAYS = "viper-qt-project.json", "arrays.f64"
_LIMITS = {_INDEX: 256 * 2**20, _ARRAYS: 4 * 2**30}  # bytes, unpacked
_MOST_POINTS = 2**30  # in all arrays, counting shared ones each time: 8 GiB in memory
_CURVES = [name for name, spec in SPECS.items() if spec.kind is Curve]
_NAME_AT = 30  # where a zip archive holds the name of its first member


@dataclass(frozen=True, eq=False)
class Entry:
    """One spectrum of a project. `source` is the path it came from, `shown` its overlay tick.

    standard: of the fit of shells. Another spectrum is held whole, so that it may be closed.
    sample: the name of the sample to which it belongs, if any.
    merged: it is the merge of its sample, and follows the other entries of that sample.
    included: whether it counts in that merge; None leaves that to the data.
    merge: the scans that it stands for, if it is a merge or was copied from one. Its `spectrum` is
        then only what is drawn, which may lag behind: whatever keeps a result takes `settled`.
    position: its place in a series, as the user typed it.
    in_mixture: whether it is a standard for the project's mixtures, or even a required one.
    """

    name: str
    spectrum: Spectrum
    settings: Settings
    source: str = ""
    shown: bool = False
    standard: "Standard | None" = None
    sample: str = ""
    merged: bool = False
    included: bool | None = None
    note: str = ""
    merge: Merge | None = None
    position: float | None = None
    in_mixture: Role = ""

    @property
    def basis(self) -> Merge | Spectrum:
        """What its µ follows from. It is another object whenever µ is another."""
        return self.merge or self.spectrum

    @property
    def lags(self) -> bool:
        """Whether its `spectrum` is still that of an earlier merge."""
        made = self.merge and self.merge.made
        return self.merge is not None and (made is None or made.spectrum is not self.spectrum)

    def settled(self) -> "Entry":
        """With the spectrum of its merge, which may take long. Raises ViperError if that fails."""
        if self.merge is None:
            return self
        return replace(self, spectrum=self.merge.usable(), merge=None)


Standard = FeffPath | ShellModel | Entry


@dataclass(frozen=True)
class Project:
    """The spectra in their order, the number of the one being worked on, and what they share."""

    entries: tuple[Entry, ...]
    current: int = 0
    choices: ProjectChoices = field(default_factory=ProjectChoices)


def is_project(path: str | os.PathLike[str]) -> bool:
    """Whether the file is named or begins like a project."""
    path = Path(path)
    try:
        if path.suffix.lower() == SUFFIX:
            return not path.is_dir()
        if not path.is_file():  # reading a pipe would use it up
            return False
        with path.open("rb") as file:
            start = file.read(_NAME_AT + len(_INDEX))
    except (OSError, ValueError):
        return False
    return start[:2] == b"PK" and start[_NAME_AT:] == _INDEX.encode()


def save_project(project: Project, path: str | os.PathLike[str]) -> None:
    """Write the project whole, or leave an existing file as it was."""
    packer = _Packer()
    entries = [packer.entry(entry) for entry in project.entries]
    standards = [packer.standard_data(standard, project.entries) for standard in packer.standards]
    index = {
        "format": FORMAT,
        "written_by": f"viper-qt {__version__}",
        "current": project.current,
        "choices": project.choices.to_data(),
        "entries": entries,
        "standards": standards,
        "settings": [packer.settings_data(settings) for settings in packer.settings],
        "curves": [to_data(curve) for curve in packer.curves],
    }
    members = {_INDEX: json.dumps(index, default=float).encode(), _ARRAYS: b"".join(packer.arrays)}
    if packer.points > _MOST_POINTS or any(len(members[name]) > _LIMITS[name] for name in members):
        raise ViperError(f"Cannot write {path}: the project is too large. Split it in two.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_INDEX), members[_INDEX], zipfile.ZIP_DEFLATED, 1)
        archive.writestr(zipfile.ZipInfo(_ARRAYS), members[_ARRAYS])  # noise hardly compresses
    write_atomically(path, content.getvalue())


class _Packer:
    """Collects the distinct arrays, settings and curves of the entries."""

    def __init__(self) -> None:
        self.arrays: dict[bytes, int] = {}
        self.settings: dict[Settings, int] = {}
        self.curves: dict[Curve, int] = {}
        self.standards: dict[Standard, int] = {}
        self.points = self._stored = 0
        self._numbers: dict[int, int] = {}  # by id: hashing a long curve again is slow

    def entry(self, entry: Entry) -> dict[str, Any]:
        spectrum = entry.spectrum if entry.merge is None else entry.merge.spectrum()
        columns = arrays_of(spectrum)
        details = {k: v for k, v in vars(spectrum).items() if k not in columns and v is not None}
        details["metadata"] = {str(key): str(value) for key, value in spectrum.metadata.items()}
        details["notes"] = [note_to_data(note) for note in spectrum.notes]
        if spectrum.detector is not None:
            details["detector"] = self._detector(spectrum.detector)
        return {
            "name": entry.name,
            "source": os.fspath(entry.source),
            "shown": bool(entry.shown),
            "sample": entry.sample,
            "merged": entry.merged,
            "included": entry.included,
            "note": entry.note,
            "position": entry.position,
            "in_mixture": entry.in_mixture,
            "settings": self._number(self.settings, entry.settings),
            "standard": entry.standard and self._number(self.standards, entry.standard),
            "spectrum": details,
            "points": len(spectrum.energy),
            "offsets": {name: self._offset(values) for name, values in columns.items()},
        }

    def standard_data(self, standard: Standard, listed: Sequence[Entry]) -> dict[str, Any]:
        """`row` is that of the entry with the same spectrum. On loading, the two share it again."""
        if isinstance(standard, FeffPath):
            return {"path": to_data(standard)}
        if isinstance(standard, ShellModel):
            return {"shells": model_to_data(standard)}
        rows = (row for row, entry in enumerate(listed) if entry.spectrum is standard.spectrum)
        return {"entry": self.entry(replace(standard, standard=None)), "row": next(rows, None)}

    def _detector(self, detector: Detector) -> dict[str, Any]:
        tables = tables_of(detector)
        return {
            "labels": detector.labels,
            "corrected": bool(detector.corrected),
            "dead": detector.dead,
            "offsets": {name: [*map(self._offset, rows)] for name, rows in tables.items()},
        }

    def settings_data(self, settings: Settings) -> dict[str, Any]:
        return {
            name: self._number(self.curves, value) if isinstance(value, Curve) else to_data(value)
            for name, value in vars(settings).items()
        }

    def _number(self, table: dict[Any, int], value: Hashable) -> int:
        if id(value) not in self._numbers:
            self._numbers[id(value)] = table.setdefault(value, len(table))
        return self._numbers[id(value)]

    def _offset(self, values: Floats) -> int:
        self.points += len(values)
        offset = self.arrays.setdefault(values.astype("<f8").tobytes(), self._stored)
        if offset == self._stored:
            self._stored += len(values)
        return offset


def load_project(path: str | os.PathLike[str]) -> Project:
    """The project as it was saved, to the last bit."""
    damaged = "It is damaged, or is not a viper-qt project. Open a backup, or the scans themselves."
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise ViperError(f"Cannot open {path}: {cause}. Check the name.") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            index = json.loads(_member(archive, _INDEX))
            check_version(index["format"], FORMAT)
            return _project(index, np.frombuffer(_member(archive, _ARRAYS), "<f8"))
    except ViperError as error:
        cause = str(error)
    except MemoryError:
        cause = "It does not fit in memory. Close other programs and try again."
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),  # the archive
        *(LookupError, TypeError, ValueError, AttributeError, OverflowError),  # the index
    ):
        cause = damaged
    raise ViperError(f"Cannot open the project {path}. {cause}")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    info = archive.getinfo(name)
    if info.file_size > _LIMITS[name]:
        raise ViperError(
            f"Its {name} would unpack to {info.file_size / 2**20:,.0f} MiB, above the limit of "
            f"{_LIMITS[name] // 2**20:,} MiB. viper-qt does not write such files."
        )
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile  # zipfile unpacks the other kinds without a bound
    with archive.open(info) as member:
        return member.read(info.file_size + 1)


def _project(index: dict[str, Any], arrays: Floats) -> Project:
    scans = index["entries"] + [
        one["entry"] for one in index.get("standards", []) if "entry" in one
    ]
    if sum(abs(data["points"]) * _array_count(data) for data in scans) > _MOST_POINTS:
        raise ViperError(f"It holds more than {_MOST_POINTS:,} numbers, which is the limit.")
    curves = dict(enumerate(from_data(_CURVES[0], data) for data in index["curves"]))
    settings = {
        number: settings_from_data(
            data | {name: curves[data[name]] for name in _CURVES if data.get(name) is not None},
            index["format"],
        )
        for number, data in enumerate(index["settings"])
    }

    def entry(data: dict[str, Any]) -> Entry:
        return Entry(
            _typed(data["name"], str),
            _spectrum(data, arrays),
            settings[data["settings"]],
            _typed(data["source"], str),
            _typed(data["shown"], bool),
            sample=_typed(data.get("sample", ""), str),
            merged=_typed(data.get("merged", False), bool),
            included=_typed(data.get("included"), bool | None),
            note=_typed(data.get("note", ""), str),
            position=_typed(data.get("position"), float | None),
            in_mixture=role_from_data(data.get("in_mixture", "")),
        )

    def standard(data: dict[str, Any]) -> Standard:
        if "path" in data:
            return FeffPath(**data["path"])
        if "shells" in data:
            return model_from_data(data["shells"])
        own = entry(data["entry"])
        return own if data["row"] is None else replace(own, spectrum=plain[data["row"]].spectrum)

    plain = list(map(entry, index["entries"]))
    standards = {None: None} | dict(enumerate(map(standard, index.get("standards", []))))
    entries = tuple(
        replace(one, standard=standards[data.get("standard")])
        for one, data in zip(plain, index["entries"], strict=True)
    )
    current = max(0, min(_typed(index["current"], int), len(entries) - 1))
    return Project(entries, current, ProjectChoices.from_data(index.get("choices", {})))


def _array_count(data: dict[str, Any]) -> int:
    tables = data["spectrum"].get("detector", {}).get("offsets", {})
    return len(data["offsets"]) + sum(map(len, tables.values()))


def _spectrum(data: dict[str, Any], arrays: Floats) -> Spectrum:
    points, details = data["points"], data["spectrum"]

    def array(at: int) -> Floats:
        if not 0 <= at < at + points <= len(arrays):
            raise IndexError
        return arrays[at : at + points]

    stored_edge, sources = details.get("stored_edge", {}), _typed(details.get("sources", []), list)
    for text in (details["name"], *sources, *details["metadata"].values()):
        _typed(text, str)
    for number in (details.get("e0", 0), details["energy_shift"], *stored_edge.values()):
        _typed(number, int | float)
    columns: dict[str, Any] = {name: array(at) for name, at in data["offsets"].items()}
    if "detector" in details:
        stored = details["detector"]
        columns["detector"] = Detector(
            _typed(stored["labels"], list),
            corrected=_typed(stored["corrected"], bool),
            dead=stored["dead"],
            **{name: np.array([*map(array, rows)]) for name, rows in stored["offsets"].items()},
        )
    notes = tuple(map(note_from_data, _typed(details["notes"], list)))
    return Spectrum(**(details | columns | {"notes": notes}))


def _typed(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError
    return value
