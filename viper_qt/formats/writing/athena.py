"""Spectra, with the parameters that Athena shares with us, as an Athena project."""

import gzip
import re
from collections.abc import Sequence

import numpy as np

from ..._version import __version__
from ...engine.edge.elements import edge_of
from ...engine.errors import ViperError
from ...engine.extraction import Extraction, workings_of
from ...engine.units import Floats
from ..reading.athena import OUR_MARK

# Athena and Larch recognise a project, and its dialect, by the first line.
_HEADER = f"# Athena project file -- Demeter version 0.9.26{OUR_MARK}{__version__}\n"
_FOOTER = "\n@journal = ();\n\n1;\n\n# Local Variables:\n# truncate-lines: t\n# End:\n"

Arguments = dict[str, str | float]


def athena_project(results: Sequence[tuple[str, Extraction]]) -> bytes:
    """A gzipped project with one group for each (name, result).

    A group holds µ(E) after repairs, corrections and the energy shift, or a ready χ(k). Athena
    has no place for our µ0, and builds its own from E0 and the ranges.
    """
    if not results:
        raise ViperError("There is no spectrum to write. Open one first.")
    groups = [_group(number, *named) for number, named in enumerate(results)]
    return gzip.compress("\n".join([_HEADER, *groups, _FOOTER]).encode("ascii"), 6, mtime=0)


def _group(number: int, name: str, result: Extraction) -> str:
    spectrum = workings_of(result).prepared.spectrum
    # Athena's own keys are five letters.
    key = "v" + "".join(chr(ord("a") + number // 26**place % 26) for place in (3, 2, 1, 0))
    arguments: Arguments = {"label": name.strip() or key, "group": key, "tag": key}
    arguments |= _transform(result)
    arrays: dict[str, Floats | None]
    if spectrum.mode == "chi":
        arguments |= {"datatype": "chi", "is_chi": 1, "is_xmu": 0}
        arrays = {"x": result.k, "y": result.chi, "stddev": result.chi_error}
    else:
        arguments |= _background(result)
        arrays = {"x": spectrum.energy, "y": spectrum.mu, "i0": spectrum.i0}
        arrays |= {"signal": spectrum.i1, "stddev": spectrum.mu_error}
    pairs = ",".join(f"'{key}',{_literal(value)}" for key, value in arguments.items())
    lines = [f"$old_group = '{key}';", f"@args = ({pairs});"]
    for label, values in arrays.items():
        if values is not None:
            numbers = ",".join(f"'{value!r}'" for value in np.asarray(values).tolist())
            lines.append(f"@{label} = ({numbers});")
    return "\n".join([*lines, "[record]   # create object and set arrays in ifeffit", ""])


def _transform(result: Extraction) -> Arguments:
    used = result.used
    return {"fft_kmin": used["kmin"], "fft_kmax": used["kmax"], "importance": 1, "plot_scale": 1}


def _background(result: Extraction) -> Arguments:
    spectrum, used = workings_of(result).prepared.spectrum, result.used
    reach = float(spectrum.energy[-1] - result.e0)
    arguments: Arguments = {
        "datatype": "xmu",
        "is_xmu": 1,
        "bkg_e0": result.e0,
        "bkg_eshift": 0,
        "bkg_step": result.edge_step,
        "bkg_fixstep": 0,
        "bkg_flatten": 1,
        "bkg_pre1": used["pre_edge_start"],
        "bkg_pre2": used["pre_edge_stop"],
        "bkg_nor1": round(min(150.0, reach / 3), 1),
        "bkg_nor2": round(reach, 1),
        "bkg_nnorm": 3 if reach > 400 else 2,
        "bkg_rbkg": used.get("r0") or 1.0,
        "bkg_kw": 2,
        "bkg_spl1": 0,
        "bkg_spl2": used["background_kmax"],
    }
    if edge := edge_of(spectrum, result.e0):
        arguments |= {"bkg_z": edge.element, "fft_edge": edge.edge.lower()}
    return arguments


def _literal(value: str | float) -> str:
    """A Perl literal. Athena evaluates its projects, so text must stay inside its quotes.

    Quotes and backslashes are escaped. Other characters are written as \\x{…}, as Athena does,
    in double quotes, where $ and @ would be expanded and are therefore written likewise.
    """
    if not isinstance(value, str):
        return repr(value) if isinstance(value, int) else f"'{float(value)!r}'"
    text = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", value).split())
    if text.isascii():
        return "'" + re.sub(r"[\\']", r"\\\g<0>", text) + "'"
    return '"' + re.sub(r"[^A-Za-z0-9 ._-]", lambda c: f"\\x{{{ord(c[0]):x}}}", text) + '"'
