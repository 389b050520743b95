"""Athena projects, in Perl's syntax or as JSON. They are parsed as data, never evaluated.

In a project of ours, the groups that hold our χ(k) are passed over. Once Athena has saved
it anew they open too, each as a ready χ(k).
"""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...engine.errors import ViperError
from ...engine.notes import Kind, Note, Severity
from ...engine.spectrum import Spectrum
from ...engine.units import Floats, to_energy
from .athena_settings import (
    as_number,
    as_we_used,
    not_taken_over,
    with_ranges,
    without_misnamed_edge,
)
from .scan import Scan
from .source import MAX_POINTS, MAX_SCANS, LimitError, check_limit
from .tables.table import listed

_STRING = r"""'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+\""""
_STATEMENT = re.compile(
    rf"^[ \t]*[$@%](\w+)\s*=((?:[^;'\"\n]++|{_STRING}|\n(?![$@%]))*+)(;?)", re.MULTILINE | re.DOTALL
)
_TOKEN = re.compile(rf"{_STRING}|[\[\]{{}}()]|[\w.+:-]+", re.DOTALL)
_ESCAPE = re.compile(r"\\(?:x\{([0-9a-fA-F]{1,5})\}|([0-7]{1,3})|(.))", re.DOTALL)
OUR_MARK = "\n# Written by viper-qt "  # in the head of a project that Athena has not saved since
REFERENCE_CHANNEL = "viper-qt, a reference channel"  # the provenance of such a group of ours
OUR_CHI = "viper-qt, its chi(k) of another group"  # likewise
NOT_OUR_CHI = (  # the title of a µ(E) group of ours
    "The chi(k) of this mu(E) group is not viper-qt's: Athena and Artemis rebuild it with their "
    "own background. To fit, take the group whose name starts with chi(k)."
)
_ARRAYS = ("x", "y", "i0", "signal", "stddev")

Group = dict[str, Any]


class _Record(NamedTuple):
    """A usable group. Links name it by its `key`."""

    key: str
    name: str
    args: dict[str, Any]
    spectrum: Spectrum

    @property
    def link(self) -> str:
        return str(self.args.get("referencegroup") or self.args.get("reference"))

    @property
    def is_marked_as_reference(self) -> bool:
        return as_number(self.args.get("is_ref")) == 1 or bool(re.match(r"\s*Ref\b", self.name))


def is_athena(text: str) -> bool:
    start = text[:2000]
    json_project = start.lstrip().startswith("{") and '"_____' in start
    return json_project or bool(re.search(r"^# *Athena project file|^\$old_group\b", start, re.M))


def athena_scans(text: str) -> list[Scan]:
    """Every group of a project. One that cannot be used is left out, with a note.

    A project of ours gives the spectra that went into it, and not their χ(k) besides.
    """
    groups = _json_groups(text) if text.lstrip().startswith("{") else _perl_groups(text)
    # Athena's own stddev is the spread of the merged scans, offsets included, and no error bar.
    ours = OUR_MARK in text[:200]
    records: list[_Record] = []
    skipped: list[str] = []
    for group in groups:
        args = group["args"] if isinstance(group.get("args"), dict) else {}
        if ours and args.get("provenance") == OUR_CHI:
            continue
        check_limit(len(records) + len(skipped) + 1, MAX_SCANS, "scans")
        args = as_we_used(args) if ours else args
        name = str(args.get("label") or args.get("name") or group["key"])
        try:
            spectrum = _spectrum(group if ours else group | {"stddev": None}, args)
            spectrum = spectrum if ours else without_misnamed_edge(spectrum)
            records.append(_Record(group["key"], name, args, with_ranges(spectrum, args)))
        except LimitError:
            raise
        except ViperError as error:
            skipped.append(f"{name} ({re.split(r'[.:] ', str(error))[0]})")
    scans = _linked(records, ours)
    if not scans:
        why = f": {listed(skipped)}" if skipped else ""
        raise ViperError(f"The Athena project has no usable group{why}. Save it again in Athena.")
    notes = [Note(f"Left out of the project: {listed(skipped)}.", Kind.FILE)] if skipped else []
    if not ours and (note := not_taken_over((one.spectrum, one.args) for one in records)):
        notes.append(Note(note, Kind.FILE, Severity.NEWS))
    if notes:
        first = scans[0].spectrum
        scans[0] = replace(scans[0], spectrum=replace(first, notes=(*first.notes, *notes)))
    return scans


def _linked(records: list[_Record], ours: bool) -> list[Scan]:
    """The groups, each sample with the µ of its linked reference.

    Athena links the two both ways. The reference is the one marked as such, or else the later.
    A group that we made of a reference channel becomes that channel again, and no spectrum.
    """
    places = {record.key: place for place, record in enumerate(records)}
    scans, channels = [], set()
    for place, record in enumerate(records):
        spectrum, at = record.spectrum, places.get(record.link, place)
        other = records[at]
        is_sample = (record.is_marked_as_reference, place) < (other.is_marked_as_reference, at)
        if ours:
            is_sample = place < at
        if at != place and (is_sample or other.link != record.key):
            spectrum = _with_reference(spectrum, other.spectrum)
            if ours and other.args.get("provenance") == REFERENCE_CHANNEL:
                channels.add(at)
        scans.append(Scan(spectrum, record.name))
    return [scan for place, scan in enumerate(scans) if place not in channels]


def _with_reference(sample: Spectrum, reference: Spectrum) -> Spectrum:
    """On the sample's own mesh, if the two overlap: either may have been deglitched or cut."""
    energy = reference.energy + (reference.energy_shift - sample.energy_shift)
    overlap = min(energy[-1], sample.energy[-1]) - max(energy[0], sample.energy[0])
    if overlap <= 0 or "chi" in (sample.mode, reference.mode):
        return sample
    return replace(sample, reference=np.interp(sample.energy, energy, reference.mu))


