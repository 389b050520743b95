"""Put a paragraph for a paper's methods on the clipboard."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QGuiApplication

from ...batch.shells import source_of
from ...engine.analysis.shells.fitting import fit_model
from ...engine.errors import ViperError
from ...engine.results.extraction import Extraction
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum
from ...formats.writing.merge import Merge
from ...formats.writing.paragraph import methods_paragraph
from ...formats.writing.paragraph.shells import of_fit
from ...formats.writing.project import Entry, Standard
from ...formats.writing.results import result_of
from ..state.document import Document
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

    job = partial(_paragraph, entry, document.standard_of(entry), _of_mixture(document))
    results.live.ask("paragraph", job, take)


def _of_mixture(document: Document) -> Callable[[], list[str]]:
    """The fit of mixtures is imported only if the project has standards."""
    if not any(entry.in_mixture for entry in document.entries.values()):
        return list
    from ..mixture.current import Question

    return list if (question := Question.of(document)) is None else question.sentences


def _paragraph(entry: Entry, standard: Standard | None, of_mixture: Callable[[], list[str]]) -> str:
    result = result_of(entry.settled().spectrum, entry.settings, needs_chi=False)
    sentences = [methods_paragraph(result, [] if entry.merge is None else _parts(entry.merge))]
    if standard is not None and isinstance(result, Extraction):
        with suppress(ViperError):  # a fit that is refused was not done
            fit = fit_model(result, source_of(standard), entry.settings)
            told = standard.name if isinstance(standard, Entry) else standard
            sentences += of_fit(fit, told, entry.settings)
    return " ".join(sentences + of_mixture())


def _parts(merge: Merge) -> list[tuple[Spectrum, Settings]]:
    """The scans that count in a merge, with the shifts that it gave them."""
    if isinstance(made := merge.make().outcome, ViperError):
        return []
    return [
        (scan.settled().spectrum, replace(scan.settings, energy_shift=member.shift))
        for scan, member in zip(merge.scans, made.members, strict=True)
        if not member.left_out
    ]
