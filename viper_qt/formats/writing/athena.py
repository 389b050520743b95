"""Spectra, with the parameters that Athena shares with us, as an Athena project."""

import gzip
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ..._version import __version__
from ...engine.edge.normalization import PLAIN
from ...engine.errors import ViperError
from ...engine.pipeline import normalize
from ...engine.results.extraction import Extraction
from ...engine.spectrum import Spectrum
from ...engine.units import Floats, to_energy, to_k
from ..reading.athena import NOT_OUR_CHI, OUR_CHI, OUR_MARK, REFERENCE_CHANNEL
from ..reading.athena_settings import OWN_RANGES, RANGES
from .athena_keys import FRESH_GROUP, Value
from .athena_step import matching_step
from .athena_window import athena_epsilon, athena_window
from .header import one_line
from .results import Result, scans_behind

# Athena and Larch recognise a project, and its dialect, by the first line.
_HEADER = f"# Athena project file -- Demeter version 0.9.26{OUR_MARK}{__version__}\n"
_FOOTER = "\n@journal = ();\n\n1;\n\n# Local Variables:\n# truncate-lines: t\n# End:\n"
_SHORT: dict[str, Value] = {"is_xanes": 1, "recordtype": "xanes(E)", "plotspaces": "energy"}
_READY_CHI: dict[str, Value] = {"is_chi": 1, "is_xmu": 0, "recordtype": "chi(k)"}
_LONG = 400.0  # eV above the edge, from which a post-edge range carries a parabola
_CHI_LABEL = "chi(k) {} (viper-qt)"  # Artemis cuts the ends of labels, so a short marker leads
ABOUT_CHI_GROUPS = (
    "Athena and Artemis rebuild χ from the µ(E) groups with their own background. "
    f'The groups named "{_CHI_LABEL.format("…")}" hold ours.'
)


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
    has no place for our µ0, and builds its own from E0 and the ranges. So our χ(k) of each
    spectrum follows, as a group of its own, after all the others.
    """
    if not results:
        raise ViperError("There is no spectrum to write. Open one first.")
    own = [_group(" ".join(one_line(name).split()), result) for name, result in results]
    groups = list(_with_references(own, [scans_behind(result)[1] for _, result in results]))
    labels = _unique([group.label or _key(number) for number, group in enumerate(groups)])
    label_of = dict(zip(groups, labels, strict=True))
    for group, (_, result) in zip(own, results, strict=True):
        if isinstance(result, Extraction) and "is_chi" not in group.arguments:
            groups.append(_chi_group(label_of[group], result))
    labels = _unique(labels + [group.label for group in groups[len(labels) :]])
    keys = {group: _key(number) for number, group in enumerate(groups)}
    records = [_record(group, label, keys) for group, label in zip(groups, labels, strict=True)]
    return gzip.compress("\n".join([_HEADER, *records, _FOOTER]).encode("ascii"), 6, mtime=0)


def _with_references(groups: list[_Group], scans: Sequence[Spectrum]) -> Iterator[_Group]:
    """A reference follows its sample. One that is the next spectrum anyway is not repeated."""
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
    measured, scan = scans_behind(result)
    if not isinstance(result, Extraction):
        arguments = _SHORT | _edge(result)
    elif scan.mode == "chi":
        return _as_chi(label, result, "This chi(k) was read ready-made by viper-qt.")
    else:
        arguments = athena_window(result).arguments | _edge(result) | _rbkg(result)
        arguments["titles"] = [NOT_OUR_CHI]
    arguments["is_merge"] = _merged_in("e", measured)
    arrays: dict[str, Floats | None]
    arrays = {"x": scan.energy, "y": scan.mu, "i0": scan.i0, "signal": scan.i1}
    return _Group(label, arguments, arrays | {"stddev": scan.mu_error})


def _chi_group(label: str, result: Extraction) -> _Group:
    """`label` is that of the group with its µ(E)."""
    about = (
        "This is chi(k) as viper-qt extracted it. Fit this group: from the mu(E) group, Athena and "
        "Artemis rebuild another chi(k) with their own background."
    )
    group = _as_chi(_CHI_LABEL.format(label), result, about)
    group.arguments |= _element(result) | _rbkg(result)
    group.arguments |= {"bkg_e0": result.e0, "provenance": OUR_CHI}
    return group


def _as_chi(label: str, result: Extraction, about: str) -> _Group:
    window, epsilon = athena_window(result), athena_epsilon(result)
    titles = [
        about,
        f"epsilon(k) = {epsilon:.3g}, to be typed into Artemis, for k = {window.kmin:g} to "
        f"{window.kmax:g}, a Hanning window with dk = {window.dk:g}, and k-weight "
        f"{result.used['kweight']:g}.",
    ]
    arguments = window.arguments | _READY_CHI
    arguments |= {"titles": titles, "epsk": epsilon}
    arguments["is_merge"] = _merged_in("k", scans_behind(result)[0])
    return _Group(label, arguments, {"x": result.k, "y": result.chi, "stddev": result.chi_error})


def _rbkg(result: Extraction) -> dict[str, Value]:
    """Artemis warns of a fit that starts below Rbkg, and refines a background only up to it."""
    return {"bkg_rbkg": result.used.get("r0") or 1.0}


def _merged_in(space: str, measured: Spectrum) -> str:
    """Athena marks a merge by the letter of the space in which it has its standard deviation."""
    return space if "Merge.scans" in measured.metadata else ""


def _reference_group(sample: _Group, energy: Floats, reference: Floats) -> _Group:
    """With its own E0 and step; with the sample's, if it shows no edge."""
    # It has neither a χ group nor a standard deviation.
    arguments: dict[str, Value] = sample.arguments | {"titles": [], "is_merge": ""}
    try:
        arguments |= _edge(normalize(Spectrum(energy, reference), PLAIN))
    except ViperError:
        arguments["annotation"] = "No edge was found in this reference."
    arguments["provenance"] = REFERENCE_CHANNEL
    return _Group(f"  Ref {sample.label}", arguments, {"x": energy, "y": reference})


