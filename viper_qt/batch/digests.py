"""The digests of a series, on several processes where that pays."""

import time
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from statistics import median

from ..engine.errors import ViperError
from ..engine.repeats.series.digest import Digest, digest
from ..formats.writing.project import Entry
from .job import attempt
from .parallel import cores, in_processes
from .shells import source_of

Digested = tuple[int, Entry, Digest | ViperError]
_Task = list[tuple[int, Entry]]

_TIMED = 3  # spectra that are done here, to learn how long one takes
_WORTHWHILE = 3.0  # s of work; less is done before new processes would have helped
_TASK = 0.1  # s of work in a task


def digests(
    entries: Mapping[int, Entry], kweight: float, whole: bool
) -> Generator[Digested, None, None]:
    """Each key and entry in turn, with its digest or why it has none. One core is left free.

    Only `whole` digests have χ(k). Closing the generator cancels the rest, and ends its processes.
    """
    work, waiting = partial(_digests, kweight, whole), list(entries.items())
    workers, times = cores() - 1, list[float]()
    for done, (key, entry) in enumerate(waiting):
        each = median(times[-_TIMED:]) if done >= _TIMED else 0.0
        if workers > 1 and each * (len(waiting) - done) > _WORTHWHILE:
            break
        start = time.perf_counter()
        (found,) = work([(key, entry)])
        times.append(time.perf_counter() - start)
        yield key, entry, found
    else:
        return
    size = max(round(_TASK / each), 1)
    tasks = [waiting[at : at + size] for at in range(done, len(waiting), size)]
    with closing(in_processes(work, tasks, min(workers, len(tasks)), _lost)) as answers:
        for task, answer in zip(tasks, answers, strict=True):
            for (key, entry), found in zip(task, answer, strict=True):
                yield key, entry, found


def _digests(kweight: float, whole: bool, task: _Task) -> list[Digest | ViperError]:
    return [_digest(entry, kweight, whole) for _, entry in task]


def _digest(entry: Entry, kweight: float, whole: bool) -> Digest | ViperError:
    source = None if entry.standard is None else partial(source_of, entry.standard)
    return attempt(
        lambda: digest(entry.spectrum, replace(entry.settings, kweight=kweight), source, whole)
    )


def _lost(task: _Task, error: Exception) -> list[Digest | ViperError]:
    why = f"The process that worked on it gave no result ({type(error).__name__}: {error})."
    return [ViperError(why) for _ in task]