def _json_groups(text: str) -> Iterator[Group]:
    try:
        project = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise ViperError(f"The Athena project is damaged ({error}). Save it again.") from None
    order = project.get("_____order")
    keys = [key for key in order if isinstance(key, str)] if isinstance(order, list) else []
    for key in dict.fromkeys([*keys, *project]):
        if not key.startswith("_____") and isinstance(project.get(key), dict):
            yield project[key] | {"key": key}


def _perl_groups(text: str) -> Iterator[Group]:
    group: Group | None = None
    for statement in _STATEMENT.finditer(text):
        name, body, complete = statement.groups()
        if name == "old_group":
            if group is not None:
                yield group
            group = {"key": "".join(map(_scalar, _TOKEN.findall(body)[:1]))}
        elif group is None or not complete:
            continue
        elif name in _ARRAYS:
            group[name] = re.sub(r"""[\s()'"]""", "", body).rstrip(",").split(",")
        elif name == "args":
            group[name] = _pairs(_literal(body))
        elif name == "xdi":
            group[name] = _pairs(_literal(body)[:1])
    if group is not None:
        yield group


def _literal(body: str) -> list[Any]:
    """The items of a Perl list; lists and hashes within it become lists."""
    stack: list[list[Any]] = [[]]
    for token in _TOKEN.findall(body):
        if token in "[{":
            stack.append([])
        elif token in "]}" and len(stack) > 1:
            inner = stack.pop()
            stack[-1].append(inner if len(stack) < 8 else [])
        elif token not in ("(", ")", "]", "}", "bless"):
            stack[-1].append(_scalar(token))
    return stack[0]


def _scalar(token: str) -> str:
    if token[0] == "'":
        return re.sub(r"\\([\\'])", r"\1", token[1:-1])
    if token[0] != '"':
        return "" if token == "undef" else token

    def unescaped(found: re.Match[str]) -> str:
        if found[3]:
            return {"n": "\n", "t": "\t", "r": ""}.get(found[3], found[3])
        return chr(int(found[1], 16) if found[1] else int(found[2], 8))

    return _ESCAPE.sub(unescaped, token[1:-1]).encode(errors="replace").decode()


def _pairs(items: Any) -> dict[str, Any]:
    """A hash, from JSON or from Perl's flat list of keys and values."""
    if isinstance(items, list) and len(items) == 1:
        items = items[0]
    if isinstance(items, list):
        return {str(key): value for key, value in zip(items[::2], items[1::2], strict=False)}
    return items if isinstance(items, dict) else {}


def _array(values: Any) -> Floats:
    values = values if isinstance(values, list) else []
    check_limit(len(values), MAX_POINTS, "points in a scan")
    return np.array([as_number(value) for value in values])


def _spectrum(group: Group, args: dict[str, Any]) -> Spectrum:
    x, y, *rest = (_array(group.get(name)) for name in _ARRAYS)
    notes = []
    points = min(len(x), len(y))
    if len(x) != len(y):
        notes.append(
            Note(
                f"The group has {len(x)} energies but {len(y)} values; the rest is left out.",
                Kind.POINTS,
                Severity.MENDED,
            )
        )
    x, y = x[:points], y[:points]
    i0, i1, error = (a if len(a) == points and np.nan_to_num(a).any() else None for a in rest)
    details: dict[str, Any] = {"metadata": _metadata(group, args), "notes": tuple(notes)}
    error = None if error is None else np.abs(error)
    if args.get("datatype") == "chi" or as_number(args.get("is_chi")) == 1:
        k = np.where(x >= 0, x, np.nan)
        return Spectrum(to_energy(k), y, mode="chi", mu_error=error, **details)
    # Athena writes 1 for the I0 of a ready µ.
    if i0 is None or (i0 == i0[0]).all():
        i0 = i1 = None
    elif np.mean(i0 < 0) > 0.95:
        i0, i1 = -i0, None if i1 is None else np.abs(i1)
    shift = as_number(args.get("bkg_eshift"))
    shift = shift if math.isfinite(shift) else 0.0
    spectrum = Spectrum(x, y, i0, i1, mu_error=error, energy_shift=shift, **details)
    e0 = as_number(args.get("bkg_e0"))
    # Early versions of Athena left E0 on the unshifted axis.
    for shifted in (e0, e0 + shift):
        if spectrum.energy[0] < shifted - shift < spectrum.energy[-1]:
            return replace(spectrum, e0=shifted)
    return spectrum


def _metadata(group: Group, args: dict[str, Any]) -> dict[str, str]:
    fields = {
        f"{family.capitalize()}.{key}": value
        for family, members in _pairs(_pairs(group.get("xdi")).get("metadata")).items()
        for key, value in _pairs(members).items()
        if isinstance(value, str) and value and family.lower() != "column"
    }
    for key, name in (("Element.symbol", "bkg_z"), ("Element.edge", "fft_edge")):
        # Athena's element is H until it has been set.
        if isinstance(args.get(name), str) and args.get("bkg_z") not in (None, "", "H"):
            fields.setdefault(key, args[name].capitalize())
    titles = args.get("titles")
    lines = [*(titles if isinstance(titles, list) else []), args.get("annotation")]
    lines = [line for line in lines if line != NOT_OUR_CHI]  # here, it would be untrue
    if comments := "\n".join(line for line in lines if isinstance(line, str) and line):
        fields["Comments"] = comments
    return fields | {"Source.signal": "the group as Athena stored it"}
