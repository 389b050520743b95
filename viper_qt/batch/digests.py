"""The digests of a series, on several processes where that pays."""

from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial

from ..engine.analysis.series.digest import Digest, digest
from ..engine.errors import ViperError
from ..engine.pipeline import extract
from ..formats.writing.project import Entry
from .feff.steps import NeedsFeff, at_once, in_silence
from .series import for_each
from .shells import fitting_with

Digested = tuple[int, Entry, Digest | ViperError]


def digests(
    entries: Mapping[int, Entry], kweight: float, whole: bool
) -> Generator[Digested | None, None, None]:
    """Each key and entry in turn, with its digest or why it has none. One core is left free.

    Only `whole` digests have χ(k). Closing the generator cancels the rest, and ends its processes.
    It may yield None while it is still at work, so that its caller can stop.
    """
    with closing(for_each(entries, partial(_digest, kweight, whole))) as made:
        for key, entry, found in made:
            if found is None:
                found = yield from _digest_after_feff(kweight, entry)
            yield key, entry, found


def _digest(kweight: float, whole: bool, entry: Entry) -> Digest | None:
    """None if FEFF must run first, which could not be cancelled here."""
    fit = None if entry.standard is None else lambda one: at_once(fitting_with(entry.standard, one))
    try:
        return digest(entry.spectrum, replace(entry.settings, kweight=kweight), fit, whole)
    except NeedsFeff:
        return None


def _digest_after_feff(kweight: float, entry: Entry) -> Generator[None, None, Digest | ViperError]:
    try:
        spectrum, settings = entry.settled().spectrum, replace(entry.settings, kweight=kweight)
        fit = yield from in_silence(fitting_with(entry.standard, extract(spectrum, settings)))
        return digest(spectrum, settings, lambda _: fit)
    except ViperError as error:
        return error
