"""Spectra, with the parameters that Athena shares with us, as an Athena project."""

import gzip
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ..._version import __version__
from ...engine.edge.normalization import PLAIN
from ...engine.elements.table import edge_of
from ...engine.errors import ViperError
from ...engine.pipeline import normalize
from ...engine.results.extraction import Extraction
from ...engine.spectrum import Spectrum
from ...engine.units import Floats, to_energy, to_k
from ..reading.athena import OUR_MARK, REFERENCE_CHANNEL
from .athena_keys import FRESH_GROUP, Value
from .header import one_line
from .results import Result, scans_behind

# Athena and Larch recognise a project, and its dialect, by the first line.
_HEADER = f"# Athena project file -- Demeter version 0.9.26{OUR_MARK}{__version__}\n"
_FOOTER = "\n@journal = ();\n\n1;\n\n# Local Variables:\n# truncate-lines: t\n# End:\n"
_SHORT: dict[str, Value] = {"is_xanes": 1, "recordtype": "xanes(E)", "plotspaces": "energy"}
_READY_CHI: dict[str, Value] = {"is_chi": 1, "is_xmu": 0, "recordtype": "chi(k)"}


@dataclass(eq=False)
class _Group:
    """`linked` is the group's reference, or the sample whose reference it is."""

    label: str
    arguments: dict[str, Value]
    arrays: dict[str, Floats | None]
    linked: "_Group | None" = None


def athena_project(results: Sequence[tuple[str, Result]]) -> bytes:
    """A gzipped project with a group for each (name, result), and one for each reference channel.

    A group holds µ(E) after repairs, corrections and the energy shift, or a ready χ(k). Athena
    has no place for our µ0, and builds its own from E0 and the ranges.
    """
    if not results:
        raise ViperError("There is no spectrum to write. Open one first.")
    groups = list(_groups(results))
    keys = {group: _key(number) for number, group in enumerate(groups)}
    labels = _unique([group.label or key for group, key in keys.items()])
    records = [_record(group, label, keys) for group, label in zip(groups, labels, strict=True)]
    return gzip.compress("\n".join([_HEADER, *records, _FOOTER]).encode("ascii"), 6, mtime=0)


def _groups(results: Sequence[tuple[str, Result]]) -> Iterator[_Group]:
    """A reference follows its sample. One that is the next spectrum anyway is not repeated."""
    groups = [_group(" ".join(one_line(name).split()), result) for name, result in results]
    scans = [scans_behind(result)[1] for _, result in results]
    for number, (group, scan) in enumerate(zip(groups, scans, strict=True)):
        yield group
        if scan.reference is None or group.linked is not None:
            continue
        if any(_is_reference(following, scan) for following in scans[number + 1 : number + 2]):
            reference = groups[number + 1]
        else:
            yield (reference := _reference_group(group, scan.energy, scan.reference))
        group.linked, reference.linked = reference, group


def _is_reference(other: Spectrum, scan: Spectrum) -> bool:
    if scan.reference is None or other.reference is not None:
        return False
    same = np.isclose(np.interp(scan.energy, other.energy, other.mu), scan.reference)
    return bool(same.mean() > 0.9)  # as a spectrum it may have been repaired


def _group(label: str, result: Result) -> _Group:
    scan, used = scans_behind(result)[1], result.used
    arrays: dict[str, Floats | None]
    if not isinstance(result, Extraction):
        arguments = _SHORT | _edge(result)
    else:
        arguments = {"fft_kmin": used["kmin"], "fft_kmax": used["kmax"]}
        if scan.mode == "chi":
            arrays = {"x": result.k, "y": result.chi, "stddev": result.chi_error}
            return _Group(label, arguments | _READY_CHI, arrays)
        arguments |= _edge(result)
        arguments["bkg_rbkg"] = used.get("r0") or 1.0
    arrays = {"x": scan.energy, "y": scan.mu, "i0": scan.i0, "signal": scan.i1}
    return _Group(label, arguments, arrays | {"stddev": scan.mu_error})


