"""What a header says: its fields, the edge, the monochromator, and its faults as XDI."""

import re
from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise

from ....engine.elements.table import EDGES
from .labels import XDI_COLUMN
from .table import listed

_FIELD = re.compile(r"([A-Za-z][\w-]*\.[\w-]+)\s*:\s*(.*)", re.ASCII)
_ELEMENT = re.compile(r"(?:\w+\.)?(?:element|atom)\s*[:=]\s*([a-z]{1,2})$", re.IGNORECASE)
_EDGE = re.compile(r"(?:\w+\.)?edge\s*[:=]\s*(K|[LM][1-5])$", re.IGNORECASE)
_E0 = re.compile(r"(?:\bE0|edge[_ ]energy)\s*[:=]?\s*(\d+\.?\d*)", re.IGNORECASE)
_D_SPACING = re.compile(
    r"(?<![a-z\d])(2 ?)?d(?:[-_ ]?spac\w*)?(?: ?[(\[]\w+[)\]])?\s*[:=]\s*(\d+[.,]\d+)",
    re.IGNORECASE,
)
_STEPS = re.compile(
    r"(?:stpdeg|(?:steps?|pulses?)[-_ /]*(?:per[-_ ]*)?deg\w*)\s*[:=]\s*(\d+\.?\d*)", re.IGNORECASE
)
_CRYSTAL = re.compile(r"\b(Si|Ge)[ (<_-]{0,2}([1-5]) ?([1-3]) ?([013])\b", re.IGNORECASE)
_LATTICE = {"si": 5.43102, "ge": 5.65791}  # Å, at room temperature
_NUMBER = re.compile(r"[-+.\dEe]+")
_ANGLE_FIRST = re.compile(r"column\.1\s*:\s*angle", re.IGNORECASE)
_END_OF_FIELDS = re.compile(r"//|-{3}")
_MACHINE_LINE = re.compile(r"XDI/|[OPGQJjo]\d*(?: |$)|[cdp]$|Col \d")
_DESCRIBE_THE_FILE = ("column", "viper", "settings")
_MOST_LINES = 500
_OFTEN_BLANK = ("Sample", "Scan", "Beamline", "Facility", "Detector", "Mono")
_ENERGIES = {(edge.element, edge.edge): edge.energy for edge in EDGES}
_SYMBOLS = {"H", "He", *(edge.element for edge in EDGES)}
_QUANTITIES = {
    "mono.d_spacing": r"(?: ?\S+)?",
    "sample.temperature": r"(?: ?°? ?(?:K|C|F|Kelvin|Celsius)\b.*)?",
    "facility.energy": r"(?: ?[GM]eV)?",
    "facility.current": r"(?: ?m?A)?",
}


def read_fields(lines: list[str]) -> dict[str, str]:
    """XDI-style fields, with the other lines under "Comments". `lines` have no comment marks."""
    fields: dict[str, str] = {}
    comments = []
    ours = any("viper-qt/" in line for line in lines[:1])
    for line in lines[: 10 * _MOST_LINES]:
        if found := _FIELD.match(line):
            key, value = found[1], found[2].partition("||")[0].strip()
            if value and key.partition(".")[0].lower() not in _DESCRIBE_THE_FILE:
                fields[key.capitalize() if key.lower().startswith("element.") else key] = value
        elif re.search(r"\w", line) and not (ours or _MACHINE_LINE.match(line)):
            comments.append(line[:1000])
        if found := _ELEMENT.match(line):
            fields.setdefault("Element.symbol", found[1].capitalize())
        elif found := _EDGE.match(line):
            fields.setdefault("Element.edge", found[1].upper())
    if "Header.Comments" in fields:
        comments.append(fields.pop("Header.Comments"))
    return fields | ({"Comments": "\n".join(comments[:_MOST_LINES])} if comments else {})


