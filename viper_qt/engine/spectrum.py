"""A measured scan, which never changes."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from .detector import Detector
from .errors import ViperError
from .notes import Kind, Note, Severity, as_note
from .units import Floats, Mask, count

Mode = Literal["transmission", "fluorescence", "mu", "chi"]

COLUMNS = ("energy", "mu", "i0", "i1", "reference", "mu_error", "drift")
MIN_POINTS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """A measured scan: the absorption µ against energy, with the signals that it came from.

    The arrays are copied and made read-only, and all have one length. Points whose energy or µ
    is not finite are left out, the energies are sorted, and repeated ones are averaged. Each
    such change adds a sentence to `notes`.

    Parameters
    ----------
    energy : array_like
        The photon energy, in eV.
    mu : array_like
        The absorption in any unit, such as ln(I0/I1) or If/I0.
    i0, i1 : array_like, optional
        The incident and the transmitted intensity, best in counts. In fluorescence, `i1` is the
        fluorescence. The search for glitches needs `i0`, and the Poisson noise needs both.
    name : str, optional
        The name in messages and exports.
    mode : {"mu", "transmission", "fluorescence", "chi"}, optional
        How µ was measured. The default, "mu", means unknown, which `i0` and `i1` may settle.
        "chi" marks a ready χ(k): `mu` then holds χ, and `energy` the energy above the edge.
    reference : array_like, optional
        µ of a reference sample that was measured alongside.
    mu_error : array_like, optional
        The 1σ error of each point, in the unit of `mu`.
    e0 : float, optional
        An edge energy in eV, on the shifted axis. It is used if the settings leave E0 automatic.
    energy_shift : float, optional
        What to add to the energies, in eV, if the settings leave the shift automatic.
    metadata : mapping of str to str, optional
        Header fields. "Element.symbol" and "Element.edge" name the edge to extract.
    notes : tuple of str, optional
        Sentences for the user, which become warnings of the result.

    Other Parameters
    ----------------
    drift, drift_power
        Private, set by `merge`: the share of `mu_error` that neighbouring points have in common,
        and the power of r with which its spectrum falls.
    stored_edge
        Private, set by `read`: the file's own pre-edge, post-edge and k-ranges and edge step, by
        the names of their settings.
    sources
        Private: the full paths of the files that it was read from, which `export` will not
        replace.
    detector
        Private: the channels that `read` summed into `i1`. A copy with other points has none.

    Raises
    ------
    ViperError
        If the arrays differ in length, are not numbers, or hold fewer than three usable points.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.Spectrum([8990, 8980, 9000], [0.9, 0.2, 1.2], name="copper")
    >>> spectrum.energy.tolist()
    [8980.0, 8990.0, 9000.0]
    >>> spectrum.notes
    ('The energies were not in ascending order and were sorted.',)
    """

    _columns: ClassVar[tuple[str, ...]] = COLUMNS

    energy: Floats
    mu: Floats
    i0: Floats | None = None
    i1: Floats | None = None
    _: KW_ONLY
    name: str = ""
    mode: Mode = "mu"
    reference: Floats | None = None
    mu_error: Floats | None = None
    drift: Floats | None = None
    drift_power: float = 2.0
    e0: float | None = None
    energy_shift: float = 0.0
    metadata: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    stored_edge: Mapping[str, float] = field(default_factory=dict)
    sources: tuple[str, ...] = ()
    detector: Detector | None = None

    def __post_init__(self) -> None:
        if self.mode not in get_args(Mode):
            raise ViperError(f"Unknown mode {self.mode!r}. Use one of {', '.join(get_args(Mode))}.")
        given = {name: getattr(self, name) for name in self._columns}
        columns = {
            name: _column(name, values)
            for name, values in given.items()
            if values is not None or name in ("energy", "mu")
        }
        notes, as_given = list(self.notes), columns["energy"]
        columns = _ascending(_finite(columns, notes), notes)
        if len(columns["energy"]) < MIN_POINTS:
            raise ViperError(
                f"Too few points: the scan has {count(len(columns['energy']), 'usable point')}. "
                "Check that the file is complete and that the right columns are chosen."
            )
        for values in columns.values():
            values.flags.writeable = False
        for name in self._columns:
            object.__setattr__(self, name, columns.get(name))
        object.__setattr__(self, "notes", tuple(map(as_note, notes)))
        object.__setattr__(self, "metadata", dict(self.metadata))
        object.__setattr__(self, "stored_edge", dict(self.stored_edge))
        object.__setattr__(self, "sources", tuple(self.sources))
        if self.detector is not None and not (
            columns["energy"] is as_given and self.detector.points == len(as_given)
        ):
            object.__setattr__(self, "detector", None)
        if self.mode == "mu":
            object.__setattr__(self, "mode", _mode_of(self))

    def __repr__(self) -> str:
        span = f"{self.energy[0]:g}–{self.energy[-1]:g} eV"
        return f"<Spectrum {self.name!r}: {len(self.energy)} points, {span}, {self.mode}>"


def arrays_of(spectrum: Spectrum) -> dict[str, Any]:
    """The arrays that are present, by field name."""
    names = spectrum._columns  # noqa: SLF001
    return {name: values for name in names if (values := getattr(spectrum, name)) is not None}


def shift_in_force(spectrum: Spectrum, given: float | None) -> float:
    """The energy shift of the settings, or else the file's own."""
    return spectrum.energy_shift if given is None else given


