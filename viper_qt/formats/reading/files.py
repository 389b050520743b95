"""Open a file of any supported kind."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from ...engine.analysis.shells.feff_path import DAMAGED, FeffPath
from ...engine.errors import ViperError
from ...engine.notes import Kind, Note, Severity, of_kind
from ...engine.settings import Curve
from ...engine.spectrum import Spectrum
from ...engine.units import to_k
from ..column_choice import Columns
from .contents import Contents, contents_of
from .names import may_be_scan, natural, stem
from .precedence import Reader, scans_by_precedence
from .profiles.library import Library, library_for
from .rocking_curve import rocking_curve
from .scan import Rival, Scan
from .source import LimitError, content, decode, reason
from .spectra import scans_of
from .tables.table import Table, listed
from .tables.text import text_tables

FilePath = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Loaded:
    """The spectra of a file, and how they were chosen.

    layout: a key that files with the same columns share; "" if there are none to choose.
    columns: the choice that gave the first spectrum.
    doubt: why the user should check that choice, or "". It is also among the notes.
    find_rivals: gives the `rivals`, which only the dialog needs.
    sweeps, samples: how many the first spectrum's table holds, if it holds several.
    """

    spectra: list[Spectrum]
    layout: str = ""
    columns: Columns | None = None
    doubt: str = ""
    find_rivals: Callable[[], tuple[Rival, ...]] = tuple
    sweeps: int = 0
    samples: int = 0

    @cached_property
    def rivals(self) -> tuple[Rival, ...]:
        """The likeliest choices, `columns` first."""
        with np.errstate(all="ignore"):
            return self.find_rivals()


def read(path: FilePath, columns: Columns | None = None) -> list[Spectrum]:
    """Read the spectra in a file.

    It reads column text from any beamline, XDI, SPEC, FIO, HDF5, χ(k) files, workbooks, Athena
    projects, Larix sessions, and zip archives of these. The content decides, not the suffix, and
    nothing in a file is ever run. In a file of several scans, one that cannot be used is left
    out with a note, as is a scan of a motor.

    Parameters
    ----------
    path : str or path-like
        The file, which may be gzipped.
    columns : Columns, optional
        The columns to read. What it leaves open is chosen by a profile of the acquisition system,
        or else from the labels and the data.

    Returns
    -------
    list of Spectrum
        One for each scan, quick-EXAFS sweep or group of a project, in the file's order. A
        spectrum made from columns names them in `metadata["Source.signal"]`, and any profile in
        `metadata["Source.profile"]`. Its `notes` list every repair, and one of them has the word
        "Check" if the columns may be the wrong ones.

    Raises
    ------
    ViperError
        If the file cannot be opened, holds no usable scan, lacks a column of `columns`, or is
        beyond a limit of size. The message names the file and the cause.

    Examples
    --------
    >>> import viper_qt
    >>> (spectrum,) = viper_qt.read("scan.xdi")
    >>> spectrum.mode
    'transmission'
    """
    return load(path, columns).spectra


def load(
    path: FilePath,
    columns: Columns | None = None,
    remembered: Mapping[str, str] | None = None,
    every_sample: bool = False,
) -> Loaded:
    """As `read`. Without `columns`, a choice `remembered` for the file's layout applies.

    With `every_sample`, a table of several samples gives them all, unless the choice names one.
    """
    return interpret(open_file(path), columns, remembered, every_sample)


def open_file(path: FilePath) -> Contents:
    """Parse a file, leaving its columns unchosen."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise ViperError(f"Expected the path of a file, not {path!r:.60}.")
    path = Path(path)
    with _naming(path), np.errstate(all="ignore"):
        return contents_of(path)


def interpret(
    contents: Contents,
    columns: Columns | None = None,
    remembered: Mapping[str, str] | None = None,
    every_sample: bool = False,
    most: int | None = None,
    any_shape: bool = False,
    library: Library | None = None,
) -> Loaded:
    """The spectra of a parsed file, `most` of each table. An unusable scan is only noted.

    With `any_shape`, a scan that has peaks and no edge is usable, as a blank may be.
    `library` replaces the profiles that would be found for the file.
    """
    if columns is not None and not isinstance(columns, Columns):
        raise ViperError(f"columns must be a Columns, not a {type(columns).__name__}.")
    scans, skipped, errors = list(contents.scans), list(contents.left_out), []
    reader = _reader(every_sample, most, any_shape)
    with _naming(contents.path), np.errstate(all="ignore"):
        library = library or library_for(contents.path, columns.profile if columns else None)
        for number, table in enumerate(contents.tables, 1):
            name = table.name or f"table {number}"
            if table in contents.motor_scans:
                skipped.append(f"{name} (no energy)")
                continue
            try:
                scans += scans_by_precedence(table, columns, remembered or {}, library, reader)
            except LimitError:
                raise
            except ViperError as error:
                errors.append((table.values.size, error))
                skipped.append(f"{name} ({reason(error)})")
        if not scans:
            raise max(errors, key=lambda sized: sized[0])[1]
    spectra = [_named(scan, n, len(scans), contents.path) for n, scan in enumerate(scans, 1)]
    if skipped:
        spectra[0] = replace(
            spectra[0], notes=(*spectra[0].notes, Note(f"Left out {listed(skipped)}.", Kind.FILE))
        )
    main = contents.main
    doubt = "" if any(not scan.doubt for scan in scans) else scans[0].doubt
    first, layout = scans[0], main.layout if main else ""
    return Loaded(spectra, layout, first.columns, doubt, first.rivals, first.sweeps, first.samples)


