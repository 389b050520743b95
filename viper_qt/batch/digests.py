"""The digests of a series, on several processes where that pays."""

from collections.abc import Generator, Mapping
from dataclasses import replace
from functools import partial

from ..engine.analysis.series.digest import Digest, digest
from ..engine.errors import ViperError
from ..formats.writing.project import Entry
from .series import for_each
from .shells import fit_with

Digested = tuple[int, Entry, Digest | ViperError]


def digests(
    entries: Mapping[int, Entry], kweight: float, whole: bool
) -> Generator[Digested | None, None, None]:
    """Each key and entry in turn, with its digest or why it has none. One core is left free.

    Only `whole` digests have χ(k). Closing the generator cancels the rest, and ends its processes.
    It may yield None while it is still at work, so that its caller can stop.
    """
    yield from for_each(entries, partial(_digest, kweight, whole))


def _digest(kweight: float, whole: bool, entry: Entry) -> Digest:
    fit = None if entry.standard is None else partial(fit_with, entry.standard)
    return digest(entry.spectrum, replace(entry.settings, kweight=kweight), fit, whole)