def _reference_group(sample: _Group, energy: Floats, reference: Floats) -> _Group:
    """With its own E0 and step; with the sample's, if it shows no edge."""
    arguments: dict[str, Value] = {**sample.arguments, "provenance": REFERENCE_CHANNEL}
    try:
        arguments |= _edge(normalize(Spectrum(energy, reference), PLAIN))
    except ViperError:
        arguments["annotation"] = "No edge was found in this reference."
    return _Group(f"  Ref {sample.label}", arguments, {"x": energy, "y": reference})


def _edge(result: Result) -> dict[str, Value]:
    scan, used = scans_behind(result)[1], result.used
    kmax = used.get("background_kmax") or float(to_k(scan.energy[-1] - result.e0))
    fixed = result.edge_step in (result.settings.edge_step, scan.stored_edge.get("edge_step"))
    arguments: dict[str, Value] = {
        "bkg_e0": result.e0,
        "bkg_step": result.edge_step,
        "bkg_fitted_step": result.edge_step,
        "bkg_fixstep": int(fixed),
        "bkg_pre1": used["pre_edge_start"],
        "bkg_pre2": used["pre_edge_stop"],
        "bkg_nor1": used["post_edge_start"],
        "bkg_nor2": used["post_edge_stop"],
        "bkg_nnorm": 3 if used["post_edge_stop"] > 400 else 2,  # the number of terms
        "bkg_spl2": kmax,
        "bkg_spl2e": round(to_energy(kmax), 3),
        "maxk": round(kmax, 1),
        "recommended_kmax": used.get("kmax") or round(kmax, 1),
    }
    if edge := edge_of(scan, result.e0):
        arguments |= {"bkg_z": edge.element, "fft_edge": edge.edge.lower()}
    return arguments


def _key(number: int) -> str:
    """Athena's own keys are five letters."""
    return "v" + "".join(chr(ord("a") + number // 26**place % 26) for place in (3, 2, 1, 0))


def _unique(labels: list[str]) -> list[str]:
    """Larch keeps one group for each label, and tells no punctuation or space from another."""

    def folded(label: str) -> str:
        return re.sub(r"[\x00-/:-@\[-`{-~]+", "_", label).strip("_")

    given, taken, unique = set(map(folded, labels)), set(), []
    numbers = {stem: count(2) for stem in given}
    for label in labels:
        if (stem := folded(label)) in taken:
            others = (f"{label} ({number})" for number in numbers[stem])
            label = next(other for other in others if folded(other) not in given)
        taken.add(stem)
        unique.append(label)
    return unique


def _record(group: _Group, label: str, keys: dict[_Group, str]) -> str:
    arrays = {name: values.tolist() for name, values in group.arrays.items() if values is not None}
    key, x = keys[group], arrays["x"]
    own: dict[str, Value] = {"label": label, "tag": key, "datagroup": key}
    own |= {"npts": len(x), "xmin": x[0], "xmax": x[-1]}
    if group.linked is not None:
        own["referencegroup"] = keys[group.linked]
    arguments = own | FRESH_GROUP | group.arguments | own
    pairs = ",".join(f"'{name}',{_literal(value)}" for name, value in arguments.items())
    lines = [f"$old_group = '{key}';", f"@args = ({pairs});"]
    for name, values in arrays.items():
        numbers = ",".join(f"'{value!r}'" for value in values)
        lines.append(f"@{name} = ({numbers});")
    return "\n".join([*lines, "[record]   # create object and set arrays in ifeffit", ""])


def _literal(value: Value) -> str:
    """A Perl literal. Athena evaluates its projects, so text must stay inside its quotes.

    Quotes and backslashes are escaped. Other characters are written as \\x{…}, as Athena does,
    in double quotes, where $ and @ would be expanded and are therefore written likewise.
    """
    if isinstance(value, list):
        return f"[{','.join(map(_literal, value))}]"
    if not isinstance(value, str):
        return repr(value) if isinstance(value, int) else f"'{float(value)!r}'"
    if value.isascii() and "undef" not in value:  # Larch skips any line with that word
        return "'" + re.sub(r"[\\']", r"\\\g<0>", value) + "'"
    text = re.sub(r'[\\"]', r"\\\g<0>", value)
    return '"' + re.sub(r'[^\w ."\\-]|u(?=ndef)', _hex, text, flags=re.ASCII) + '"'


def _hex(letter: re.Match[str]) -> str:
    return f"\\x{{{ord(letter[0]):x}}}"
