"""All that the Series tab draws, and how the worker makes it from the digests."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...batch.series import axes_of
from ...engine.analysis.series.digest import Digest, over_range, white_line_heights
from ...engine.analysis.series.matrix import Matrix, matrix_of
from ...engine.analysis.shells.trends import OCCASIONAL, USUAL
from ...engine.elements.table import same_edge
from ...engine.errors import ViperError
from ...engine.numerics.transform import common_range
from ...engine.units import Floats, count
from ...formats.writing.project import Entry
from ...formats.writing.series_axis import IN_LIST, SeriesAxis
from ..names import shortened
from ..wording import folded
from .members import Which

ENERGY = "Energy (eV)"
QUANTITIES = {"norm": "Normalised µ", "flat": "Flattened µ", "chi": "χ(k)", "rho": "|ρ(r)|"}
MAPS = {"values": "The spectra", "differences": "Differences", "sigmas": "Differences in σ"}
# name: (title, unit)
TRENDS = {
    "change": ("Difference, rms", "σ"),
    "e0": ("E₀ as found", "eV"),
    "edge_step": ("Edge step", ""),
    "white_line": ("White line height", ""),
    "noise": ("Noise of normalised µ", ""),
    "peak_height": ("First peak height", ""),
    "peak_r": ("First peak at", "Å"),
    **USUAL,
    **OCCASIONAL,
}
_RAISED = str.maketrans("0123456789.", "⁰¹²³⁴⁵⁶⁷⁸⁹˙")
_ROOM = 20  # characters of a name
_UNTIED = 0.3  # eV: a difference in E0 that shows in χ and |ρ|


@dataclass(frozen=True)
class Choices:
    """origin: the key of the spectrum that the others are compared with; None for the first.

    axis: the project's, as it was when these were chosen.
    """

    members: Which = "samples"
    quantity: str = "norm"
    axis: SeriesAxis = field(default_factory=SeriesAxis)
    map: str = "values"
    origin: int | None = None
    upper: str = "change"
    lower: str = "e0"
    all_trends: bool = False

    @property
    def need_chi(self) -> bool:
        """Whether they show more than the edge."""
        trends = any(name.startswith(("peak_", "shell_")) for name in (self.upper, self.lower))
        return trends or self.all_trends or self.quantity in ("chi", "rho")


class Member(NamedTuple):
    key: int
    number: int  # in the list, from 1
    entry: Entry
    digest: Digest


@dataclass(frozen=True, eq=False)
class Overview:
    """The spectra of one edge, in the order of their `position`.

    axes: the titles of all that they could be put against, and `axis` the one in force.
    origin: the row that `differences` are taken from.
    shown: what the map colours.
    trends: the values and their errors, NaN where a spectrum has none.
    """

    choices: Choices
    kweight: float
    members: list[Member]
    position: Floats
    axes: list[str]
    axis: str
    axis_label: str
    origin: int
    matrix: Matrix | None
    differences: Matrix | None
    shown: Floats | None
    trends: dict[str, tuple[Floats, Floats]]
    notes: list[str]

    @property
    def title(self) -> str:
        """What the curves are, as plain text."""
        title = QUANTITIES[self.choices.quantity]
        if self.choices.quantity != "chi" or not self.kweight:
            return title
        return f"{title}·k" + f"{self.kweight:g}".translate(_RAISED) * (self.kweight != 1)

    @property
    def mesh_label(self) -> str:
        return {"chi": "k (Å⁻¹)", "rho": "r (Å)"}.get(self.choices.quantity, ENERGY)

    @cached_property
    def short_names(self) -> list[str]:
        """For legends and boxes, which would cut off what tells long names apart."""
        return shortened([one.entry.name for one in self.members], _ROOM)

    def row_of(self, key: int | None) -> int | None:
        return next((row for row, one in enumerate(self.members) if one.key == key), None)


class Overviewer:
    """Keeps the matrix for as long as its spectra stay. For one thread only."""

    def __init__(self) -> None:
        self._basis: tuple[str, list[Digest]] = "", []
        self._matrix: Matrix | None = None
        self._range: tuple[float, float] | None = None
        self._over: dict[Digest, Digest] = {}

    def __call__(
        self,
        found: Sequence[tuple[int, int, Entry, Digest | ViperError]],
        edge: float | None,
        choices: Choices,
        kweight: float,
    ) -> Overview | None:
        """Of those `found` that have this `edge`, or else the first one's."""
        good = [Member(key, n, entry, d) for key, n, entry, d in found if isinstance(d, Digest)]
        problems = [(e.name, d.problem if isinstance(d, Digest) else d) for _, _, e, d in found]
        notes = folded(f"{name}: {problem}" for name, problem in problems if problem)
        edge = edge or next((one.digest.edge for one in good if one.digest.edge), 0.0)
        members = [one for one in good if same_edge(one.digest.edge or edge, edge)]
        if not members:
            return None
        if others := len(good) - len(members):
            notes.append(f"Left out: {count(others, 'scan')} of another edge.")
        entries, numbers = [one.entry for one in members], [one.number for one in members]
        axes = axes_of(entries, choices.axis, numbers)
        axis = choices.axis.against if choices.axis.against in axes else IN_LIST
        position, unit, remark = axes[axis]
        notes += [remark] * bool(remark)
        order = np.argsort(position, kind="stable")[: np.count_nonzero(np.isfinite(position))]
        if without := len(members) - len(order):
            notes.append(f"Left out: {count(without, 'scan')} without “{axis}”.")
        members = [members[at] for at in order]
        if len(members) == 1 and members[0].entry.merged:
            notes.append("This is one merge. To see its scans, set Spectra to The single scans.")
        if choices.need_chi:
            members, shared = self._over_one_range(members)
            notes += shared + _untied(members)
        matrix = self._matrix_of([one.digest for one in members], choices.quantity)
        usable = [row for row, one in enumerate(members) if choices.quantity in one.digest.lines]
        origin = next((r for r in usable if members[r].key == choices.origin), [*usable, 0][0])
        trends, differences, shown = _trends(members), None, None
        if matrix is not None:
            differences = matrix.minus(origin)
            trends["change"] = differences.rms_in_errors(), np.full(len(members), np.nan)
            shown = (matrix if choices.map == "values" else differences).values
            shown = differences.in_errors() if choices.map == "sigmas" else shown
        return Overview(
            choices=choices,
            kweight=kweight,
            members=members,
            position=position[order],
            axes=list(axes),
            axis=axis,
            axis_label=with_unit(axis, unit),
            origin=origin,
            matrix=matrix,
            differences=differences,
            shown=shown,
            trends=trends,
            notes=notes,
        )

    def _over_one_range(self, members: list[Member]) -> tuple[list[Member], list[str]]:
        """The members with |ρ| over a common k-range, and a note if that is not the own of each."""
        whole = [one.digest for one in members if one.digest.ranges is not None]
        ranges = [one.ranges[1:] for one in whole if one.ranges is not None]
        if len(set(ranges)) < 2:
            return members, []
        common = common_range(ranges, (float(one.lines["chi"].x[-1]) for one in whole))
        known = self._over if common == self._range else {}
        self._range = common
        self._over = {one: known.get(one) or over_range(one, *common) for one in whole}
        members = [one._replace(digest=self._over.get(one.digest, one.digest)) for one in members]
        return members, ["|ρ(r)| is compared over k = {:g}–{:g} Å⁻¹.".format(*common)]

    def _matrix_of(self, digests: list[Digest], quantity: str) -> Matrix | None:
        if (quantity, digests) != self._basis:
            self._basis = quantity, digests
            self._matrix = matrix_of([digest.lines.get(quantity) for digest in digests])
        return self._matrix


def with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def _trends(members: Sequence[Member]) -> dict[str, tuple[Floats, Floats]]:
    trends = {}
    for name in dict.fromkeys(name for one in members for name in one.digest.numbers):
        pairs = np.array([one.digest.numbers.get(name, (np.nan, np.nan)) for one in members])
        trends[name] = pairs[:, 0], pairs[:, 1]
    heights = np.array(white_line_heights([one.digest for one in members]))
    if np.isfinite(heights).any():
        trends["white_line"] = heights[:, 0], heights[:, 1]
    return trends


def _untied(members: Sequence[Member]) -> list[str]:
    e0 = [one.digest.ranges[0] for one in members if one.digest.ranges is not None]
    if not e0 or np.ptp(e0) <= _UNTIED:
        return []
    return ["E₀ differs among the scans, which alone changes χ(k) and |ρ(r)|."]
