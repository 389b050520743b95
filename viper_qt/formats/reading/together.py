"""One choice of columns for the files of one sample and one layout.

A weak scan can be read otherwise than its repeats, and then cannot be merged with them. So a few
of the files vote. A file follows the vote only if that gives it the voters' spectrum, since names
that differ in a counter may still hold different samples.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...engine.errors import ViperError
from ...engine.notes import Kind, Note, Severity, of_kind
from ...engine.repeats.names import stem_of
from ...engine.spectrum import Spectrum
from ...engine.units import Floats
from ..column_choice import Columns
from .files import FilePath, Loaded, load, scan_files
from .names import stem

_VOTERS = 9  # files, spread over a sample's scans; more would only delay the first picture
_BINS = 24  # stretches of a scan whose means are compared, so that noise hardly counts
_ALIKE = 0.5  # of a spectrum's own variation: another scan of its sample differs by less

_Path = TypeVar("_Path", bound=FilePath)
_Reader = Callable[[FilePath, Columns | None], Loaded]


def load_together(
    paths: Iterable[_Path],
    columns: Columns | None = None,
    remembered: Mapping[str, str] | None = None,
    every_sample: bool = False,
    known: Iterable[FilePath] = (),
) -> Iterator[tuple[_Path, Loaded | ViperError]]:
    """As `load`, for each of `paths` in turn. The `known` files vote too, but are not given."""
    paths = list(paths)
    reader = partial(load, remembered=remembered, every_sample=every_sample)
    namesakes: dict[tuple[str, str], list[str]] = defaultdict(list)
    for file in dict.fromkeys(map(_absolute, (*known, *paths))):
        namesakes[sample_key(file)].append(file)
    early: dict[str, Loaded | ViperError] = {}  # the voters, until their turn comes
    models: dict[tuple[str, str], list[Loaded]] = {}
    wanted = set(map(_absolute, paths))
    last = {sample_key(_absolute(path)): path for path in paths}
    for path in paths:
        sample = sample_key(file := _absolute(path))
        if sample not in models:
            votes = {one: _attempt(reader, one, columns) for one in _spread(namesakes[sample])}
            early |= {one: vote for one, vote in votes.items() if one in wanted}
            models[sample] = _models(votes.values())
        own = early.pop(file, None) or _attempt(reader, path, columns)
        if isinstance(own, Loaded):
            own = _following(own, models[sample], partial(reader, path))
        if path is last[sample]:
            del models[sample]
        yield path, own


def namesakes_beside(path: Path) -> list[Path]:
    """The files of its folder whose names differ from its own only in a counter or a date."""
    with suppress(ViperError):
        sample = sample_key(path)
        return [one for one in scan_files(path.parent) if sample_key(one) == sample]
    return []


def _absolute(path: FilePath) -> str:
    return str(Path(path).absolute())


def sample_key(path: FilePath) -> tuple[str, str]:
    """Its folder, and its name without a counter or a date. Namesakes share it."""
    return str(Path(path).parent), stem_of_file(path)


def stem_of_file(path: FilePath) -> str:
    return stem_of(stem(Path(path)))


def _spread(files: Sequence[str]) -> list[str]:
    places = np.linspace(0, len(files) - 1, min(len(files), _VOTERS)).round().astype(int)
    return [files[place] for place in places]


def _attempt(reader: _Reader, path: FilePath, columns: Columns | None) -> Loaded | ViperError:
    try:
        return reader(path, columns)
    except ViperError as error:
        return error


def _models(votes: Iterable[Loaded | ViperError]) -> list[Loaded]:
    """One reading for each choice that was made, the best supported first."""
    parties: list[list[Loaded]] = []
    for vote in votes:
        if isinstance(vote, Loaded) and _has_one_choice(vote):
            party = next((one for one in parties if _have_one_signal(one[0], vote)), None)
            if party is None:
                parties.append([vote])
            else:
                party.append(vote)
    parties.sort(key=lambda party: (sum(map(_is_certain, party)), len(party)), reverse=True)
    # The scans of a party need not be of one sample, so each of them can be the model.
    return [vote for party in parties for vote in sorted(party, key=_is_certain, reverse=True)]


def _has_one_choice(loaded: Loaded) -> bool:
    return loaded.columns is not None and len(loaded.spectra) == 1


def _is_certain(loaded: Loaded) -> bool:
    """A scan that fell back on its reference has only failed to find the sample's edge."""
    return not loaded.doubt and not of_kind(loaded.spectra[0].notes, Kind.REFERENCE_AS_SAMPLE)


def _have_one_signal(one: Loaded, other: Loaded) -> bool:
    """Each scan may leave out its own dead channels of a detector."""
    a, b = one.columns or Columns(), other.columns or Columns()
    same_detector = a.fluorescence == b.fluorescence or set(a.fluorescence) & set(b.fluorescence)
    same_columns = (a.energy, a.mode, a.i0, a.i1, a.mu) == (b.energy, b.mode, b.i0, b.i1, b.mu)
    return one.layout == other.layout and same_columns and bool(same_detector)


def _following(
    own: Loaded, models: Sequence[Loaded], read: Callable[[Columns | None], Loaded]
) -> Loaded:
    """The reading by the first model that the file resembles, unless its own choice comes first."""
    tried: dict[Columns | None, Loaded | None] = {}
    for model in models if _has_one_choice(own) else ():
        if model.layout != own.layout:
            continue
        if _have_one_signal(own, model) and not (own.doubt and _is_certain(model)):
            break
        if model.columns not in tried:
            tried[model.columns] = None
            with suppress(ViperError):
                tried[model.columns] = read(model.columns)
        found = tried[model.columns]
        if found and _has_one_choice(found) and _resembles(found.spectra[0], model.spectra[0]):
            return _as_follower(found, model, own)
    return own


def _as_follower(found: Loaded, model: Loaded, own: Loaded) -> Loaded:
    """The choice is no surer, and needs no fewer warnings, than it did in the model."""
    (spectrum,), said = found.spectra, model.spectra[0].notes
    notes = [*spectrum.notes, *of_kind(said, Kind.REFERENCE_AS_SAMPLE)]
    notes += of_kind(said, Kind.GUESSED_COLUMNS)
    if not _have_one_signal(own, model):
        signal = spectrum.metadata["Source.signal"]
        text = f"The columns follow the other scans of this sample: µ is {signal}."
        notes.append(Note(text, Kind.SIGNAL, Severity.NEWS))
    spectrum = replace(spectrum, notes=tuple(notes))
    return replace(found, spectra=[spectrum], doubt=model.doubt, find_rivals=own.find_rivals)


def _resembles(spectrum: Spectrum, model: Spectrum) -> bool:
    """Whether the two have the same steps, beside a straight line, where both were measured."""
    inside = (spectrum.energy >= model.energy[0]) & (spectrum.energy <= model.energy[-1])
    energy = spectrum.energy[inside]
    if len(energy) < 2 * _BINS:
        return False
    curves = np.array([energy, spectrum.mu[inside], np.interp(energy, model.energy, model.mu)])
    x, own, theirs = np.transpose([np.median(part, 1) for part in np.array_split(curves, _BINS, 1)])

    def variation(curve: Floats) -> float:
        return float(np.std(curve - np.polyval(np.polyfit(x - x[0], curve, 1), x - x[0])))

    return variation(own - theirs) < _ALIKE * variation(theirs)