def _reader(every_sample: bool, most: int | None, any_shape: bool) -> Reader:
    def read(table: Table, wanted: Columns) -> list[Scan]:
        scans = list(islice(scans_of(table, wanted, every_sample), most))
        if all(scan.refusal for scan in scans) and not any_shape:
            raise ViperError(scans[0].refusal)
        return scans

    return read


def _named(scan: Scan, number: int, total: int, path: Path) -> Spectrum:
    name = stem(path)
    source = {"Source.file": path.name}
    metadata = {k: value for k, value in scan.spectrum.metadata.items() if k != "Source.scan"}
    if total > 1:
        source["Source.scan"] = str(number)
    if scan.columns is None and scan.name:
        name = scan.name
    elif total > 1:
        name = f"{name} {scan.name or f'scan {number}'}"
    sources = (os.path.realpath(path),)
    return replace(scan.spectrum, name=name, metadata=metadata | source, sources=sources)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of any error."""
    try:
        yield
    except ViperError as error:
        raise ViperError(f"{path.name or path}: {error}") from None
    except MemoryError:
        raise ViperError(
            f"{path.name or path}: There is not enough memory to read it. Close other programs "
            "or spectra, or split the file."
        ) from None


def scan_files(folder: FilePath) -> list[Path]:
    """The files of a folder that may be scans, with scan2 before scan10."""
    try:
        with os.scandir(folder) as entries:
            names = [e.name for e in entries if may_be_scan(e.name) and e.is_file()]
    except OSError as error:
        raise ViperError(
            f"The folder {folder} cannot be listed ({error.strerror}). Check the path and access."
        ) from None

    return [Path(folder) / name for name in sorted(names, key=natural)]


def read_standard(path: FilePath) -> Curve:
    """Read a χ(k) for use as the standard of an extraction.

    Parameters
    ----------
    path : str or path-like
        A table of χ(k), a FEFF path file, or a project, whose first χ(k) group is taken. A
        k-weight in the label, as in k2chi or chi*k^3, is divided out. A path file gives χ(k) of
        that path with σ² = 0.003 Å².

    Returns
    -------
    Curve
        The unweighted χ against k in Å⁻¹, for `Settings(standard=...)`.

    Raises
    ------
    ViperError
        If the file cannot be read, holds µ(E) instead, or has a damaged row. A curve carries no
        notes, so a row cannot be left out as it is from a scan.

    Examples
    --------
    >>> import viper_qt
    >>> standard = viper_qt.read_standard("feff0001.dat")
    >>> settings = viper_qt.Settings(standard=standard)
    """
    spectra = [spectrum for spectrum in read(path) if spectrum.mode == "chi"]
    if not spectra:
        raise ViperError(
            f"{Path(path).name} holds µ(E), but a standard is a χ(k). Extract it first and "
            "export χ(k), or choose a FEFF path file."
        )
    chi = spectra[0]
    with _naming(Path(path)):
        _require_whole(chi.notes)
    return Curve(tuple(np.round(to_k(chi.energy), 10)), tuple(chi.mu), chi.name)


def read_kernel(path: FilePath) -> Curve:
    """A rocking curve: intensity against the energy offset in eV."""
    contents = open_file(path)
    with _naming(contents.path), np.errstate(all="ignore"):
        if contents.main is None:
            raise ViperError("It is a project, not a table of intensity against energy in eV.")
        _require_whole(contents.main.notes)
        return rocking_curve(contents.main, stem(contents.path))


def is_path_file(path: FilePath) -> bool:
    """Whether a file claims to be a FEFF path, sound or not."""
    with _naming(Path(path)):
        return b"nleg" in content(Path(path)) or bool(re.match(r"feff\d+\.dat", Path(path).name))


def read_path(path: FilePath) -> FeffPath:
    """A path file of FEFF 6, 8 or 9."""
    with _naming(Path(path)), np.errstate(all="ignore"):
        return path_in(decode(content(Path(path))), Path(path).name)


@lru_cache(maxsize=2)  # a script fits a whole series to one file
def path_in(text: str, name: str) -> FeffPath:
    """From the text of such a file."""
    if "nleg" not in text:
        raise ViperError("It is not a FEFF path file, such as feff0001.dat.")
    with suppress(ViperError, ValueError):
        (table,) = text_tables(text)
        if table.path is not None and not table.notes:
            return replace(table.path, name=name)
    raise ViperError(DAMAGED)


def _require_whole(notes: tuple[str, ...]) -> None:
    """A curve in the settings carries no notes, so a lost row must stop it."""
    lost = of_kind(notes, Kind.DAMAGED_LINES) + of_kind(notes, Kind.POINTS)
    if faults := [note for note in lost if note.severity > Severity.NEWS]:
        raise ViperError(f"{faults[0]} Repair the file: a curve must be whole.")
