"""What every analysis of a series needs: the places of its spectra, and a run over all of them."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np

from ..engine.analysis.series.log import Log, likeliest
from ..engine.analysis.series.positions import (
    FROM_LOG,
    Position,
    from_fields,
    from_names,
    from_times,
    varies,
)
from ..engine.analysis.series.times import Times, start_times
from ..engine.errors import ViperError
from ..engine.units import Floats, Indices
from ..formats.writing.project import Entry
from ..formats.writing.series_axis import IN_LIST, SeriesAxis
from .job import attempt
from .parallel import beside_the_window

_Result = TypeVar("_Result")


def axes_of(
    entries: Sequence[Entry], own: SeriesAxis | None = None, numbers: Sequence[int] | None = None
) -> dict[str, Position]:
    """By title, all that these spectra can be plotted against.

    `own` holds the project's log. `numbers` are their places in the list; by default 1, 2, 3….
    """
    own = own or SeriesAxis()
    places = np.arange(1.0, len(entries) + 1) if numbers is None else np.array(numbers, float)
    axes = {IN_LIST: Position(places)}
    typed = np.array([entry.position for entry in entries], float)
    if np.isfinite(typed).any():
        axes[own.typed] = Position(typed)
    for title, position in (measured(entries, own) | from_names([e.name for e in entries])).items():
        # The user has brought the log, so it is offered even if it covers few of the spectra.
        is_logged = title.startswith(FROM_LOG) and np.isfinite(position.values).any()
        if is_logged or varies(position.values):
            axes.setdefault(title, position)
    return axes


def measured(entries: Sequence[Entry], own: SeriesAxis) -> dict[str, Position]:
    """The time, the log's columns and the header fields. A merge has the mean of its scans."""
    names, headers, owners = _scans(entries)
    found = from_times(names, headers, own.log) | from_fields(headers)
    return {title: one._replace(values=_means(one.values, owners)) for title, one in found.items()}


def scan_times(entries: Sequence[Entry]) -> list[Times]:
    """The ways to read when the scans behind these spectra began."""
    return start_times(*_scans(entries)[:2])


def started(entries: Sequence[Entry], log: Log | None) -> Floats:
    """When each spectrum began, as `measured` takes it."""
    return _means(likeliest(scan_times(entries), log).seconds, _scans(entries)[2])


def scans_behind(entry: Entry) -> list[Entry]:
    """The scans that count in a merge, or else the entry itself."""
    return (entry.merge.counted if entry.merge else []) or [entry]


def for_each(
    entries: Mapping[int, Entry], work: Callable[[Entry], _Result]
) -> Generator[tuple[int, Entry, _Result | ViperError], None, None]:
    """Each key and entry in turn, with what `work` gives for it, or why it failed.

    A long run goes to processes on all cores but one, so `work` must pickle. Closing the generator
    cancels the rest, and ends the processes.
    """
    waiting = list(entries.items())
    tasks = [attempt(entry.settled) for _, entry in waiting]
    with closing(beside_the_window(partial(_work_on, work), tasks, _lost)) as steps:
        for (key, entry), found in zip(waiting, chain.from_iterable(steps), strict=True):
            yield key, entry, found


def _work_on(
    work: Callable[[Entry], _Result], tasks: Sequence[Entry | ViperError]
) -> list[_Result | ViperError]:
    return [attempt(partial(work, one)) if isinstance(one, Entry) else one for one in tasks]


def _lost(tasks: Sequence[Entry | ViperError], error: Exception) -> list[_Result | ViperError]:
    why = f"The process that worked on it gave no result ({type(error).__name__}: {error})."
    return [ViperError(why) for _ in tasks]


def _scans(entries: Sequence[Entry]) -> tuple[list[str], list[Mapping[str, str]], Indices]:
    """The names and headers of the scans behind these spectra, and whose each one is."""
    groups = [scans_behind(entry) for entry in entries]
    scans = [scan for group in groups for scan in group]
    owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return [one.name for one in scans], [one.spectrum.metadata for one in scans], owners


def _means(values: Floats, owners: Indices) -> Floats:
    """For each owner, the mean of those of its values that are known."""
    known = np.isfinite(values)
    sums, counts = np.bincount(owners, np.where(known, values, 0)), np.bincount(owners, known)
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))
