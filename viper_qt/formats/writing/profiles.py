"""Save a choice of columns as a profile, which is first tried on the file that it was made on."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.errors import ViperError
from ...engine.spectrum import Spectrum
from ..column_choice import Column, Columns
from ..reading.contents import Contents
from ..reading.files import interpret
from ..reading.profiles.library import Library, library_for
from ..reading.profiles.profile import PROFILE, Profile, profile_from_text, profile_to_text
from ..reading.tables.table import Table
from .atomic import write_atomically

_INHERITED = ("time", "icr", "ocr", "ignore")  # what the Columns dialog cannot say
_INTRODUCTION = "# A profile for viper-qt. The page Profiles of its manual explains each key.\n"


def save_profile(path: Path, name: str, contents: Contents, columns: Columns) -> Profile:
    """The data still choose the mode, unless they would then choose otherwise for this file."""
    table = contents.main
    if table is None or columns.mode == "chi":
        raise ViperError("A profile describes the columns of µ(E), and this file has none.")
    contents = replace(contents, tables=(table,))
    wanted = interpret(contents, columns, most=1).spectra[0]
    plain = _profile_of(name, table, columns, _profile_used(contents, wanted))
    fixed = replace(
        plain, mode=wanted.mode if wanted.mode in ("transmission", "fluorescence") else ""
    )
    for attempt in (plain, fixed):
        text = profile_to_text(attempt)
        try:
            profile = profile_from_text(text)
        except ViperError as error:
            raise ViperError(f"The profile was not saved: {error}.") from None
        if _reproduces(profile, contents, wanted):
            write_atomically(path, (_INTRODUCTION + text).encode())
            return profile
    raise ViperError(
        "The profile was not saved, since it would not give this spectrum. A profile needs a "
        "signal with an edge, and cannot overrule the d spacing in a header."
    )


def file_stem(name: str) -> str:
    """A profile's name, fit for that of a file."""
    return re.sub(r"[\W_]+", "-", name).strip("-").lower()[:60] or "beamline"


def _profile_used(contents: Contents, spectrum: Spectrum) -> Profile:
    known = (one for shelf in library_for(contents.path).shelves for one in shelf)
    used = (one for one in known if one.name == spectrum.metadata.get(PROFILE))
    return next(used, Profile(name=""))


def _profile_of(name: str, table: Table, choice: Columns, base: Profile) -> Profile:
    """It replaces the profile `base`, and so keeps what that knows beyond the choice."""
    needed = {role: getattr(choice, role) for role in ("energy", "i0", "i1", "mu")}
    needed = {role: column for role, column in needed.items() if column}
    entries: dict[str, Any] = dict(needed)
    if choice.fluorescence and not (choice.mode == "mu" and choice.mu):
        entries["mu" if choice.mode == "mu" else "fluorescence"] = tuple(choice.fluorescence)
    if choice.mode != "mu" and "mu" in entries:
        del entries["mu"], needed["mu"]
    if choice.reference:
        entries["reference"] = (choice.reference,)
    entries |= {role: base.columns[role] for role in _INHERITED if role in base.columns}
    used: list[Column] = [*needed.values(), *choice.fluorescence, choice.reference or ""]
    by_number = any(isinstance(column, int) for column in used)
    keeps_scale = choice.unit == "degrees" and base.unit in ("millidegrees", "steps")
    return Profile(
        name=name,
        beamline=base.beamline,
        header=base.header,
        labels=tuple(column for column in needed.values() if isinstance(column, str)),
        width=len(table.labels) if by_number else None,
        unlabelled=not any(table.labels),
        columns=entries,
        unit=base.unit if keeps_scale else choice.unit or "",
        steps_per_degree=base.steps_per_degree,
        options=Columns(
            reference=0 if choice.reference == 0 else None,
            d_spacing=choice.d_spacing or base.options.d_spacing,
            sweeps=choice.sweeps,
            average=choice.average,
            samples=choice.samples,
        ),
    )


def _reproduces(profile: Profile, contents: Contents, wanted: Spectrum) -> bool:
    try:
        found = interpret(contents, most=1, library=Library(((profile,),))).spectra[0]
    except ViperError:
        return False
    is_used = PROFILE in found.metadata and len(found.mu) == len(wanted.mu)
    return is_used and np.allclose(found.energy, wanted.energy) and np.allclose(found.mu, wanted.mu)
