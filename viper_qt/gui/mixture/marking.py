"""Which spectra are the standards of a mixture, and which make its series."""

from ...engine.settings import Settings
from ...formats.reading.files import read
from ...formats.writing.project import Entry
from ...resources import shipped
from ..series.members import series_numbers
from ..state.document import Document


def standards_of(document: Document) -> dict[int, Entry]:
    return {key: entry for key, entry in document.entries.items() if entry.in_mixture}


def members_of(document: Document) -> dict[int, Entry]:
    """The series, without the standards and the other scans of their samples."""
    entries = document.entries
    taken = {entry.sample for entry in standards_of(document).values() if entry.sample}
    return {
        key: entries[key]
        for key in series_numbers(document, document.choices.mixture.members)
        if not entries[key].in_mixture and entries[key].sample not in taken
    }


def are_standards(document: Document) -> bool:
    """Whether all the selected spectra are."""
    return all(document.entries[key].in_mixture for key in document.selected)


def toggle_standards(document: Document) -> None:
    """Mark the selected spectra as standards, or unmark them if all are marked."""
    keys, entries = document.selected, document.entries
    if are_standards(document):
        document.change("Unmark standards", {key: {"in_mixture": ""} for key in keys})
    else:
        new = (key for key in keys if not entries[key].in_mixture)
        document.change("Mark standards", {key: {"in_mixture": "standard"} for key in new})


def open_example(document: Document) -> None:
    """A simulated reduction of copper oxide, and five standards that are not yet marked."""
    paths = sorted((shipped("resources") / "mixture").glob("*/*.xdi"))
    spectra = [read(path)[0] for path in paths]
    document.add("Open the example", [Entry(one.name, one, Settings()) for one in spectra])
