"""The digests of a series, on several processes where that pays."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain

from ..engine.analysis.series.digest import Digest, digest
from ..engine.errors import ViperError
from ..formats.writing.project import Entry
from .job import attempt
from .parallel import beside_the_window
from .shells import fit_with

Digested = tuple[int, Entry, Digest | ViperError]


def digests(
    entries: Mapping[int, Entry], kweight: float, whole: bool
) -> Generator[Digested, None, None]:
    """Each key and entry in turn, with its digest or why it has none. One core is left free.

    Only `whole` digests have χ(k). Closing the generator cancels the rest, and ends its processes.
    """
    waiting = list(entries.items())
    work = partial(_digests, kweight, whole)
    with closing(beside_the_window(work, list(entries.values()), _lost)) as steps:
        for (key, entry), found in zip(waiting, chain.from_iterable(steps), strict=True):
            yield key, entry, found


def _digests(kweight: float, whole: bool, task: Sequence[Entry]) -> list[Digest | ViperError]:
    return [_digest(entry, kweight, whole) for entry in task]


def _digest(entry: Entry, kweight: float, whole: bool) -> Digest | ViperError:
    fit = None if entry.standard is None else partial(fit_with, entry.standard)
    return attempt(
        lambda: digest(entry.spectrum, replace(entry.settings, kweight=kweight), fit, whole)
    )


def _lost(task: Sequence[Entry], error: Exception) -> list[Digest | ViperError]:
    why = f"The process that worked on it gave no result ({type(error).__name__}: {error})."
    return [ViperError(why) for _ in task]
