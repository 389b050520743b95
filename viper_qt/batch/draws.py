"""Plausible χ(k), drawn from the covariance, for a fitting program that cannot take one."""

import os
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..engine.errors import ViperError
from ..engine.notes import Kind, Note, Severity
from ..engine.results.extraction import Extraction, workings_of
from ..formats.writing.atomic import write_atomically
from ..formats.writing.exports import export_text
from ..formats.writing.inputs import Inputs
from .output_names import Folder

USUAL, MOST = 50, 10_000


def write_draws(
    result: Extraction, name: str, folder: str | os.PathLike[str], number: int, seed: int
) -> Generator[Path, None, None]:
    """Write one file at each step. Each is χ + Z·z, with Z·Zᵀ the covariance and z normal."""
    if Path(folder).is_dir() and any(Path(folder).iterdir()):
        raise ViperError(
            f"The folder {folder} is not empty, and a script would fit its files too. Choose a "
            "new or empty one."
        )
    place, factor = Folder(folder, Inputs(())), workings_of(result).covariance.factor()
    generator = np.random.default_rng(seed)
    for at in range(1, number + 1):
        chi = result.chi + factor @ generator.standard_normal(factor.shape[1])
        note = Note(
            f"Draw {at} of {number}, seed {seed}: the measured χ plus a random error.",
            Kind.BAND,
            Severity.NEWS,
        )
        draw = replace(result, chi=chi, warnings=(note, *result.warnings))
        label = f"{name}_draw{at:0{len(str(number))}}"
        write_atomically(path := place.claim(label, ".chi"), export_text(draw, name=label).encode())
        yield path
