"""Read a file with the columns that an export was made from."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...engine.errors import ViperError
from ...engine.spectrum import Spectrum
from ..column_choice import Columns, columns_from_text
from .files import interpret, open_file


@dataclass(frozen=True)
class Origin:
    """The name of an export's source file, the scan's number if it held several, the columns."""

    file: str
    scan: str | None
    columns: Columns | None

    @classmethod
    def from_header(cls, fields: dict[str, str]) -> "Origin":
        text = fields.get("source.columns")
        columns = columns_from_text(text) if text else None
        return cls(fields.get("source.file", ""), fields.get("source.scan"), columns)

    def is_source(self, path: str) -> bool:
        return Path(path).name == self.file

    def read(self, path: str) -> list[Spectrum]:
        """The spectra by these columns if the file has them, and otherwise by its own.

        In another file than the source, a choice that differs from the automatic one is noted.
        """
        contents = open_file(path)
        alike: list[Spectrum] = []
        with suppress(ViperError):
            alike = interpret(contents, self.columns).spectra if self.columns else []
        if not (alike and all(map(self._fits, alike))):
            return interpret(contents).spectra
        with suppress(ViperError):
            automatic = interpret(contents).spectra
            if list(map(_columns, automatic)) == list(map(_columns, alike)):
                return automatic  # with its doubts, as the export had them
        if self.is_source(path):
            return alike
        return [replace(one, notes=(*one.notes, _note(one))) for one in alike]

    def _fits(self, spectrum: Spectrum) -> bool:
        """Whether the reader names the columns as we do: numbers fit no labelled table."""
        found = vars(_columns(spectrum))
        return all(value in (None, (), found[role]) for role, value in vars(self.columns).items())


def _columns(spectrum: Spectrum) -> Columns:
    return columns_from_text(spectrum.metadata.get("Source.columns", "{}"))


def _note(spectrum: Spectrum) -> str:
    return (
        f"The signal ({spectrum.metadata.get('Source.signal')}) and the energy scale follow the "
        "export that gave the settings. By itself this file would be read differently."
    )