def require_spectrum(given: object) -> None:
    """Catch the usual slip of passing on all that `read` returns."""
    if not isinstance(given, Spectrum):
        raise ViperError(
            f"Expected one Spectrum, not a {type(given).__name__}. "
            "read() returns a list: take one of its items."
        )


def from_intensities(
    energy: ArrayLike, i0: ArrayLike, i1: ArrayLike, mode: Mode, **details: Any
) -> Spectrum:
    """The spectrum ln(i0/i1) in transmission, or i1/i0 in fluorescence.

    A channel recorded as a negative current changes sign. Points whose counts give no µ are
    left out. `details` are further fields of `Spectrum`.
    """
    notes = list(details.pop("notes", ()))
    columns = {"energy": _column("energy", energy)}
    for name, values in (("i0", i0), ("i1", i1)):
        column = _column(name, values)
        if is_negative_current(column):
            column = -column
            notes.append(
                Note(
                    f"{name.upper()} is recorded as a negative current; its sign was changed.",
                    Kind.SIGNAL,
                    Severity.NEWS,
                )
            )
        columns[name] = column
    for name in ("reference", "mu_error"):
        if (extra := details.pop(name, None)) is not None:
            columns[name] = _column(name, extra)
    _check_lengths(columns)
    dark = columns["i0"] <= 0
    if mode == "transmission":
        dark |= columns["i1"] <= 0
    if np.sum(~dark) < MIN_POINTS <= len(dark):
        raise ViperError(
            "The counts are zero or negative throughout the scan, so µ cannot be computed. "
            "Check that the right columns are chosen and that the detector was on."
        )
    kept: dict[str, Any] = _without(columns, dark, "zero or negative counts", notes)
    with np.errstate(all="ignore"):
        ratio = kept["i1"] / kept["i0"]
        mu = -np.log(ratio) if mode == "transmission" else ratio
    return Spectrum(mu=mu, mode=mode, notes=tuple(notes), **kept, **details)


def is_negative_current(column: Floats) -> bool:
    return bool(np.sum(column < 0) > 0.95 * len(column))


def _column(name: str, values: ArrayLike) -> Floats:
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ViperError(f"{name} must be an array of numbers.") from None
    if column.ndim != 1:
        raise ViperError(f"{name} must be one-dimensional; its shape is {column.shape}.")
    return column


def _check_lengths(columns: dict[str, Floats]) -> None:
    points = len(columns["energy"])
    for name, values in columns.items():
        if len(values) != points:
            raise ViperError(f"energy has {points} points but {name} has {len(values)}.")


def _without(
    columns: dict[str, Floats], bad: Mask, why: str, notes: list[str]
) -> dict[str, Floats]:
    if not bad.any():
        return columns
    first = int(np.argmax(bad))
    energy = columns["energy"][first]
    place = f"at {energy:.1f} eV" if np.isfinite(energy) else f"point {first + 1}"
    notes.append(
        Note(
            f"Left out {count(int(bad.sum()), 'point')} with {why} (first: {place}).",
            Kind.POINTS,
            Severity.MENDED,
        )
    )
    return {name: values[~bad] for name, values in columns.items()}


def _finite(columns: dict[str, Floats], notes: list[str]) -> dict[str, Floats]:
    """Drop points without energy or µ; interpolate across holes in the other channels."""
    _check_lengths(columns)
    bad = ~(np.isfinite(columns["energy"]) & np.isfinite(columns["mu"]))
    columns = _without(columns, bad, "a NaN or infinite value", notes)
    for name, values in list(columns.items()):
        good = np.isfinite(values)
        if good.all():
            continue
        if good.any():
            columns[name] = np.interp(np.arange(len(values)), np.flatnonzero(good), values[good])
            notes.append(
                Note(
                    f"Interpolated across {count(int(np.sum(~good)), 'NaN value')} in {name}.",
                    Kind.POINTS,
                    Severity.MENDED,
                )
            )
        else:
            del columns[name]
            notes.append(
                Note(f"Left out {name}, which holds no numbers.", Kind.POINTS, Severity.MENDED)
            )
    return columns


def _ascending(columns: dict[str, Floats], notes: list[str]) -> dict[str, Floats]:
    steps = np.diff(columns["energy"])
    if (steps > 0).all():
        return columns
    if (steps < 0).any():
        notes.append(
            Note(
                "The energies were not in ascending order and were sorted.",
                Kind.POINTS,
                Severity.NEWS,
            )
        )
    energy, place, repeats = np.unique(columns["energy"], return_inverse=True, return_counts=True)
    if len(energy) < len(place):
        notes.append(
            Note(
                f"Averaged {count(len(place) - len(energy), 'repeated energy value')}.",
                Kind.POINTS,
                Severity.NEWS,
            )
        )
    averaged = {name: np.bincount(place, values) / repeats for name, values in columns.items()}
    return {**averaged, "energy": energy}


def _mode_of(spectrum: Spectrum) -> Mode:
    """The mode in which `i0` and `i1` give this µ, if there is one."""
    if spectrum.i0 is None or spectrum.i1 is None:
        return "mu"
    with np.errstate(all="ignore"):
        ratio = spectrum.i1 / spectrum.i0
        candidates: dict[Mode, Floats] = {"transmission": -np.log(ratio), "fluorescence": ratio}
        for mode, mu in candidates.items():
            if np.median(np.abs(mu - spectrum.mu)) < 1e-3 * np.ptp(spectrum.mu):
                return mode
    return "mu"
