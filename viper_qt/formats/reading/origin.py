"""Read a file with the columns that an export was made from."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...engine.errors import ViperError
from ...engine.notes import Kind, Note
from ...engine.spectrum import Spectrum
from ..column_choice import Columns, columns_from_text
from ..stored_notes import has_guessed_columns
from .contents import Contents
from .files import interpret, open_file

_FOLLOWS = (
    "The signal ({}) and the energy scale follow the export that gave the settings. By itself "
    "this file would be read differently."
)
_LACKS = (
    "The columns of the export that gave the settings do not fit this file, so the signal is {}."
)


@dataclass(frozen=True)
class Origin:
    """The name of an export's source file, the scan's number if it held several, the columns.

    doubted: whether the export asks to check them, as it does if they were a guess.
    """

    file: str
    scan: str | None
    columns: Columns | None
    doubted: bool = False

    @classmethod
    def from_header(cls, fields: dict[str, str]) -> "Origin":
        text = fields.get("source.columns")
        columns = columns_from_text(text) if text else None
        doubted = has_guessed_columns(fields)
        return cls(fields.get("source.file", ""), fields.get("source.scan"), columns, doubted)

    def is_source(self, path: str) -> bool:
        return Path(path).name == self.file

    def read(
        self, path: str, given: Columns | None = None, remembered: Mapping[str, str] | None = None
    ) -> list[Spectrum]:
        """The spectra by these columns with `given` laid over them, if the file has them.

        Otherwise it is read as without an export, with a note. A choice that differs from the
        automatic one is noted too, unless it repeats the export exactly.
        """
        contents = open_file(path)
        if self.columns is None or contents.main is None or _names_the_signal(given):
            return interpret(contents, given, remembered).spectra
        alike: list[Spectrum] = []
        is_labelled_alike = not _numbers_a_label(self.columns, contents)
        # An earlier release gave numbers where it could not read the source's labels.
        if is_labelled_alike or self.is_source(path):
            with suppress(ViperError):
                alike = interpret(contents, _overlaid(self.columns, given)).spectra
        if not alike:
            return _noted(interpret(contents, given, remembered).spectra, _LACKS)
        with suppress(ViperError):
            automatic = interpret(contents, given)
            if list(map(_columns, automatic.spectra)) == list(map(_columns, alike)):
                is_confirmed = automatic.doubt and not self.doubted
                return alike if is_confirmed else automatic.spectra
        return alike if self.is_source(path) and is_labelled_alike else _noted(alike, _FOLLOWS)


def _names_the_signal(given: Columns | None) -> bool:
    return given is not None and any(
        (given.i1, given.fluorescence, given.mu, given.mode, given.samples)
    )


def _overlaid(recorded: Columns, given: Columns | None) -> Columns:
    if given is None:
        return recorded
    if given.energy is not None:  # the unit was that of another column
        recorded = replace(recorded, unit=None, d_spacing=None)
    return replace(recorded, **{k: v for k, v in vars(given).items() if v not in (None, ())})


def _numbers_a_label(columns: Columns, contents: Contents) -> bool:
    """Whether a column goes by its number although it has a label: the layout is then another."""
    table = contents.main
    named = columns.energy, columns.i0, columns.i1, columns.mu, columns.reference
    return table is not None and any(
        isinstance(one, int) and 0 < one <= len(table.labels) and table.column(one - 1) != one
        for one in (*named, *columns.fluorescence)
    )


def _columns(spectrum: Spectrum) -> Columns:
    return columns_from_text(spectrum.metadata.get("Source.columns", "{}"))


def _noted(spectra: list[Spectrum], note: str) -> list[Spectrum]:
    noted = []
    for one in spectra:
        text = note.format(one.metadata.get("Source.signal"))
        noted.append(replace(one, notes=(*one.notes, Note(text, Kind.SIGNAL))))
    return noted
