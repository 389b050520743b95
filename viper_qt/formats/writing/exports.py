"""An extraction as XDI-style text or CSV, with all that is needed to repeat it."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from ..._version import __version__
from ...engine.edge.elements import edge_of
from ...engine.errors import ViperError
from ...engine.extraction import Extraction, workings_of
from ...engine.units import Floats
from ..column_choice import columns_from_text, columns_to_text
from .athena import athena_project
from .atomic import write_atomically
from .header import END_OF_FIELDS, FORMAT, SIGNATURE, json_lines, one_line, text_line
from .settings_data import settings_to_data

Space = Literal["k", "e", "r"]

SUFFIXES: dict[Space, str] = {"k": ".chi", "e": ".xmu", "r": ".chir"}

_HELD = 1.5
_ABOUT_CHI = (
    "# whole_band is the error of chi. delta_chi equals it within the range of the transform.",
    f"# Outside it is held within a factor {_HELD} of its mean, as Larch averages it from k = 0.",
    "# Viper.epsilon_k is the one uncertainty that Artemis asks for.",
)

# Keys that we write ourselves. In the metadata of a source, they describe that file.
_OWN_KEY = re.compile(r"(column|viper|settings)\.|source\.columns", re.IGNORECASE)
_XDI_KEY = re.compile(r"[A-Za-z]\w*\.\w+", re.ASCII)  # the XDI library refuses dashes


def export(result: Extraction, path: str | os.PathLike[str], space: Space = "k") -> None:
    """Write χ(k), µ(E) and µ0 (`space` "e"), or ρ(r) ("r"), with their 1σ errors.

    The suffix chooses the format: .csv, .prj for an Athena project, and otherwise XDI-style
    text. If the write fails, an existing file stays as it was.
    """
    write_atomically(path, export_bytes(result, space, Path(path).suffix))


def export_bytes(result: Extraction, space: Space, suffix: str, name: str | None = None) -> bytes:
    """The content of an export to a file that ends in `suffix`."""
    name = workings_of(result).measured.name if name is None else name
    if suffix.lower() == ".prj":
        return athena_project([(name, result)])
    return export_text(result, space, csv=suffix.lower() == ".csv", name=name).encode()


def export_text(
    result: Extraction, space: Space = "k", *, csv: bool = False, name: str | None = None
) -> str:
    """The text of an export. `name` replaces the spectrum's own."""
    check_space(space)
    columns = _columns(result, space)
    labels = [label.split()[0] for label in columns]
    fields = [
        *((f"Column.{number}", label) for number, label in enumerate(columns, 1)),
        *_source_fields(result),
        *_result_fields(result, space, name),
    ]
    lines = [SIGNATURE + __version__]
    lines += [text_line(f"{key}: {text}", csv) for key, raw in fields if (text := one_line(raw))]
    with suppress(KeyError, ViperError):  # not every spectrum comes from columns
        chosen = columns_from_text(workings_of(result).measured.metadata["Source.columns"])
        lines += json_lines("Source.columns", json.loads(columns_to_text(chosen)))
    for key, value in settings_to_data(result.settings).items():
        lines += json_lines(f"Settings.{key}", value)
    lines += [END_OF_FIELDS, "# Errors are 1 sigma. A setting of null is automatic or off."]
    lines += _ABOUT_CHI if space == "k" else ()
    lines.append("#" + "-" * 40)
    if csv:
        lines.append(",".join(labels))
        row = ",".join(["%.10g"] * len(labels))
    else:
        lines.append("#" + " ".join(f"{label:>17}" for label in labels)[1:])
        row = " ".join(["%17.9e"] * len(labels))
    table = np.column_stack(list(columns.values())) + 0.0  # without negative zeros
    return "\n".join(lines) + "\n" + (row + "\n") * len(table) % tuple(table.ravel().tolist())


def check_space(space: str) -> None:
    if space not in get_args(Space):
        raise ViperError(f"Unknown space {space!r}. Use one of {', '.join(get_args(Space))}.")


