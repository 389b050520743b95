"""What became of each spectrum of a batch, and the summary table."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass

from ..formats.column_choice import Columns
from ..formats.writing.header import spreadsheet_cell

SUMMARY_COLUMNS = (
    *("name", "source", "output", "e0", "edge_step", "alpha", "noise"),
    *("reliable_kmin", "reliable_kmax", "warnings", "error", "members"),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """What `extract_files` made of one spectrum, or of a file that could not be read.

    Attributes
    ----------
    name : str
        That of the spectrum, or else of the file.
    source : str
        The path that was read.
    output : str or None
        The path that was written; None if nothing was.
    e0, edge_step, alpha, noise : float or None
        As in `Extraction`, or None if no result was found. A scan too short for EXAFS has no
        `alpha`, `noise` or `reliable_range`.
    reliable_range : tuple of float, or None
        The range of k, in Å⁻¹, in which χ stands above its uncertainty; None if nowhere.
    warnings : tuple of str
        Those of the result.
    error : str or None
        Why it failed. A failure is reported here, and is not raised.
    members : tuple of str
        The names of the scans in it, if it is a merge.
    guessed : Columns or None
        The columns that were read, if they are a guess that the user should check.

    Examples
    --------
    >>> import viper_qt
    >>> good, bad = viper_qt.extract_files(["scan.xdi", "missing.xdi"], "exports")
    >>> good.error is None, bad.error
    (True, 'There is no such file. Check the path.')
    """

    name: str
    source: str
    output: str | None = None
    e0: float | None = None
    edge_step: float | None = None
    alpha: float | None = None
    noise: float | None = None
    reliable_range: tuple[float, float] | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    members: tuple[str, ...] = ()
    guessed: Columns | None = None


def summary_csv(outcomes: Iterable[Outcome]) -> str:
    """One row for each outcome. No text in it can become a spreadsheet formula."""
    text = io.StringIO()
    text.write(",".join(SUMMARY_COLUMNS) + "\n")
    writer = csv.writer(text, lineterminator="\n")
    for one in outcomes:
        numbers = (one.e0, one.edge_step, one.alpha, one.noise, *(one.reliable_range or [None] * 2))
        writer.writerow(
            [
                *map(spreadsheet_cell, (one.name, one.source, one.output)),
                *("" if number is None else f"{number:.8g}" for number in numbers),
                *map(spreadsheet_cell, (" ".join(one.warnings), one.error, "; ".join(one.members))),
            ]
        )
    return text.getvalue()


def failure_line(outcome: Outcome) -> str:
    """The error, after whichever of the file and the spectrum it does not name itself."""
    error, source = outcome.error or "", outcome.source
    places = [source] * (source not in error) + [outcome.name] * (outcome.name not in source)
    return ": ".join([*places, error])
