"""Larix sessions. Their groups are parsed as JSON, and their commands are never looked at."""

import base64
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.errors import ViperError
from ...engine.notes import Kind, Note
from ...engine.spectrum import Spectrum
from ...engine.units import Floats, to_energy
from .scan import Scan
from .source import MAX_POINTS, MAX_SCANS, LimitError, check_limit, reason
from .tables.table import listed

_SYMBOL = re.compile(r"^<:([^\n]*):>\n(\{[^\n]*)", re.MULTILINE)
_PLAIN_NUMBERS = re.compile(r"[<>|=]?[fiu][1248]")  # as numpy describes an array's type


def is_larix(text: str) -> bool:
    return text.startswith("##LARIX:")


def larix_scans(text: str) -> list[Scan]:
    """The spectra that Larix lists. One that cannot be used is left out, with a note."""
    symbols = dict(_SYMBOL.findall(text, max(text.rfind("\n##<Symbols"), 0)))
    names = dict(_listed_groups(symbols))
    check_limit(len(names), MAX_SCANS, "scans")
    scans, skipped = [], []
    for key, name in names.items():
        try:
            group = _parsed(symbols.get(key))
            if name or ("energy" in group and "mu" in group):
                scans.append(Scan(_spectrum(group), name or str(group.get("filename") or key)))
        except LimitError:
            raise
        except ViperError as error:
            skipped.append(f"{name or key} ({reason(error)})")
    if not scans:
        why = f": {listed(skipped)}" if skipped else ""
        raise ViperError(f"The Larix session has no usable spectrum{why}. Save it again in Larix.")
    if skipped:
        first = scans[0].spectrum
        notes = (*first.notes, Note(f"Left out of the session: {listed(skipped)}.", Kind.FILE))
        scans[0] = replace(scans[0], spectrum=replace(first, notes=notes))
    return scans


def _listed_groups(symbols: dict[str, str]) -> Iterator[tuple[str, str]]:
    """Each spectrum's symbol and name. A session without the list offers every symbol, unnamed."""
    if "_xasgroups" not in symbols:
        yield from ((key, "") for key in symbols)
        return
    for name, key in _parsed(symbols["_xasgroups"]).items():
        if name != "__class__" and isinstance(key, str):
            yield key, name


def _parsed(line: str | None) -> dict[str, Any]:
    try:
        return json.loads(line or "")
    except (ValueError, RecursionError):
        raise ViperError("Its data is damaged or cut short. Save it again in Larix.") from None


def _array(stored: Any) -> Floats | None:
    """A list of numbers, as older versions write it, or their bytes in base 64."""
    if not isinstance(stored, dict):
        return None
    try:
        if stored.get("__class__") == "b64ndarray":
            inner = json.loads(stored["__value__"])
            if not _PLAIN_NUMBERS.fullmatch(inner["dtype"]):
                return None
            values = np.frombuffer(base64.b64decode(inner["value"]), inner["dtype"]).astype(float)
        else:
            values = np.array(stored["value"], dtype=float)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        return None
    check_limit(values.size, MAX_POINTS, "points in a scan")
    return values if values.ndim == 1 else None


def _spectrum(group: dict[str, Any]) -> Spectrum:
    """Larix has applied any energy shift to `energy` already."""
    energy, mu, i0, k, chi = (_array(group.get(key)) for key in ("energy", "mu", "i0", "k", "chi"))
    metadata = {"Source.signal": "the group as Larix stored it"}
    if energy is None or mu is None or group.get("datatype") in ("xydata", "raw"):
        if k is None or chi is None:
            raise ViperError("It holds neither µ(E) nor χ(k).")
        return Spectrum(to_energy(np.where(k >= 0, k, np.nan)), chi, mode="chi", metadata=metadata)
    if isinstance(symbol := group.get("atsym"), str) and symbol.isalpha() and symbol != "H":
        metadata["Element.symbol"] = symbol.capitalize()
        if isinstance(edge := group.get("edge"), str):
            metadata["Element.edge"] = edge.upper()
    if i0 is not None and (i0.shape != mu.shape or not (i0 > 0).all() or (i0 == i0[:1]).all()):
        i0 = None
    spectrum = Spectrum(energy, mu, i0, metadata=metadata)
    e0 = group.get("e0")
    if isinstance(e0, int | float) and spectrum.energy[0] < e0 < spectrum.energy[-1]:
        return replace(spectrum, e0=float(e0))
    return spectrum
