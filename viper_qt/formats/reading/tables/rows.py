"""Find the blocks of numbers in a text, and account for every line among them."""

import re
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....engine.errors import ViperError
from ....engine.notes import Kind, Note
from ....engine.units import count
from ..source import MAX_POINTS, MAX_SCANS, check_limit
from .roles import Role, role_of
from .separators import Dialect
from .table import listed

SCAN_MARK = re.compile(r"#S\s+\S")
_LONG = 12  # rows; fewer may be a table of scan regions in the header, or damage
_AXES = (Role.ENERGY, Role.ANGLE, Role.K)
_BULK = 1024  # rows that are parsed at once
_SETTLED = 4  # rows; after so many of one shape, the next are likely to have it too


@dataclass(eq=False)
class Block:
    """Rows of one width.

    text: the columns that hold text. lines: the index of each row's first line.
    height: the number of lines that a row is written on.
    """

    width: int
    text: tuple[int, ...]
    values: "array[float]" = field(default_factory=lambda: array("d"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    height: int = 1
    header: range = range(0)
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> Sequence[float]:
        start = index % len(self) * self.width
        return self.values[start : start + self.width]

    def add(self, other: "Block") -> None:
        self.values += other.values
        self.lines += other.lines


def find_blocks(lines: list[str], dialect: Dialect) -> list[Block]:
    """The tables among `lines`, each with the lines of its header and notes on damaged rows."""
    marks = [i for i, line in enumerate(lines) if line[:2] == "#S" and SCAN_MARK.match(line)]
    check_limit(len(marks), MAX_SCANS, "scans")
    blocks: list[Block] = []
    for start, stop in zip([0, *marks], [*marks, len(lines)], strict=True):
        runs = _unwrapped(_runs(lines, range(start, stop), dialect))
        found = _joined([run for run in runs if run.width > 1], lines, dialect)
        for block in found:
            block.header = range(start, block.lines[0])
            _drop_half_written(block, lines, dialect)
            start = _account(block, lines, dialect, stop if block is found[-1] else None)
        blocks += found
    check_limit(len(blocks), MAX_SCANS, "scans")
    return blocks


def _runs(lines: list[str], span: range, dialect: Dialect) -> list[Block]:
    """Stretches of rows of one shape, broken by anything but a blank line."""
    runs: list[Block] = []
    run, parse, model = None, dialect.row, 0  # `model`: the last line whose cells stood apart
    resume, end = span.start, span.stop
    while end > span.start and lines[end - 1].lstrip()[:1] in ("", "#"):
        end -= 1
    for at in span:
        if at < resume:
            continue
        if run is not None and len(run) % _BULK == _SETTLED and lines[at].strip():
            stop = min(at + _BULK, end)
            if at < stop and _add_in_bulk(run, lines, range(at, stop), dialect):
                resume, model = stop, stop - 1
                continue
        row = parse(lines[at])
        if run is not None and (row is None or len(row[0]) != run.width):
            if dialect.is_blank(lines[at]):
                continue
            row = dialect.fixed_width_row(lines[at], lines[model]) or row
        else:
            model = at
        if row is None or not row[0]:
            run = None
            continue
        values, text = row
        if run is None or len(values) != run.width or text != run.text:
            runs.append(run := Block(len(values), text))
            model = at
            check_limit(len(runs), MAX_POINTS // 2, "interruptions of its table")
        run.values.extend(values)
        run.lines.append(at)
    return runs


def _add_in_bulk(run: Block, lines: list[str], span: range, dialect: Dialect) -> bool:
    """Add these lines at once if they are plain rows, which is several times quicker."""
    if run.text or dialect.decimal_comma:
        return False
    try:
        rows = np.loadtxt(
            lines[span.start : span.stop], delimiter=dialect.delimiter, comments=None, ndmin=2
        )
    except ValueError:
        return False
    if rows.shape != (len(span), run.width):
        return False
    run.values.frombytes(rows.tobytes())
    run.lines.frombytes(np.arange(span.start, span.stop, dtype=np.int64).tobytes())
    return True


def _unwrapped(runs: list[Block]) -> list[Block]:
    """Join the lines of rows that were too long for one: their shapes repeat in a cycle."""
    shapes = [(run.width, len(run)) for run in runs]
    middle = len(runs) // 2
    for period in (2, 3) if len(runs) > 4 * _LONG else ():
        cycle = shapes[middle : middle + period]
        if len(set(cycle)) == 1 or shapes[middle : middle + period * 8] != cycle * 8:
            continue
        first = middle
        while first and shapes[first - 1] == shapes[first - 1 + period]:
            first -= 1
        cycle, joined, at = shapes[first : first + period], runs[:first], first
        whole = Block(sum(width * rows for width, rows in cycle), ())
        whole.height = sum(rows for _, rows in cycle)
        while shapes[at : at + period] == cycle:
            for run in runs[at : at + period]:
                whole.values += run.values
            whole.lines.append(runs[at].lines[0])
            at += period
        if at + period >= len(runs):
            return [*joined, whole, *runs[at:]]
    return runs


def _joined(runs: list[Block], lines: list[str], dialect: Dialect) -> list[Block]:
    """Join the runs that belong to one table, and leave out those that belong to a header."""
    if not runs:
        return []
    rows: Counter[tuple[int, tuple[int, ...]]] = Counter()
    for run in runs:
        rows[run.width, run.text] += len(run)
    usual = max(reversed(rows), key=rows.__getitem__)
    blocks: list[Block] = []
    passed, worded, labelled = 0, False, False  # what lies between the last block and `passed`
    for run in runs:
        for line in lines[passed : run.lines[0]]:
            worded = worded or bool(re.search(r"[^\W\d]{2}", line))
            labelled = labelled or (bool(blocks) and _is_label_line(line, dialect, run.width))
        passed = run.lines[-1] + 1
        is_table = len(run) >= _LONG or (run.width, run.text) == usual
        if blocks and (last := blocks[-1]).width == run.width and not labelled:
            long = min(len(last), len(run)) >= _LONG
            if long or (is_table and not worded) or _alike(last.row(-1), run.row(0)):
                last.add(run)
                worded = False
                continue
            is_table = is_table and len(last) < _LONG
        if is_table:
            blocks.append(_with_first_rows(run, lines, dialect))
            worded = labelled = False
    main = max(blocks, key=len)
    return [
        block
        for block in blocks
        if len(block) >= min(_LONG, len(main))
        or (block.width == main.width and _alike(block.row(0), main.row(0)))
    ]


def _is_label_line(line: str, dialect: Dialect, width: int) -> bool:
    """Whether the line names the columns of a new table."""
    if line.startswith(("#C", "#D")):
        return False
    words = dialect.cells(line.strip().lstrip("#!%;"))
    roles = {role_of(word) for word in words[:200] if len(word) < 100}
    detectors = roles - {Role.ENERGY, Role.UNKNOWN, Role.OTHER}
    return Role.ENERGY in roles and bool(detectors) and len(words) >= width and " at " not in line


def _alike(a: Sequence[float], b: Sequence[float]) -> bool:
    """Whether two rows could be neighbours: half their numbers agree within 30 %."""
    pairs = [(x, y) for x, y in zip(a, b, strict=False) if abs(x) + abs(y) > 0]
    return 2 * sum(abs(x - y) < 0.3 * abs(x) for x, y in pairs) >= max(len(pairs), 1)


def _with_first_rows(run: Block, lines: list[str], dialect: Dialect) -> Block:
    """`run`, after any rows just above it whose numbers touch or that have a damaged cell."""
    earlier: list[tuple[int, Sequence[float]]] = [(run.lines[0], run.row(0))]
    for at in range(run.lines[0] - 1, -1, -1):
        row = dialect.row(lines[at])
        if row is None or len(row[0]) != run.width:
            row = dialect.fixed_width_row(lines[at], lines[run.lines[0]])
        if row is None or len(row[0]) != run.width or not _alike(row[0], earlier[-1][1]):
            break
        earlier.append((at, row[0]))
    if len(earlier) == 1:
        return run
    whole = Block(run.width, run.text)
    for at, values in earlier[:0:-1]:
        whole.values.extend(values)
        whole.lines.append(at)
    whole.add(run)
    return whole


def _drop_half_written(block: Block, lines: list[str], dialect: Dialect) -> None:
    """Drop the last row if the file ends within its last number."""
    if block.lines[-1] != len(lines) - 1 or len(block) < 4 or lines[-1][-1].isspace():
        return
    *before, cell = (dialect.cells(lines[at])[-1].strip() for at in block.lines[-21:])
    if len(cell) >= min(map(len, before)) and _form(cell) in map(_form, before):
        return
    *values, value = block.values[block.width - 1 :: block.width][-21:]
    forms = set(map(_form, before))
    with np.errstate(all="ignore"):
        leaps = not abs(value - values[-1]) <= 3 * np.abs(np.diff(values)).max()
    if leaps or (len(forms) == 1 and _form(cell) not in forms and len(before) > 5):
        del block.values[-block.width :], block.lines[-1]


def _form(cell: str) -> str:
    """A number's decimals and exponent, without their values: ".000e+00"."""
    return re.sub(r"\d", "0", cell.lstrip("+-").lstrip("0123456789")).replace("-", "+")


def _account(block: Block, lines: list[str], dialect: Dialect, stop: int | None) -> int:
    """Note each line in or next to the table that should have been a row. Return the table's end.

    `stop` is where the text after the table ends, if no other table follows.
    """
    rows = np.frombuffer(block.lines, dtype=np.int64)
    first, end = int(rows[0]), int(rows[-1]) + block.height
    inside = np.ones(end - first, dtype=bool)
    for offset in range(block.height):
        inside[rows - first + offset] = False
    lost = (np.flatnonzero(inside) + first).tolist()
    lost = [at for at in lost if not (dialect.is_blank(lines[at]) or dialect.is_comment(lines[at]))]
    while first > block.header.start and _resembles(lines[first - 1], block.row(0), dialect):
        first -= 1
    block.header = range(block.header.start, first)
    lost = [*range(first, rows[0]), *lost]
    while end < len(lines) and re.match(r'[\s"]*[-+.]*\d|[-+. ]*[-+.]$', lines[end]):
        lost.append(end)
        end += 1
    lost += [at for at in range(end, stop or 0) if _resembles(lines[at], block.row(-1), dialect)]
    if lost and lost[-1] == len(lines) - 1:
        block.notes.append(
            Note(
                f"The last line ({lost.pop() + 1}) is incomplete and was left out; the scan may "
                "still be running.",
                Kind.DAMAGED_LINES,
            )
        )
    if len(lost) > len(block) / 2:
        raise ViperError(
            f"Its table is damaged: {count(len(lost), 'line')} are not rows of {block.width} "
            f"numbers, the first being line {lost[0] + 1}: {lines[lost[0]].strip()[:60]!r}. "
            "Repair the file or export it again."
        )
    if lost:
        places = listed([f"line {at + 1}" for at in lost])
        block.notes.append(
            Note(f"Left out {places}: not a row of {block.width} numbers.", Kind.DAMAGED_LINES)
        )
    return end


def _resembles(line: str, row: Sequence[float], dialect: Dialect) -> bool:
    """Whether a line, whatever its width, looks like a neighbour of `row`."""
    if (found := dialect.row(line)) and _alike(found[0], row):
        return True
    is_tabbed = dialect.delimiter is None and line.count("\t") == len(row) - 1
    cells = line.split("\t") if is_tabbed else dialect.cells(line)
    cells = cells if len(cells) == len(row) else dialect.cells(line.strip())
    if len(cells) != len(row) or dialect.is_comment(line) or role_of(cells[0]) in _AXES:
        return False
    numbers = [dialect.number(cell) for cell in cells]
    if np.isnan(numbers[0]):  # the energy is damaged
        return not cells[0].endswith((":", "=")) and _alike(numbers[1:], row[1:]) and any(row[1:])
    return not found and _alike(numbers[:1], row)
