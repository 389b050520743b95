"""The fractions of the series and the curves of one fit, written as CSV.

Both are computed from the document as it is now, and never taken from what is drawn.
"""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ...batch.mixtures import axis_of, recipe_of, row_for
from ...batch.output_names import file_name
from ...batch.series import axes_of, for_each
from ...engine.errors import ViperError
from ...formats.writing.atomic import write_atomically
from ...formats.writing.mixtures import curves_csv, mixtures_csv
from ..actions.exporting import may_write
from ..dialogs import ask
from ..state.jobs import Job
from ..state.results import Results
from .current import Question
from .running import SeriesFits


def export_fractions(results: Results, series: SeriesFits, parent: QWidget) -> None:
    """`series` has dropped every fit that the document has outdated."""
    document = results.document
    if (path := _target(results, parent, "Export the fractions", "fractions")) is None:
        return
    standards, members = list(series.standards.values()), series.members
    fits, missing, choices = dict(series.fits), series.missing, document.choices

    def steps() -> Generator[None, None, None]:
        recipe = recipe_of(standards, choices.mixture)
        with closing(for_each(missing, recipe.fractions_of)) as made:
            for key, _, found in made:
                fits[key] = found
                yield
        axes = axes_of(list(members.values()), choices.series)
        _, label, positions = axis_of(axes, choices.series.against)
        placed = zip(members.items(), positions.tolist(), strict=True)
        rows = [row_for(entry, position, fits[key]) for (key, entry), position in placed]
        _write(path, mixtures_csv([one.name for one in standards], label, rows))

    def finish(stopped: str) -> None:
        text = f"Nothing was written. {stopped}" if stopped else f"Wrote {path}."
        document.report(text, problem=bool(stopped))

    results.jobs.start(Job("Exporting", max(len(missing), 1), steps(), lambda _: None, finish))


def export_curves(results: Results, parent: QWidget) -> None:
    document = results.document
    if (question := Question.of(document)) is None:
        return
    stem = file_name(f"{question.entry.name} mixture")
    if (path := _target(results, parent, "Export the curves of the fit", stem)) is None:
        return

    def done(error: ViperError | None) -> None:
        text = f"Nothing was written. {error}" if error else f"Wrote {path}."
        document.report(text, problem=bool(error))

    results.live.ask(path, lambda: _write(path, curves_csv(question.fit().mixture)), done)


def _target(results: Results, parent: QWidget, title: str, stem: str) -> Path | None:
    path = ask.target(parent, title, stem, {".csv": "CSV"})
    return path if path is not None and may_write(results.document, path) else None


def _write(path: Path, text: str) -> None:
    write_atomically(path, text.encode("utf-8-sig"))
