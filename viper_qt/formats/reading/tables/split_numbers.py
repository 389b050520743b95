"""Numbers that the separator of the cells would tear apart."""

import re

from ....engine.errors import ViperError
from .separators import Dialect

_NARROW_SPACES = "\xa0\u202f\u2009"
_NARROWLY_GROUPED = re.compile(rf"(?<![\d.])[1-9]\d{{0,2}}(?:[{_NARROW_SPACES}]\d{{3}})+(?!\d)")
# A line of labels by which the first column numbers the scans, and the second is the energy.
_COUNTER = re.compile(r"(?i)\W*(?:scan|region|sweep|pass|run|segment)\S*[\s,]+e(?:nergy|\b)")
_SPLIT_ENERGY = re.compile(r"\s*([1-9]\d?)[ ,]\d{3}(?:[.,]\d*)?(?=[\s,])")


def without_narrow_spaces(text: str) -> str:
    """The text without the no-break spaces that group thousands, which would part cells."""
    if not any(space in text for space in _NARROW_SPACES):
        return text
    return _NARROWLY_GROUPED.sub(lambda found: "".join(found[0].split()), text)


def refuse_split_numbers(lines: list[str], sample: list[str], dialect: Dialect) -> None:
    """Stop where the mark between the cells also seems to stand within numbers of the `sample`."""
    if dialect.delimiter not in (None, ","):
        return
    if dialect.delimiter and (line := _with_decimal_commas(sample)):
        raise ViperError(
            f"In line {lines.index(line) + 1} ({line.strip()[:40]!r}), commas seem both to part "
            "the columns and to mark the decimals. Save it with tabs between the columns, or "
            "with decimal points."
        )
    mark = dialect.delimiter or " "
    found = [one for line in sample if (one := _SPLIT_ENERGY.match(line))]
    found = [one for one in found if one.string[one.end(1)] == mark]
    thousands = {int(one[1]) for one in found}
    # Point numbers would all differ, and a lone 1 is rather the number of a scan or a region.
    if len(sample) / 2 < len(found) > 2 * len(thousands) and thousands != {1}:
        first = lines.index(found[0].string)
        if any(map(_COUNTER.match, lines[max(first - 100, 0) : first])):
            return
        raise ViperError(
            f"Line {first + 1} starts with {found[0][0].strip()!r}, which "
            f"may be one number or two, since {'commas' if dialect.delimiter else 'spaces'} also "
            "part the columns. Save it with tabs between the columns, or without a mark in the "
            "thousands."
        )


def _with_decimal_commas(sample: list[str]) -> str:
    """A line that shows them: no number has a decimal point, and some cells are only decimals.

    Decimals may start with a zero, and whole numbers lack them, so that the rows differ in width.
    """
    if any(re.search(r'"|[:/]|\.(?!\d{3}[.,])|\b0\.', line.strip() + ",") for line in sample):
        return ""
    widths = [line.count(",") for line in sample]
    if len(set(widths)) > 1 and min(map(widths.count, (min(widths), max(widths)))) > 2:
        return sample[widths.index(max(widths))]
    padded = [line for line in sample if re.search(r"\d,0\d+(?![\d.])", line)]
    return padded[0] if len(padded) > 1 else ""
