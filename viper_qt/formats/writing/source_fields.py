"""The metadata of a scan as valid XDI fields. What XDI does not allow moves to `Header.*`."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import count

from ...engine.elements.table import ELEMENTS, TabulatedEdge
from ...engine.errors import ViperError
from ...engine.spectrum import Spectrum
from ..column_choice import columns_from_text
from ..reading.tables.comments import COMMENTS
from .header import one_line

# Keys that we write ourselves. In the metadata of a source, they describe that file.
_OWN_KEY = re.compile(r"(column|viper|settings)\.|source\.columns", re.IGNORECASE)
_XDI_KEY = re.compile(r"[A-Za-z]\w*\.\w+", re.ASCII)  # the XDI library refuses dashes
_NUMBER = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"
_ANGSTROM = dict.fromkeys(("", "å", "a", "ang", "angstrom", "angstroms", "ångström"), "")
_DEGREES = {"k": " K", "kelvin": " K", "c": " C", "°c": " C", "degc": " C", "celsius": " C"}


def _quantity(units: dict[str, str], value: str) -> str | None:
    """A number and its unit. `units` maps the spellings, in lower case, to XDI's."""
    found = re.fullmatch(rf"{_NUMBER} *(.*)", value, re.ASCII)
    unit = found and units.get(found[2].lower())
    return None if found is None or unit is None else found[1] + unit


def _time(value: str) -> str | None:
    with suppress(ValueError):
        if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d", value):
            return datetime.fromisoformat(value).isoformat()
    return None


def _symbol(value: str) -> str | None:
    return value.capitalize() if value.capitalize() in ELEMENTS else None


def _edge(value: str) -> str | None:
    return value.upper() if re.fullmatch("K|L[1-3]?|M[1-5]?|[NO][1-7]?", value.upper()) else None


# The fields whose form XDI defines. Each function gives a value in that form, or None.
_FORMS: dict[str, Callable[[str], str | None]] = {
    "element.symbol": _symbol,
    "element.reference": _symbol,
    "element.edge": _edge,
    "element.ref_edge": _edge,
    "facility.current": partial(_quantity, {"ma": " mA", "a": " A"}),
    "facility.energy": partial(_quantity, {"gev": " GeV", "mev": " MeV"}),
    "mono.d_spacing": partial(_quantity, _ANGSTROM),
    "sample.temperature": partial(_quantity, _DEGREES),
    "scan.edge_energy": partial(_quantity, {"": "", "ev": " eV", "kev": " keV"}),
    "scan.end_time": _time,
    "scan.start_time": _time,
}


def source_fields(spectrum: Spectrum, absorber: TabulatedEdge | None) -> Iterator[tuple[str, str]]:
    """The metadata, a field for each line; then what XDI requires and the source does not say.

    A header's element or edge gives way to the `absorber` that was extracted, if that is another.
    """
    taken: set[str] = set()
    known = _known(spectrum, absorber)
    extracted = {key.lower(): text for key, text in known.items() if key.startswith("Element.")}
    for key, value in spectrum.metadata.items():
        if not _OWN_KEY.match(key := str(key)) and key != COMMENTS:
            own = extracted.get(key.lower())
            if own is not None and _FORMS[key.lower()](one_line(str(value))) not in (own, None):
                key = f"Header.{key.replace('.', '_')}"
            for line in filter(one_line, str(value).strip().splitlines()):
                yield _field(key.replace("-", "_"), line, taken)
    for key, value in known.items():
        if key.lower() not in taken:
            yield key, value


def _field(key: str, line: str, taken: set[str]) -> tuple[str, str]:
    """The line in XDI's form, under a key that is not yet `taken`."""
    formed = _FORMS[key.lower()](one_line(line)) if key.lower() in _FORMS else line
    if formed is None or not _XDI_KEY.fullmatch(key) or len(key) > 100:
        key = "Header." + (re.sub(r"[^A-Za-z0-9]+", "_", key).strip("_")[:90] or "field")
    keys = (key if number == 1 else f"{key}_{number}" for number in count(1))
    free = next(one for one in keys if one.lower() not in taken)
    taken.add(free.lower())
    return free, formed or line


def _known(spectrum: Spectrum, edge: TabulatedEdge | None) -> dict[str, str]:
    """The element and its edge, and the d spacing that turned angles into energies."""
    known = {}
    if edge is not None:
        known = {"Element.symbol": edge.element, "Element.edge": edge.edge}
    with suppress(KeyError, ViperError):  # not every spectrum comes from columns
        if spacing := columns_from_text(spectrum.metadata["Source.columns"]).d_spacing:
            known["Mono.d_spacing"] = str(spacing)
    return known
