"""Put a paragraph for a paper's methods on the clipboard."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QGuiApplication

from ...engine.errors import ViperError
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum
from ...formats.writing.merge import Merge
from ...formats.writing.paragraph import methods_paragraph
from ...formats.writing.project import Entry
from ...formats.writing.results import result_of
from ..state.results import Results


def copy_paragraph(results: Results) -> None:
    """Of the current spectrum."""
    document = results.document
    if (entry := document.entry) is None:
        return

    def take(text: str | ViperError) -> None:
        if isinstance(text, ViperError):
            document.report(f"Nothing was copied. {text}")
        else:
            QGuiApplication.clipboard().setText(text)
            done = f"A methods paragraph for {entry.name} is on the clipboard."
            document.report(done, problem=False)

    results.live.ask("paragraph", partial(_paragraph, entry), take)


def _paragraph(entry: Entry) -> str:
    result = result_of(entry.settled().spectrum, entry.settings, needs_chi=False)
    return methods_paragraph(result, [] if entry.merge is None else _parts(entry.merge))


def _parts(merge: Merge) -> list[tuple[Spectrum, Settings]]:
    """The scans that count in a merge, with the shifts that it gave them."""
    return [
        (scan.settled().spectrum, replace(scan.settings, energy_shift=member.shift))
        for scan, member in zip(merge.scans, merge.result().members, strict=True)
        if not member.left_out
    ]
