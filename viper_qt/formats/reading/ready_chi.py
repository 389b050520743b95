"""From a table of χ(k) to its spectrum."""

import re
from collections.abc import Iterator

import numpy as np

from ...engine.errors import ViperError
from ...engine.notes import Kind, Note, Severity
from ...engine.spectrum import Spectrum
from ...engine.units import to_energy
from ..column_choice import Columns
from .columns.axis_units import Axis
from .scan import Scan, source_fields
from .tables.roles import Role, words_of
from .tables.table import Table

_HIGH_K, _LARGEST_CHI = 6.0, 0.6  # above this k (Å⁻¹), no unweighted χ is larger


def chi_scan(table: Table, roles: list[Role], axis: Axis, wanted: Columns) -> Scan:
    """A ready χ(k), without the k weight that its label states."""
    index = table.index(wanted.mu) if wanted.mu else next(_chi_columns(table, roles), None)
    if index is None:
        raise ViperError("It has k but no column of χ. Choose the columns.")
    weight = _k_weight(table, index)
    notes = list(table.notes)
    holes = ~np.isfinite(axis.values + table.values[index])
    if holes.any():
        notes.append(table.left_out(holes, "k or χ is not a number"))
    kept = ~holes & (axis.values > 0 if weight else axis.values >= 0)
    k = axis.values[kept]
    chi = table.values[index, kept] / k**weight
    doubt = ""
    if np.abs(chi[k > _HIGH_K]).max(initial=0) > _LARGEST_CHI:
        said = (
            f"{table.title(index)} was taken for unweighted χ, but is large enough to carry a "
            "k weight. If it does, label it so: k2chi for k²·χ."
        )
        doubt = "" if wanted.mu else f"{said} Check the columns."
        guessed = Note(doubt, Kind.GUESSED_COLUMNS, Severity.DECISION)
        notes.append(guessed if doubt else Note(said, Kind.SIGNAL))
    # Our exports hold delta_chi level outside the transform's range; whole_band is the true error.
    errors = [at for at, label in enumerate(table.labels) if label == "whole_band"]
    errors += [at for at, role in enumerate(roles) if role is Role.CHI_ERROR]
    columns = Columns(energy=table.column(axis.index), mu=table.column(index), mode="chi")
    described = table.title(index) + (f" / k^{weight}" if weight else "")
    spectrum = Spectrum(
        to_energy(k),
        chi,
        mode="chi",
        mu_error=np.abs(table.values[errors[0], kept]) if errors and not weight else None,
        metadata=source_fields(table, columns, described),
        notes=tuple(notes),
    )
    return Scan(spectrum, table.name, columns, doubt)


def _chi_columns(table: Table, roles: list[Role]) -> Iterator[int]:
    labelled = [index for index, role in enumerate(roles) if role is Role.CHI]
    yield from sorted(labelled, key=lambda index: _k_weight(table, index))
    yield from (index for index, role in enumerate(roles) if role is not Role.ENERGY)


def _k_weight(table: Table, index: int) -> int:
    """The power of k in a label such as k2chi, chi*k^2 or k*chi(k)."""
    label = re.sub(r"\(k\)|[(\[]\s*(?:1/)?(?:Å|Å|A|Ang).*", "", table.labels[index])
    words = words_of(label).replace(" ", "")
    if words == "chik" and "*" not in label and "chi" not in map(words_of, table.labels):
        return 0  # on its own, short for chi(k)
    found = re.fullmatch(r"k(\d?)x?[ck]hik?|[ck]hik?k(\d?)|[ck]hi([1-3])", words)
    return int("".join(found.groups("")) or 1) if found else 0
