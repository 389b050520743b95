"""Which of an Athena group's settings are taken over, and which are not."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...engine.edge.normalization import PLAIN, plain_edge
from ...engine.elements.table import BY_NAME, is_near, nearest_edge, plausibility
from ...engine.errors import ViperError
from ...engine.notes import Kind, Note, Severity
from ...engine.numerics.mesh import SHORTEST_SCAN
from ...engine.spectrum import Spectrum
from ...engine.units import to_energy

Arguments = dict[str, Any]

# The odds by which another edge must be likelier than Athena's. P K has 26 or more against Y L2,
# and Rb K only 2 against Pb L2.
_FAR_LIKELIER = 20.0

RANGES = {
    "bkg_pre1": "pre_edge_start",
    "bkg_pre2": "pre_edge_stop",
    "bkg_nor1": "post_edge_start",
    "bkg_nor2": "post_edge_stop",
}
# The provenance of a group whose ranges we changed to suit Athena; key=value pairs follow.
OWN_RANGES = "viper-qt, which itself used"


def as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def as_we_used(args: Arguments) -> Arguments:
    """The arguments of a group of ours, without the changes that were made to suit Athena."""
    provenance = str(args.get("provenance"))
    pairs = re.findall(r"\b(bkg_\w+)=(\S+)", provenance) * provenance.startswith(OWN_RANGES)
    return args | dict(pairs)


def with_ranges(spectrum: Spectrum, args: Arguments) -> Spectrum:
    """With Athena's ranges in E and k, and its edge step if that is fixed.

    The k-range ends where χ(k) does, and gives way to the automatic one if under 0.5 Å⁻¹ is left.
    """
    spectrum = _with_edge(spectrum, args)
    kmin, kmax = as_number(args.get("fft_kmin")), as_number(args.get("fft_kmax"))
    if not 0 <= kmin < kmax < math.inf:
        return spectrum
    return replace(spectrum, stored_edge={**spectrum.stored_edge, "kmin": kmin, "kmax": kmax})


def without_misnamed_edge(spectrum: Spectrum) -> Spectrum:
    """Athena fills in the edge that is nearest in energy, which makes yttrium of a phosphate.

    A project does not tell such a guess from the user's word, so a warning names both.
    """
    keys = "Element.symbol", "Element.edge"
    name = " ".join(spectrum.metadata.get(key, "") for key in keys)
    named, e0 = BY_NAME.get(name.lower()), spectrum.e0
    if named is None or e0 is None or not is_near(e0, named.element, named.edge):
        return spectrum
    likeliest = nearest_edge(e0) or named
    if plausibility(likeliest, e0) < _FAR_LIKELIER * plausibility(named, e0):
        return spectrum
    text = (
        f"Athena calls this edge {name}, perhaps by a guess. It is taken for {likeliest.element} "
        f"{likeliest.edge}, which is far likelier. If it is {name}, set the edge."
    )
    metadata = {key: value for key, value in spectrum.metadata.items() if key not in keys}
    return replace(spectrum, metadata=metadata, notes=(*spectrum.notes, Note(text, Kind.EDGE)))


def not_taken_over(groups: Iterable[tuple[Spectrum, Arguments]]) -> str:
    """One note for a whole project, on what would have shaped its χ(k) and ρ(r); or ""."""
    rbkg, standard, window = set(), False, False
    for spectrum, args in groups:
        if spectrum.mode != "chi":
            above = spectrum.energy[-1] + spectrum.energy_shift - (spectrum.e0 or 0.0)
            if above < to_energy(SHORTEST_SCAN) or as_number(args.get("is_xanes")) == 1:
                continue
            if 0 < (radius := as_number(args.get("bkg_rbkg"))) < math.inf:
                rbkg.add(round(radius, 2))
            standard |= str(args.get("bkg_stan") or "None") not in ("None", "0")
        window |= bool(args.get("fft_kwindow") or args.get("fft_win"))
    radii = "–".join(f"{one:g}" for one in sorted({min(rbkg), max(rbkg)})) if rbkg else ""
    found = {
        f"Rbkg ({radii} Å) and the spline": radii,
        "the background standard": standard,
        "the window's shape": window,
    }
    names = "; ".join(name for name, there in found.items() if there)
    return names and f"Not taken over from Athena: {names}."


def _with_edge(spectrum: Spectrum, args: Arguments) -> Spectrum:
    """The ranges are relative to Athena's E0."""
    if spectrum.e0 is None:
        return spectrum
    keys = RANGES | ({"bkg_step": "edge_step"} if as_number(args.get("bkg_fixstep")) == 1 else {})
    numbers = {name: as_number(args.get(key)) for key, name in keys.items()}
    stored: dict[str, Any] = {name: n for name, n in numbers.items() if n and math.isfinite(n)}
    e0 = {"e0": spectrum.e0 - spectrum.energy_shift}
    if not (problem := _why_no_edge(spectrum, e0 | stored)):
        return replace(spectrum, stored_edge=stored)
    if _why_no_edge(spectrum, e0):  # the ranges are not to blame
        return spectrum
    note = Note(
        f"Athena's ranges and edge step do not fit this scan, and are not used. {problem}.",
        Kind.FILE,
        Severity.NEWS,
    )
    return replace(spectrum, notes=(*spectrum.notes, note))


def _why_no_edge(spectrum: Spectrum, settings: dict[str, Any]) -> str:
    try:
        plain_edge(spectrum, replace(PLAIN, **settings))
    except ViperError as error:
        return re.split(r"[.;] ", str(error))[0].rstrip(".")
    return ""