def _columns(result: Extraction, space: Space) -> dict[str, Floats]:
    """The columns by "label unit"."""
    if space == "k":
        return {
            "k 1/Angstrom": result.k,
            "chi": result.chi,
            "delta_chi": _for_feffit(result),
            "delta_background": result.background_error,
            "window": result.window,
            "whole_band": result.chi_error,
        }
    if space == "r":
        unit = f"1/Angstrom^{result.settings.kweight + 1:g}"
        return {
            "r Angstrom": result.r,
            f"chir_mag {unit}": np.abs(result.rho),
            f"delta_chir_mag {unit}": result.rho_error,
            f"chir_re {unit}": result.rho.real,
            f"chir_im {unit}": result.rho.imag,
        }
    prepared = workings_of(result).prepared.spectrum
    if prepared.mode == "chi":
        raise ViperError("This is a ready χ(k), which has no µ(E). Export it in k or r space.")
    return {
        "energy eV": result.energy,
        "mu": result.mu,
        "pre_edge": result.pre_edge,
        "mu0": result.mu0,
        "delta_mu0": result.mu0_error,
        "norm": (result.mu - result.pre_edge) / result.edge_step,
    } | ({} if prepared.i0 is None else {"i0": prepared.i0})


def _for_feffit(result: Extraction) -> Floats:
    """The band, held near its mean outside the transform's range.

    Larch's feffit takes the mean of `delta_chi` from k = 0, where the band is huge.
    """
    k, error = result.k, result.chi_error
    inside = (k >= result.used["kmin"] - 1e-9) & (k <= result.used["kmax"] + 1e-9)
    mean = error[inside].mean()
    return np.where(inside, error, np.clip(error, mean / _HELD, mean * _HELD))


def _source_fields(result: Extraction) -> Iterator[tuple[str, str]]:
    """The source's metadata, a field for each line, and the element that XDI requires."""
    spectrum = workings_of(result).measured
    given = [(str(key), str(value).strip()) for key, value in spectrum.metadata.items()]
    if spectrum.mode != "chi" and (edge := edge_of(spectrum, result.e0)):
        stated = {key.lower() for key, value in given if value}
        found = {"Element.symbol": edge.element, "Element.edge": edge.edge}
        given += [(key, value) for key, value in found.items() if key.lower() not in stated]
    taken: set[str] = set()
    for key, value in given:
        if _OWN_KEY.match(key):
            continue
        key = key.replace("-", "_")
        if not _XDI_KEY.fullmatch(key) or len(key) > 100:
            key = "Header." + (re.sub(r"[^A-Za-z0-9]+", "_", key).strip("_")[:90] or "field")
        keys = (key if number == 1 else f"{key}_{number}" for number in count(1))
        for line in filter(one_line, value.splitlines()):
            free = next(one for one in keys if one.lower() not in taken)
            taken.add(free.lower())
            yield free, line


def _result_fields(result: Extraction, space: Space, name: str | None) -> Iterator[tuple[str, Any]]:
    spectrum = workings_of(result).measured
    yield "Viper.format", FORMAT
    yield "Viper.space", space
    yield "Viper.name", spectrum.name if name is None else name
    yield "Viper.mode", spectrum.mode
    values = {"edge_step": result.edge_step, "noise": result.noise, "epsilon_k": result.epsilon_k}
    if spectrum.mode != "chi":
        values = {"e0": result.e0} | values
    if result.alpha is not None:
        values["alpha"] = result.alpha
    given = vars(result.settings)
    values |= {key: value for key, value in result.used.items() if value != given.get(key)}
    for key, value in values.items():
        if isinstance(value, float):
            yield f"Viper.{key}", f"{value:.10g}"
        elif isinstance(value, int):
            yield f"Viper.{key}", str(value).lower()
        elif isinstance(value, str):
            yield f"Viper.{key}", value
    for number, warning in enumerate(result.warnings, 1):
        yield f"Viper.warning_{number}", warning
