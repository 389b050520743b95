"""Find the columns' labels in a header."""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from ....engine.units import Floats
from .roles import Role, role_of
from .separators import Dialect, cell_ends

XDI_COLUMN = re.compile(r"column\.(\d{1,4})\s*:\s*(.*)", re.IGNORECASE)
_COMMENT_MARK = re.compile(r'("?)[#!%;*]+(?: +#+)?')
_FIO_COLUMN = re.compile(r"Col\s+(\d{1,4})\s+(\S+)(?:\s+[A-Z]+\d*)?$")
_LISTED = re.compile(r"(?:^|(?<=\s))(?:col(?:umn)?\.? ?#?)?(\d{1,4}) ?[):=] ", re.IGNORECASE)
_DESCRIBED = re.compile(r"(\d{1,4})\s+\[([^\]]*)\]\s*([^,]*),?([^,]*)")
_LEGEND = re.compile(r"(\w+) = \{(.+?)\}")
_NUMBERED = re.compile(r"(.+?)(?:[-_ .:]c(?:ol)?|[-_ .:#]| ?[(\[])(\d{1,4})[)\]]?", re.IGNORECASE)
_WORD = re.compile(r"\w")
_FIELD = re.compile(r"[\w-]+\.[\w-]+:")
_LEAD = re.compile(r"^(?:\(\d\)|(?:col\w*|labels?|fields|data)(?: \w+)?\s*[:=])", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|/.*|\*|k?eV|[munpµ]A|deg|@#")
_NOUN = re.compile(r"energy|time|current|angle|clock", re.IGNORECASE)
# The detector codes on the "Mode" line of the 9809 format (Photon Factory, SPring-8 and others).
_9809 = {"1": "I0", "2": "It", "3": "If", "4": "Ie", "101": "ICR I0", "103": "ICR"}
_AXES = (Role.ENERGY, Role.ANGLE)
_SIGNALS = (Role.I1, Role.CHAMBER, Role.FLUORESCENCE, Role.MU, Role.MU_FLUORESCENCE)
_SURE = 1.5  # the merit of labels that no line with too many or too few can displace
_NARROW = 3  # columns of an export: the energy, µ, and perhaps its error
_SENTENCE = re.compile(r":(?: |$)| = |@|(?:[^\W\d]{2,} ){3}")  # a key and its value, or four words
_NEAR = 8  # lines above the table in which a line of labels may stand


def bare(line: str, dialect: Dialect) -> str:
    """A header line without its comment mark, and without a spreadsheet's padding and quotes."""
    line = line.rstrip(f" \t{dialect.delimiter or ''}").strip()
    if line[:1] == line[-1:] == '"' and '"' not in line[1:-1].replace('""', ""):
        line = line[1:-1].replace('""', '"')
    if mark := _COMMENT_MARK.match(line):
        line = mark[1] + line[mark.end() :]
    return line.strip()


class Labels(NamedTuple):
    """A label for each column. The fields are those of `Table`."""

    labels: tuple[str, ...]
    units: dict[int, str]
    labels_fit: bool
    as_written: tuple[str, ...]
    former: tuple[str, ...] = ()


def find_labels(
    header: list[tuple[str, str]], row: str, values: Floats, text: tuple[int, ...], dialect: Dialect
) -> Labels:
    """A label for each column, the units that the header gives apart, and whether the labels fit.

    Of all the ways to read labels out of the header, the one that explains most columns wins.
    An XDI header's line of labels wins if it has more Column fields than the table has columns.
    Failing any, a line with a label too many or too few will do. The label of a signal that has
    no column comes after the others. `header` has each line as it is and `bare`. `row` is the
    table's first line, and `text` its columns of text.
    """
    width = len(values)
    lines = [(line, stripped) for line, stripped in header if _WORD.search(stripped)]
    plain = [stripped for _, stripped in lines]
    stated = {
        int(found[1]) - 1: found[2].partition("||")[0].split()
        for line in plain
        if (found := XDI_COLUMN.match(line))
    }
    units = {index: words[1] for index, words in stated.items() if len(words) > 1}
    fields = [_without_unit(stated.get(index, [])) for index in range(width)]
    if len(stated) == width and fields == plain[-1].split() and _merit(fields) >= _SURE:
        return Labels(_tidy(_clarified(fields)), units, True, _tidy(fields))  # said twice
    legend = {found[1]: found[2] for line in plain if (found := _LEGEND.match(line))}
    options = [
        *_format_9809(plain, width),
        fields,
        *_numbered(plain, width),
    ]
    misfits = [[_without_unit(stated[index]) for index in sorted(stated)]]
    for at, (line, stripped) in enumerate(reversed(lines)):
        if (at < _NEAR or line.startswith("#L")) and not _FIELD.match(stripped):
            for labels in _splits(line, stripped, row, width, dialect):
                misfits += [labels] * (at < 3)
                labels = [legend.get(label, label) for label in _spread(labels, width, text)]
                if _merit(labels) or (at == 0 and not any(map(_is_number, labels))):
                    options.append(labels)
    if (
        all(len(line) < 40 and "\t" not in line for line in plain[-width:])
        and _merit(plain[-width:]) > 1
    ):
        options.append(plain[-width:])
    options = [labels for labels in options if len(labels) == width and any(labels)]
    if len(stated) > width and (own := _label_line(lines, row, width, dialect)):
        # The Column fields are left over from a scan with more detectors.
        former = _likeliest(options, misfits, values, len(stated))
        units = {
            at: unit
            for at, unit in units.items()
            if at < width and role_of(own[at]) is role_of(stated[at][0])
        }
        return _likeliest([own], [], values, 0)._replace(units=units, former=former.as_written)
    best = _likeliest(options, misfits, values, len(stated))._replace(units=units)
    is_narrow = len(best.labels) == width <= _NARROW and not stated
    if is_narrow and any(best.labels) and _is_remark(best.labels, plain[-1], values[0]):
        return best._replace(labels=_plain_labels(lines, row, width, dialect), labels_fit=True)
    return best


def _likeliest(
    options: list[list[str]], misfits: list[list[str]], values: Floats, fields: int
) -> Labels:
    """The best of the `options`, or else of the `misfits`, whose first has the Column `fields`."""
    width = len(values)
    written = {_tidy(_clarified(labels)): _tidy(labels) for labels in reversed(options)}
    best = max(map(_clarified, options), key=_merit, default=[""] * width)
    tried = misfits if _merit(best) < _SURE else []
    fitted = [labels for one in tried for labels in _fitted(one, values)]
    loose = max(fitted, key=lambda labels: _merit(labels[:width]), default=best)
    fit = _merit(best) >= min(_merit(loose), _SURE)
    if fit and fields > width and role_of(misfits[0][width]) in _SIGNALS:
        best = [*best, misfits[0][width]]
    chosen = _tidy(best if fit else loose)
    return Labels(chosen, {}, fit, written.get(chosen, chosen))


def _is_remark(labels: tuple[str, ...], last_line: str, first_column: Floats) -> bool:
    """In a long header over two or three columns, some sentence has as many parts by chance."""
    first, *others = map(role_of, labels)
    if any(_SENTENCE.search(label) for label in labels):
        return True
    if first in (Role.K, Role.R):  # both start near zero, as no energy does
        return not np.fmin.reduce(first_column) < np.fmax.reduce(first_column) / 2
    names_a_signal = any(role in (*_SIGNALS, Role.I0) for role in others)
    is_plausible = first is Role.ENERGY or (first is Role.ANGLE and names_a_signal)
    return not (is_plausible or all(label in last_line for label in labels))


def _plain_labels(
    lines: list[tuple[str, str]], row: str, width: int, dialect: Dialect
) -> tuple[str, ...]:
    """Those of the header's last line, if it names the energy first. Otherwise there are none."""
    line, stripped = (text.rstrip(": \t,;") for text in lines[-1])
    for labels in _splits(line, stripped, row, width, dialect):
        is_whole = len(labels) == width and role_of(labels[0]) is Role.ENERGY
        if is_whole and not any(map(_SENTENCE.search, labels)):
            return _tidy(labels)
    return ("",) * width


def _tidy(labels: list[str]) -> tuple[str, ...]:
    return tuple(" ".join(label.split()).strip('"* ')[:200] for label in labels)


def _label_line(lines: list[tuple[str, str]], row: str, width: int, dialect: Dialect) -> list[str]:
    """The labels on the header's last line, if it has one for each column."""
    line, stripped = lines[-1]
    splits = [] if XDI_COLUMN.match(stripped) else _splits(line, stripped, row, width, dialect)
    return next((one for one in splits if len(one) == width and _merit(one) > 1), [])


def _clarified(labels: list[str]) -> list[str]:
    """Labels without their column's number, if each ends in it: Energy_c1, I0_c2.

    In a 9809 file of fluorescence, the only chamber is the one before the sample.
    """
    kinds = [label.partition(" ")[0] for label in labels] if labels[0] == "Angle(c)" else []
    if "If" in kinds and "I0" not in kinds and kinds.count("It") == 1:
        return ["I0" if label == "It" else label for label in labels]
    if not any(map(str.isdigit, labels[0][-4:])):
        return labels
    names = [_without_number(label.strip(), number) for number, label in enumerate(labels, 1)]
    return names if all(names) and len(set(names)) > 1 else labels


def _without_number(label: str, number: int) -> str:
    """The label without `number` at its end, as in I0_c4, I0_4 or I0(4); "" if it has none."""
    found = _NUMBERED.fullmatch(label)
    return found[1] if found and int(found[2]) == number else ""


def _fitted(labels: list[str], values: Floats) -> Iterator[list[str]]:
    """The ways to place labels that are one or two too many or too few, the likeliest first.

    The energy's label must come to stand over a column that could be one.
    """
    spare = len(labels) - len(values)
    known = [role_of(label) is not Role.UNKNOWN for label in labels]
    if not 0 < abs(spare) <= 2 or sum(known) < max(2, len(labels) / 3):
        return
    if spare < 0:
        options = [labels + [""] * -spare, [""] * -spare + labels]
    else:
        unknown = [at for at in range(len(labels)) if not known[at]][-spare:]
        kept = len(values) + (role_of(labels[len(values)]) in _SIGNALS)
        options = [
            [one for at, one in enumerate(labels) if at not in unknown],
            labels[:kept],
            labels[spare:],
        ]
        options = options[len(unknown) < spare :]
    for option in options:
        axes = [at for at, label in enumerate(option[: len(values)]) if role_of(label) in _AXES]
        if axes and _sweeps(values[axes[0]]):
            yield option


def _sweeps(column: Floats) -> bool:
    """Whether the column starts above zero and mostly moves one way."""
    moves = np.sign(np.diff(column[:200]))
    return bool(column[0] > 1 and abs(np.nansum(moves)) > 0.6 * len(moves))


def _merit(labels: list[str]) -> float:
    """How many kinds of column the labels name; sentences and "key: value" count against."""
    if not (roles := set(map(role_of, labels)) - {Role.UNKNOWN}):
        return 0.0
    prose = any(label.endswith((":", "=")) or len(label.split()) > 5 for label in labels)
    return (len(roles - {Role.OTHER}) + 0.5 * (Role.OTHER in roles)) * (not prose)


def _is_number(label: str) -> bool:
    return re.fullmatch(r"[-+.,\d]*", label) is not None


def _without_unit(words: list[str]) -> str:
    """XDI has a one-word label and then a unit, but some files write "mono energy eV"."""
    return " ".join(words[: 2 if words[1:] and _NOUN.fullmatch(words[1]) else 1])


def _format_9809(lines: list[str], width: int) -> Iterator[list[str]]:
    for line, below in pairwise(lines[-4:]):
        if line.startswith("Angle(c)") and below.startswith("Mode"):
            codes = below.split()[3:][: width - 3]
            names = [_9809.get(code, "channel") for code in codes]
            labels = [
                f"{name} {names[: i + 1].count(name)}" if names.count(name) > 1 else name
                for i, name in enumerate(names)
            ]
            if names.count("It") == 2:
                labels = [{"It 1": "It", "It 2": "Iref"}.get(label, label) for label in labels]
            yield ["Angle(c)", "Angle(o)", "time/s", *labels, *[""] * (width - 3 - len(labels))]


def _numbered(lines: list[str], width: int) -> Iterator[list[str]]:
    """Labels that come with their numbers: FIO's "Col 3 name FLOAT", and lists of "3) name".

    EPICS scans list "3 [kind] process variable, description, unit".
    """
    fio = [found[2] for line in lines if (found := _FIO_COLUMN.match(line))]
    if len(fio) == width:
        # Old files start each label with the scan's name.
        words = zip(*(label.split("_") for label in fio), strict=False)
        shared = "_".join(one[0] for one in takewhile(lambda one: len(set(one)) == 1, words))
        yield [label.removeprefix(shared).lstrip("_") for label in fio]
    listed: dict[int, str] = {}
    for line in lines:
        if _LISTED.match(line):
            parts = _LISTED.split(line)
            listed |= zip(map(int, parts[1::2]), parts[2::2], strict=True)
        elif found := _DESCRIBED.match(line):
            listed[int(found[1])] = found[4].strip() or found[3] or found[2]
    if set(listed) == set(range(1, width + 1)):
        yield [listed[number].strip(" ,;") for number in sorted(listed)]


def _splits(line: str, text: str, row: str, width: int, dialect: Dialect) -> Iterator[list[str]]:
    """The ways to divide one line into labels, the plainest first."""
    if len(text) > 200 * width:
        return
    if dialect.delimiter:
        cells = [bare(cell, Dialect()) for cell in dialect.cells(line)]
        yield (cells + [""] * width)[:width] if len(cells) > 1 and not any(cells[width:]) else []
    text = text[2:].strip() if line.startswith(("#L", "#C ")) else _LEAD.sub("", text).strip()
    yield re.sub(r" \([^()]* [^()]*\)$", "", text).split() if text[-1:] == ")" else []  # a remark
    words = Dialect().cells(text)
    named = [index for index, word in enumerate(words) if role_of(word) is not Role.UNKNOWN]
    # Words on either side of a full set of labels are remarks.
    remarked = len(named) == width > 2 and named[-1] - named[0] < width
    amid_remarks = [words[index] for index in named] if remarked else []
    for delimiter in "\t,;|":
        if delimiter in text:
            yield [cell.strip() for cell in Dialect(delimiter).cells(text)]
            yield [cell.strip() for cell in Dialect(delimiter).cells(text) if cell.strip()]
            yield amid_remarks
            yield words if delimiter == "\t" else []  # tabs and spaces mixed
            return
    yield re.split(r"\s{2,}", text)
    if all(re.match(r"\d+_", word) or _UNIT.fullmatch(word) for word in words):
        words = [re.sub(r"^\d+_", "", word) for word in words]
    if not any(map(_UNIT.fullmatch, words)):
        yield words
    with_units = _glued(words, [bool(_UNIT.fullmatch(word)) for word in words])
    yield with_units
    qualified = [
        bool(_NOUN.match(word)) and role_of(before) in (Role.UNKNOWN, Role.ANGLE, Role.OTHER)
        for before, word in pairwise(["i0", *with_units])
    ]
    yield _glued(with_units, qualified)
    yield amid_remarks
    if dialect.delimiter is None:
        yield from _by_position(line, text, row, width)


def _glued(words: list[str], joins_previous: list[bool]) -> list[str]:
    labels: list[str] = []
    for word, joins in zip(words, joins_previous, strict=True):
        if joins and labels:
            labels[-1] += f" {word}"
        else:
            labels.append(word)
    return labels


def _by_position(line: str, text: str, row: str, width: int) -> Iterator[list[str]]:
    """Labels in fields of one size, or above their columns, which may run together."""
    ends = cell_ends(row)
    cuts = [
        (text, range(size, size * width, size))
        for size in range(max(-(-len(text) // width), 8), len(text) // (width - 1) + 1)
        if "  " in text
        and all(text[size * i - 1 : size * i + 1].rfind(" ") == 0 for i in range(1, width))
    ]
    options = [[whole[a:b] for a, b in pairwise([0, *places, None])] for whole, places in cuts]
    if len(ends) == width and abs(len(line.rstrip()) - ends[-1]) <= 1:
        shift = len(line.rstrip()) - ends[-1]
        cells = [line[a:b] for a, b in pairwise([0, *(end + shift for end in ends)])]
        # A line of loose words may be as long as a row by chance.
        torn = any(a[-1:].islower() and b[:1].islower() for a, b in pairwise(cells))
        if not (torn and any(" " in bare(cell, Dialect()) for cell in cells)):
            options.append(cells)
    for cells in options:
        labels = [bare(cell, Dialect()) for cell in cells]
        if all(labels) and not any("  " in label for label in labels) and _merit(labels) > 1:
            yield labels


def _spread(labels: list[str], width: int, text: tuple[int, ...]) -> list[str]:
    """Make room where a date and a time stand under one label, or under none."""
    labels = (
        labels[:-1] if labels[-1:] == ["@#"] else [label.removesuffix(" @#") for label in labels]
    )
    for unlabelled in ([index for index in text if index - 1 in text], text):
        if unlabelled and len(labels) + len(unlabelled) == width:
            rest = iter(labels)
            return ["" if index in unlabelled else next(rest) for index in range(width)]
    return labels if len(labels) == width else []
