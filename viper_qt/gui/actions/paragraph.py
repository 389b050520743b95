"""Put a paragraph for a paper's methods on the clipboard."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QGuiApplication

from ...engine.errors import ViperError
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum
from ...formats.writing.paragraph import methods_paragraph
from ...formats.writing.project import Entry
from ...formats.writing.results import result_of
from ..state.results import Results


def copy_paragraph(results: Results) -> None:
    """Of the current spectrum, once the merges that are under way are made."""
    document, key = results.document, results.document.current

    def ask() -> None:
        if key is None or (entry := document.entries.get(key)) is None:
            return
        if isinstance(failure := results.merges.of(key), ViperError):
            take(entry.name, failure)
        else:
            job = partial(_paragraph, entry, _parts(results, entry))
            results.live.ask("paragraph", job, partial(take, entry.name))

    def take(name: str, text: str | ViperError) -> None:
        if isinstance(text, ViperError):
            document.report(f"Nothing was copied. {text}")
        else:
            QGuiApplication.clipboard().setText(text)
            document.report(f"A methods paragraph for {name} is on the clipboard.", problem=False)

    results.merges.when_fresh(ask)


def _parts(results: Results, entry: Entry) -> list[tuple[Spectrum, Settings]]:
    """The scans that count in a merge, with the shifts that it gave them."""
    document, parts = results.document, []
    for key in document.samples[entry.sample].scans if entry.merged and entry.sample else ():
        scan, member = document.entries[key], results.merges.member(key)
        if member is not None and not member.left_out:
            parts.append((scan.spectrum, replace(scan.settings, energy_shift=member.shift)))
    return parts


def _paragraph(entry: Entry, parts: Sequence[tuple[Spectrum, Settings]]) -> str:
    return methods_paragraph(result_of(entry.spectrum, entry.settings, needs_chi=False), parts)