def _edge(result: Result) -> dict[str, Value]:
    scan, used = scans_behind(result)[1], result.used
    kmax = used.get("background_kmax") or float(to_k(scan.energy[-1] - result.e0))
    fixed = result.edge_step in (result.settings.edge_step, scan.stored_edge.get("edge_step"))
    own = {key: used[name] for key, name in RANGES.items()} | {"bkg_fixstep": int(fixed)}
    arguments: dict[str, Value] = {
        **own,
        "bkg_e0": result.e0,
        "bkg_step": result.edge_step,
        "bkg_fitted_step": result.edge_step,
        "bkg_nnorm": 3 if used["post_edge_stop"] > _LONG else 2,  # the number of terms
        "bkg_spl2": kmax,
        "bkg_spl2e": round(to_energy(kmax), 3),
        "maxk": round(kmax, 1),
        "recommended_kmax": used.get("kmax") or round(kmax, 1),
    }
    if used["post_edge_stop"] <= _LONG:
        arguments |= _suited(result, own)
    return arguments | _element(result)


def _suited(result: Result, own: dict[str, float]) -> dict[str, Value]:
    """What gives our step in Athena and Larch. Limits set by hand stay as they are."""
    scan, settings = scans_behind(result)[1], result.settings
    kept = [key for key, name in RANGES.items() if getattr(settings, name) is not None]
    suited = matching_step(scan.energy - result.e0, scan.mu, result.edge_step, own, kept)
    changed = [f"{key}={value}" for key, value in own.items() if suited.get(key, value) != value]
    return {**suited, "provenance": " ".join([OWN_RANGES, *changed])} if changed else {**suited}


def _element(result: Result) -> dict[str, Value]:
    edge = scans_behind(result)[1].absorber
    return {"bkg_z": edge.element, "fft_edge": edge.edge.lower()} if edge else {}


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