def with_tabulated(lines: list[str]) -> str:
    """The header as one text, and after it as "name = value" what it gives as names over values."""
    pairs = []
    for above, below in pairwise(line.split() for line in lines[:_MOST_LINES]):
        if len(above) == len(below) > 1 and all(map(_NUMBER.fullmatch, below)):
            pairs += [f"{name} = {value}" for name, value in zip(above, below, strict=True)]
    return "\n".join(lines + pairs)


def stated_steps_per_degree(header: str) -> float | None:
    found = _STEPS.search(header)
    return (float(found[1]) or None) if found else None


def stated_e0(fields: Mapping[str, str], header: str) -> float | None:
    """The energy (eV) of the edge that the scan was meant for."""
    name = fields.get("Element.symbol", "").capitalize(), fields.get("Element.edge", "").upper()
    if name in _ENERGIES:
        return _ENERGIES[name]
    if found := _E0.search(header):
        value = float(found[1])
        return value * 1000 if value < 100 else value
    return None


def stated_d_spacing(header: str) -> tuple[float | None, str]:
    """The d spacing in Å, and the crystal's name if that is all the header gives."""
    for found in _D_SPACING.finditer(header):
        if 0.3 < (spacing := float(found[2].replace(",", ".")) / (2 if found[1] else 1)) < 15:
            return spacing, ""
    if named := _CRYSTAL.search(header):
        element, *indices = named.groups()
        spacing = _LATTICE[element.lower()] / sum(int(i) ** 2 for i in indices) ** 0.5
        return round(spacing, 5), f"{element.capitalize()}({''.join(indices)})"
    return None, ""


def xdi_faults(
    raw: list[str], lines: list[str], fields: Mapping[str, str], width: int
) -> list[str]:
    """A note on what breaks the XDI specification in a header: `raw`, or `lines` without marks."""
    if "viper-qt/" in "".join(lines[:1]):
        return []
    faults = [] if any("XDI/" in line for line in lines) else ["the XDI version line is missing"]
    begun = False
    for number, (whole, line) in enumerate(zip(raw[:-1], lines, strict=False), 1):
        if _END_OF_FIELDS.match(line):
            break
        found = _FIELD.match(line)
        if begun and line and not (found and whole.lstrip(' "').startswith("#")):
            faults.append(f'line {number} is not "# Family.key: value"')
        elif found and not found[2] and found[1].partition(".")[0] not in _OFTEN_BLANK:
            faults.append(f"line {number} has no value")
        begun = begun or bool(found)
    numbers = {int(found[1]) for line in lines if (found := XDI_COLUMN.match(line))}
    if numbers != set(range(1, width + 1)):
        faults.append(f"the Column fields do not match the table's {width} columns")
    if not any(line.startswith("---") for line in lines):
        faults.append("the line of dashes that ends it is missing")
    is_angle = any(map(_ANGLE_FIRST.match, lines))
    if is_angle and "mono.d_spacing" not in map(str.lower, fields):
        faults.append("Mono.d_spacing is missing")
    symbol, edge = fields.get("Element.symbol"), fields.get("Element.edge")
    if symbol is None or symbol.capitalize() not in _SYMBOLS:
        faults.append(f"Element.symbol is {'missing' if symbol is None else 'not an element'}")
    if edge is None or not re.fullmatch(r"K|[L-O][1-7]{0,2}", edge.upper()):
        faults.append(f"Element.edge is {'missing' if edge is None else 'not an edge'}")
    for key, value in fields.items():
        unit = _QUANTITIES.get(key.lower())
        # A temperature in words, such as "room temperature", is common and harmless.
        checked = unit is not None and (value[0].isdigit() or "temperature" not in key.lower())
        if checked and not re.fullmatch(rf"\d+[.,]?\d*{unit}", value, re.IGNORECASE):
            faults.append(f"{key} is not a number with its unit")
        if key.lower() in ("scan.start_time", "scan.end_time") and not _is_time(value):
            faults.append(f"{key} is not an ISO date and time")
    return [f"The XDI header has faults: {listed(faults, 4)}."] if faults else []


def _is_time(value: str) -> bool:
    try:
        datetime.fromisoformat(value)
    except ValueError:
        return False
    return True
