"""From a table to its spectra."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...engine.errors import ViperError
from ...engine.spectrum import MIN_POINTS, Mode, Spectrum, from_intensities
from ...engine.units import Floats, Mask, count, to_energy
from ..column_choice import Columns, columns_to_text
from .columns.choice import Choice, choose
from .columns.doubts import doubt_on, notes_on
from .columns.edge_quality import Channels
from .columns.energy_axis import Axis, find_axis
from .columns.signals import Signal, formula
from .source import MAX_SCANS, check_limit
from .tables.roles import Role, roles_of, words_of
from .tables.table import Table, listed

_SHORTEST_SWEEP = 12


@dataclass(frozen=True, eq=False)
class Scan:
    """A spectrum with the choice that made it. `name` is its own within the file, if any."""

    spectrum: Spectrum
    name: str = ""
    columns: Columns | None = None
    doubt: str = ""


def scans_of(table: Table, wanted: Columns) -> list[Scan]:
    """One scan, or several if the energy starts again after a break in the table."""
    if (rows := table.values.shape[1]) < MIN_POINTS:
        lying = len(table.labels) > 50
        remedy = (
            "If the scan runs along them, transpose it" if lying else "Check that it is complete"
        )
        raise ViperError(f"Too few points: the table has {count(rows, 'row')}. {remedy}.")
    roles = roles_of(table.labels)
    with np.errstate(all="ignore"):
        axis = find_axis(table, roles, wanted)
        roles[axis.index] = Role.ENERGY
        parts = _sweeps(table, axis.values)
        check_limit(len(parts), MAX_SCANS, "scans")
        make = _chi_scan if axis.unit == "k" else _mu_scan
        return [
            make(table.rows(part), roles, replace(axis, values=axis.values[part]), wanted)
            for part in parts
        ]


def _sweeps(table: Table, axis: Floats) -> list[slice]:
    if table.lines is None:
        return [slice(None)]
    gaps = np.diff(table.lines)
    cuts = [0]
    for row in (np.flatnonzero(gaps > gaps.min()) + 1).tolist():
        start = cuts[-1]
        if min(row - start, len(axis) - row) >= _SHORTEST_SWEEP:
            # It starts again if it leaps, or turns, back over the range that it has covered.
            covered = axis[row - 1] - axis[start]
            leaps = (axis[row - 1] - axis[row]) / covered > 0.5
            ahead = axis[row : row + _SHORTEST_SWEEP]
            if leaps or (np.diff(ahead) * covered < 0).all():
                cuts.append(row)
    return [slice(*ends) for ends in pairwise([*cuts, None])]


def _mu_scan(table: Table, roles: list[Role], axis: Axis, wanted: Columns) -> Scan:
    notes = list(table.notes)
    energy = axis.values
    stray = _stray(energy)
    if stray.any():
        notes.append(_left_out(table, stray, "its energy is missing or far outside the scan"))
        table, energy = table.rows(~stray), energy[~stray]
    if len(energy) < MIN_POINTS:
        raise ViperError(
            f"{table.title(axis.index)} holds no usable energies. Choose the columns and the unit."
        )
    choice = choose(table, roles, energy, wanted)
    signal, raw = choice.signal, choice.raw
    for index in (*signal.columns, *([] if choice.i0 is None else [choice.i0])):
        holes = ~np.isfinite(table.values[index])
        if holes.any() and not holes.all():
            notes.append(_left_out(table, holes, f"{table.title(index)} is not a number"))
            table, energy = table.rows(~holes), energy[~holes]
    if (sweeps := _count_sweeps(energy)) > 1:
        notes.append(f"The energy crosses its range {sweeps} times; the sweeps were merged.")
    doubt = " ".join(filter(None, (axis.doubt, doubt_on(choice, table))))
    columns, channels = _columns(table, axis, choice, wanted), Channels(table.values)
    described = formula(table, signal)
    details: dict[str, Any] = {"notes": (*notes, *notes_on(choice, table), *filter(None, [doubt]))}
    if choice.reference is not None:
        details["reference"] = choice.reference.curve(channels)
        described += f", reference {formula(table, choice.reference)}"
    if signal.mode == "mu" and Role.MU_ERROR in roles:
        error = np.abs(table.values[roles.index(Role.MU_ERROR)])
        if np.median(error) < signal.step.size / 5:  # "mu_std" may be a standard's µ instead
            details["mu_error"] = error
    details["metadata"] = _metadata(table, columns, described)
    # The sign of a current is the amplifier's business, and needs no warning.
    i0 = None if choice.i0 is None else channels.intensity(choice.i0)
    i1 = None if raw is None else np.sum([channels.intensity(i) for i in raw.columns], axis=0)
    if signal.mode == "mu" or i0 is None or i1 is None:
        mode = _stated_mode(table, roles, signal) if i1 is None else "mu"
        spectrum = Spectrum(energy, signal.curve(channels), i0, i1, mode=mode, **details)
    else:
        spectrum = from_intensities(energy, i0, i1, signal.mode, **details)
    return Scan(spectrum, table.name, columns, doubt)


def _stated_mode(table: Table, roles: list[Role], signal: Signal) -> Mode:
    if signal.mode != "mu":
        return signal.mode
    if roles[signal.columns[0]] is Role.MU_FLUORESCENCE:
        return "fluorescence"
    words = words_of(table.labels[signal.columns[0]])
    return "transmission" if re.search("trans|^ln", words) else "mu"


def _stray(energy: Floats) -> Mask:
    """Rows without an energy, and the few that lie further from the rest than the rest is wide."""
    stray = ~(np.abs(energy) < 1e7)
    if not (energy < 0).any():
        stray |= energy == 0
    ordered = np.sort(energy[~stray])
    if len(ordered) >= _SHORTEST_SWEEP:
        few = min(len(ordered) // 6, 5)
        wide = np.flatnonzero(np.diff(ordered) > 2 * (ordered[-1 - few] - ordered[few]))
        low = ordered[wide[wide < few].max(initial=-1) + 1]
        high = ordered[wide[wide >= len(ordered) - 1 - few].min(initial=len(ordered) - 1)]
        stray |= (energy < low) | (energy > high)
    return stray


def _count_sweeps(energy: Floats) -> int:
    """How often a scan that moves in small steps crosses its range."""
    steps = np.abs(np.diff(energy)) / (np.ptp(energy) if len(energy) else 1)
    small = steps < 0.2
    return round(float(steps[small].sum())) if small.sum() > 0.95 * len(steps) else 1


def _left_out(table: Table, rows: Mask, why: str) -> str:
    return f"Left out {listed([table.place(int(row)) for row in np.flatnonzero(rows)])}: {why}."


def _columns(table: Table, axis: Axis, choice: Choice, wanted: Columns) -> Columns:
    """The choice in full, so that it gives the same spectrum again."""
    fields: dict[str, Any] = {}
    for signal in filter(None, (choice.raw, choice.signal)):
        names = [table.column(index) for index in signal.columns]
        if signal.mode == "fluorescence" or len(names) > 1:
            fields["fluorescence"] = names
        else:
            fields["i1" if signal.mode == "transmission" else "mu"] = names[0]
    if choice.reference or wanted.reference == 0:
        fields["reference"] = table.column(choice.reference.columns[0]) if choice.reference else 0
    return Columns(
        energy=table.column(axis.index),
        i0=None if choice.i0 is None else table.column(choice.i0),
        mode=choice.signal.mode,
        unit=None if axis.unit == "k" else axis.unit,
        d_spacing=axis.d_spacing,
        **fields,
    )


def _metadata(table: Table, columns: Columns, signal: str) -> dict[str, str]:
    return {**table.metadata, "Source.columns": columns_to_text(columns), "Source.signal": signal}


def _chi_scan(table: Table, roles: list[Role], axis: Axis, wanted: Columns) -> Scan:
    """A ready χ(k), without the k weight that its label states."""
    index = table.index(wanted.mu) if wanted.mu else next(_chi_columns(table, roles), None)
    if index is None:
        raise ViperError("It has k but no column of χ. Choose the columns.")
    weight = _k_weight(table, index)
    notes = list(table.notes)
    holes = ~np.isfinite(axis.values + table.values[index])
    if holes.any():
        notes.append(_left_out(table, holes, "k or χ is not a number"))
    kept = ~holes & (axis.values > 0 if weight else axis.values >= 0)
    k = axis.values[kept]
    chi = table.values[index, kept] / k**weight
    doubt = ""
    if np.abs(chi[k > 6]).max(initial=0) > 0.6:
        doubt = (
            f"{table.title(index)} was taken for unweighted χ, but is large enough to carry a "
            "k weight. If it does, label it so: k2chi for k²·χ."
        )
    has_error = Role.CHI_ERROR in roles and not weight
    columns = Columns(energy=table.column(axis.index), mu=table.column(index), mode="chi")
    described = table.title(index) + (f" / k^{weight}" if weight else "")
    spectrum = Spectrum(
        to_energy(k),
        chi,
        mode="chi",
        mu_error=np.abs(table.values[roles.index(Role.CHI_ERROR), kept]) if has_error else None,
        metadata=_metadata(table, columns, described),
        notes=(*notes, *filter(None, [doubt])),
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
