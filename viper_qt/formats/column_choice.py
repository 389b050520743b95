"""Which columns of a table make the spectrum."""

import json
import math
import operator
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from ..engine.errors import ViperError
from ..engine.spectrum import Mode

Column = str | int
Unit = Literal["eV", "keV", "degrees", "angstrom", "nm"]
Direction = Literal["both", "up", "down"]


@dataclass(frozen=True, kw_only=True)
class Columns:
    """A choice of columns, each by its label or by its number, counting from 1.

    Whatever is left out is chosen automatically. Naming the signal confirms it, and naming the
    energy with its unit confirms the axis, so the spectrum no longer asks for a check of those.
    Labels match in any letter case. If they all end in their column's number, as Energy_c1 and
    I0_c2 do, they may be given with it or without it.

    Parameters
    ----------
    energy : str or int, optional
        The energy, Bragg angle or wavelength; k in mode "chi".
    i0, i1 : str or int, optional
        The incident and the transmitted intensity.
    fluorescence : str, int or a sequence of them, optional
        One channel, or several to be summed.
    mu : str or int, optional
        A ready µ, or χ in mode "chi".
    reference : str or int, optional
        The intensity behind a reference sample, or its ready µ; 0 for no reference.
    mode : {"transmission", "fluorescence", "mu", "chi"}, optional
        The first gives ln(i0/i1), and the second Σ fluorescence/i0. The other two take the
        column `mu` as it is.
    unit : {"eV", "keV", "degrees", "angstrom", "nm"}, optional
        That of the energy column. The last two are those of a wavelength.
    d_spacing : float, optional
        That of the monochromator, in Å. Bragg angles need it, unless the header gives it.
    sweeps : {"both", "up", "down"}, optional
        Which sweeps of a quick-EXAFS stream to take, by their direction in energy.
    average : int, optional
        So many of those sweeps in a row make one spectrum.
    samples : bool, optional
        True gives a spectrum for each column of a table of several samples' µ.
    profile : str or path-like, optional
        The name or the file of the profile to read by, or "none". By default it is the first that
        matches, of those beside the file, those of the site and the shipped ones.

    Raises
    ------
    ViperError
        If a value is of the wrong kind. Whether a file has the columns shows when it is read.

    Examples
    --------
    >>> import viper_qt
    >>> columns = viper_qt.Columns(energy=1, i0=2, i1=3, reference=0)
    >>> viper_qt.read("scan.xdi", columns)[0].mode
    'transmission'
    """

    energy: Column | None = None
    i0: Column | None = None
    i1: Column | None = None
    fluorescence: Sequence[Column] = ()
    mu: Column | None = None
    reference: Column | None = None
    mode: Mode | None = None
    unit: Unit | None = None
    d_spacing: float | None = None
    sweeps: Direction | None = None
    average: int | None = None
    samples: bool | None = None
    profile: str | None = None

    def __post_init__(self) -> None:
        for name in ("energy", "i0", "i1", "mu", "reference"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _column(name, value))
        given: Any = () if self.fluorescence is None else self.fluorescence
        several = hasattr(given, "__iter__") and not isinstance(given, str)
        channels = (_column("fluorescence", one) for one in (given if several else [given]))
        object.__setattr__(self, "fluorescence", tuple(dict.fromkeys(channels)))
        for name, kind in (("mode", Mode), ("unit", Unit), ("sweeps", Direction)):
            if (value := getattr(self, name)) is not None and value not in get_args(kind):
                choices = ", ".join(get_args(kind))
                raise ViperError(f"Unknown {name} {value!r}. Use one of {choices}.")
        if self.average is not None:
            if not (_is_whole(self.average) and self.average >= 1):
                raise ViperError(
                    f"average must be a number of sweeps from 1, not {self.average!r}."
                )
            object.__setattr__(self, "average", operator.index(self.average))
        if not isinstance(self.samples, bool | None):
            raise ViperError(f"samples must be True or False, not {self.samples!r}.")
        if self.profile is not None:
            if not (isinstance(self.profile, str | os.PathLike) and str(self.profile).strip()):
                raise ViperError(f"profile must be a name or a path, not {self.profile!r}.")
            object.__setattr__(self, "profile", os.fspath(self.profile))
        if self.d_spacing is not None:
            if not (isinstance(self.d_spacing, int | float) and 0 < self.d_spacing < math.inf):
                raise ViperError("d_spacing must be a positive number, in Å: 3.1356 for Si(111).")
            object.__setattr__(self, "d_spacing", float(self.d_spacing))


def columns_to_text(columns: Columns) -> str:
    """The fields that are set, as one line of JSON."""
    return json.dumps({k: value for k, value in vars(columns).items() if value not in (None, ())})


def columns_from_text(text: str) -> Columns:
    """The inverse of `columns_to_text`."""
    try:
        return Columns(**json.loads(text))
    except (json.JSONDecodeError, TypeError, RecursionError):
        raise ViperError(
            f"{text[:80]!r} is not a choice of columns. Choose the columns again."
        ) from None


def _is_whole(value: Any) -> bool:
    return hasattr(value, "__index__") and not isinstance(value, bool)


def _column(name: str, value: Any) -> Column:
    if isinstance(value, str) and value.strip():
        return value
    if _is_whole(value) and operator.index(value) >= (0 if name == "reference" else 1):
        return operator.index(value)
    raise ViperError(f"{name} must be a column's label or its number from 1, not {value!r}.")
