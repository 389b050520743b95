"""Which spectra make a series, and in what order."""

from typing import Literal

from ..state.document import Document

Which = Literal["samples", "scans", "ticked"]
MEMBERS: dict[Which, str] = {
    "samples": "Each merge, or its scans",
    "scans": "The single scans",
    "ticked": "The ticked ones",
}


def series_keys(document: Document, which: Which = "samples") -> list[int]:
    """In the order of the list, whatever their edge. Only ticks give a merge beside its scans."""
    return list(series_numbers(document, which))


def series_numbers(document: Document, which: Which = "samples") -> dict[int, int]:
    """Those keys, each with its number from 1. A ticked one keeps the number that it had."""
    rows = document.rows()
    if which == "ticked":
        numbers = series_numbers(document, "samples") | series_numbers(document, "scans")
        keys = (key for row, scans in rows for key in (row, *scans) if isinstance(key, int))
        return {key: numbers[key] for key in keys if document.entries[key].shown}
    members: list[int] = []
    for row, scans in rows:
        stands_for_them = isinstance(row, int) and (which == "samples" or not scans)
        members += [int(row)] if stands_for_them else scans
    return {key: number for number, key in enumerate(members, 1)}


def stand_in(document: Document, members: list[int]) -> int | None:
    """The current key if it is a member, or else a member of the current sample."""
    entry = document.entry
    if entry is None or not entry.sample or document.current in members:
        return document.current
    sample, own = document.samples[entry.sample], set(members)
    return next((key for key in (sample.merge, *sample.scans) if key in own), document.current)
