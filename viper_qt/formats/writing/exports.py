"""A result as XDI-style text or CSV, with all that is needed to repeat it."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from ..._version import __version__
from ...engine.elements.formula import spelled_out
from ...engine.errors import ViperError
from ...engine.notes import Kind, of_kind
from ...engine.results.extraction import Extraction, workings_of
from ...engine.units import Floats
from ..column_choice import columns_from_text, columns_to_text
from ..reading.tables.comments import COMMENTS
from ..stored_notes import GUESSED_FIELD
from .athena import athena_project
from .atomic import write_atomically
from .header import END_OF_FIELDS, FORMAT, SIGNATURE, comment_lines, json_lines, one_line, text_line
from .inputs import Inputs
from .results import Result, scans_behind
from .settings_data import settings_to_data
from .source_fields import source_fields

Space = Literal["k", "e", "r"]

SUFFIXES: dict[Space, str] = {"k": ".chi", "e": ".xmu", "r": ".chir"}

_HELD = 1.5
_XDI_MODES = {"transmission": "trans", "fluorescence": "fluor"}
_ABOUT_ALL = "Errors are 1 sigma. A setting of null is automatic or off."
_ABOUT_CHI = (
    "whole_band is the error of chi. delta_chi equals it within the range of the transform.",
    f"Outside it is held within a factor {_HELD} of its mean, as Larch averages it from k = 0.",
    "Viper.epsilon_k is the one uncertainty that Artemis asks for, for the window used here.",
)
_ABOUT_RHO = (
    "chir_re + i chir_im is the transform with exp(+2ikr).",
    "Larch and Athena use exp(-2ikr): their chir_im has the opposite sign.",
)


def export(result: Result, path: str | os.PathLike[str], space: Space | None = None) -> None:
    """Write a result with its 1σ uncertainties, and with the settings that repeat it.

    Parameters
    ----------
    result : Extraction, or the result of `normalize`
        What to write.
    path : str or path-like
        Its suffix chooses the format: .csv, .prj for an Athena project, and otherwise XDI-style
        text. An existing file is replaced.
    space : {"k", "e", "r"}, optional
        For χ(k), for µ(E) with µ0, or for ρ(r). The default is "k". The result of `normalize`
        has only "e", and that by default.

    Raises
    ------
    ViperError
        If the result lacks that space, or if the spectrum or a part of a merge was read from
        `path`. Also if the write fails; an existing file then stays as it was.

    Examples
    --------
    >>> import viper_qt
    >>> result = viper_qt.extract(viper_qt.read("scan.xdi")[0])
    >>> viper_qt.export(result, "scan.chi")
    >>> viper_qt.export(result, "scan.csv", space="r")
    """
    if path in Inputs(scans_behind(result)[0].sources):
        raise ViperError(
            f"{path} is a file that this spectrum was read from, and is never overwritten. "
            "Choose another name."
        )
    if space is None:
        space = "k" if isinstance(result, Extraction) else "e"
    write_atomically(path, export_bytes(result, space, Path(path).suffix))


def needs_chi(space: Space, suffix: str) -> bool:
    """Whether this kind of export is closed to a scan too short for EXAFS."""
    return space != "e" and suffix.lower() != ".prj"


def export_bytes(result: Result, space: Space, suffix: str, name: str | None = None) -> bytes:
    """The content of an export to a file that ends in `suffix`."""
    name = scans_behind(result)[0].name if name is None else name
    if suffix.lower() == ".prj":
        return athena_project([(name, result)])
    return export_text(result, space, csv=suffix.lower() == ".csv", name=name).encode()


def export_text(
    result: Result, space: Space = "k", *, csv: bool = False, name: str | None = None
) -> str:
    """The text of an export. `name` replaces the spectrum's own."""
    check_space(space)
    measured, prepared = scans_behind(result)
    columns = _energy_columns(result) if space == "e" else _columns(result, space)
    labels = [label.split()[0] for label in columns]
    fields = [
        *((f"Column.{number}", label) for number, label in enumerate(columns, 1)),
        *source_fields(measured, prepared.absorber),
        *_result_fields(result, space, name),
    ]
    lines = [SIGNATURE + __version__]
    lines += [text_line(f"{key}: {text}", csv) for key, raw in fields if (text := one_line(raw))]
    with suppress(KeyError, ViperError):  # not every spectrum comes from columns
        chosen = columns_from_text(measured.metadata["Source.columns"])
        lines += json_lines("Source.columns", json.loads(columns_to_text(chosen)))
    for key, value in settings_to_data(result.settings).items():
        lines += json_lines(f"Settings.{key}", value)
    about = (_ABOUT_ALL, *{"k": _ABOUT_CHI, "r": _ABOUT_RHO}.get(space, ()))
    lines += [f"# Viper.about_{number}: {text}" for number, text in enumerate(about, 1)]
    lines += [END_OF_FIELDS, *comment_lines(str(measured.metadata.get(COMMENTS, "")), csv)]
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


