"""Mixtures as CSV: the fractions, with a row for each spectrum, and the curves of one fit."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from .header import spreadsheet_cell

if TYPE_CHECKING:  # The batch reads MARKS, and must not wait for the fit's imports.
    from ...engine.analysis.mixtures.fitting import Mixture

FORMAT = 1
MARKS = "Spectrum (viper-qt mixture ", "x (viper-qt mixture curves "  # how these files begin
_DETAILS = ("e0", "start", "stop", "shift", "unexplained")


class MixtureRow(NamedTuple):
    """`fit` is None if there is an `error`.

    places: of the fit's standards among all that the table has columns for.
    position: its place in the series, or NaN.
    """

    name: str
    source: str
    fit: "Mixture | None" = None
    places: tuple[int, ...] = ()
    error: str = ""
    position: float = math.nan


def mixtures_csv(standards: Sequence[str], axis: str, rows: Iterable[MixtureRow]) -> str:
    """Each standard has three columns: its fraction, the 1σ error, and its probability."""
    columns = [name + end for name in standards for end in ("", " error", " probability")]
    head = [f"{MARKS[0]}{FORMAT})", axis, *columns, "space", *_DETAILS]
    lines = [[*map(spreadsheet_cell, head), "source", "warnings", "error"]]
    for row in rows:
        shares, details, warnings = [""] * len(columns), [""] * (1 + len(_DETAILS)), ""
        if (fit := row.fit) is not None:
            numbers = zip(fit.fractions, fit.fraction_errors, fit.probabilities, strict=True)
            for place, own in zip(row.places, numbers, strict=True):
                shares[3 * place : 3 * place + 3] = [f"{number:.5f}" for number in own]
            details = [fit.space, *(_cell(getattr(fit, name)) for name in _DETAILS)]
            warnings = " ".join(fit.warnings)
        texts = map(spreadsheet_cell, (row.source, warnings, row.error))
        lines.append([spreadsheet_cell(row.name), _cell(row.position), *shares, *details, *texts])
    return _text(lines)


def curves_csv(fit: "Mixture") -> str:
    """A row for each point. χ is unweighted."""
    x, data = ("E in eV", "flattened µ") if fit.space == "e" else ("k in 1/Å", "χ")
    head = [f"{MARKS[1]}{FORMAT}; {x})", data, "fit", "residual", "noise", *fit.names]
    points = zip(fit.x, fit.data, fit.fit, fit.residual, fit.noise, *fit.parts, strict=True)
    return _text([[*map(spreadsheet_cell, head)], *([*map(_cell, point)] for point in points)])


def _text(lines: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()


def _cell(number: float) -> str:
    return "" if math.isnan(number) else f"{number:.8g}"