def _columns(result: Result, space: Space) -> dict[str, Floats]:
    """The columns of χ(k) or ρ(r), by "label unit"."""
    if not isinstance(result, Extraction):
        raise ViperError('normalize() gives no χ(k) or ρ(r). Export it in the space "e".')
    if space == "k":
        return {
            "k 1/Angstrom": result.k,
            "chi": result.chi,
            "delta_chi": _for_feffit(result),
            "delta_background": result.background_error,
            "window": result.window,
            "whole_band": result.chi_error,
        }
    unit = f"1/Angstrom^{result.settings.kweight + 1:g}"
    return {
        "r Angstrom": result.r,
        f"chir_mag {unit}": np.abs(result.rho),
        f"delta_chir_mag {unit}": result.rho_error,
        f"chir_re {unit}": result.rho.real,
        f"chir_im {unit}": result.rho.imag,
    }


def _for_feffit(result: Extraction) -> Floats:
    """The band, held near its mean outside the transform's range.

    Larch's feffit takes the mean of `delta_chi` from k = 0, where the band is huge.
    """
    k, error = result.k, result.chi_error
    inside = (k >= result.used["kmin"] - 1e-9) & (k <= result.used["kmax"] + 1e-9)
    mean = error[inside].mean()
    return np.where(inside, error, np.clip(error, mean / _HELD, mean * _HELD))


def _energy_columns(result: Result) -> dict[str, Floats]:
    """`norm` has the same place with µ0 and without, so that a mixed series plots alike."""
    prepared = scans_behind(result)[1]
    if prepared.mode == "chi":
        raise ViperError("This is a ready χ(k), which has no µ(E). Export it in k or r space.")
    columns = {"energy eV": result.energy, "mu": result.mu, "pre_edge": result.pre_edge}
    norm = (result.mu - result.pre_edge) / result.edge_step
    if isinstance(result, Extraction):
        columns |= {"mu0": result.mu0, "delta_mu0": result.mu0_error, "norm": norm}
    else:
        columns |= {"post_edge": result.post_edge, "flat": result.flat, "norm": norm}
        columns["derivative 1/eV"] = result.derivative
    if prepared.i0 is not None:
        columns["i0"] = prepared.i0
    if isinstance(result, Extraction):  # last, as released columns keep their places
        columns["flat"] = workings_of(result).parts.edge.flat(result.energy)
    # XDI's dictionary names these by the mode. They are copies, since scripts read the old labels.
    if mode := _XDI_MODES.get(scans_behind(result)[0].mode):
        columns |= {f"mu{mode}": result.mu, f"norm{mode}": norm}
    return columns


def _result_fields(result: Result, space: Space, name: str | None) -> Iterator[tuple[str, Any]]:
    spectrum = scans_behind(result)[0]
    yield "Viper.format", FORMAT
    yield "Viper.space", space
    yield "Viper.name", spectrum.name if name is None else name
    yield "Viper.mode", spectrum.mode
    values = {} if spectrum.mode == "chi" else {"e0": result.e0}
    values["edge_step"] = result.edge_step
    if isinstance(result, Extraction):
        values |= {"noise": result.noise, "epsilon_k": result.epsilon_k}
        if result.alpha is not None:
            values["alpha"] = result.alpha
    if result.settings.self_absorption != "none" and spectrum.mode != "chi":
        with suppress(ViperError):
            yield "Viper.composition", spelled_out(result.settings.formula)
    given = vars(result.settings)
    values |= {key: value for key, value in result.used.items() if value != given.get(key)}
    for key, value in values.items():
        if isinstance(value, float):
            yield f"Viper.{key}", f"{value:.10g}"
        elif isinstance(value, int):
            yield f"Viper.{key}", str(value).lower()
        elif isinstance(value, str):
            yield f"Viper.{key}", value
    if isinstance(result, Extraction):
        for number, feature in enumerate(workings_of(result).parts.background.features, 1):
            yield (
                f"Viper.feature_{number}",
                f"weight {feature.weight:.5f}, fitted {feature.fitted:.5f} +- {feature.error:.5f}, "
                f"{feature.support}",
            )
    for number, one in enumerate(
        (a for a in scans_behind(result)[1].artefacts if a.repair and a.state == "repaired"), 1
    ):
        assert one.repair is not None
        yield (
            f"Viper.repair_{number}",
            f"{one.start:.2f} {one.stop:.2f} {one.repair.kind} ({one.kind})",
        )
    if of_kind(result.warnings, Kind.GUESSED_COLUMNS):
        yield GUESSED_FIELD, "true"
    for number, warning in enumerate(result.warnings, 1):
        yield f"Viper.warning_{number}", warning
