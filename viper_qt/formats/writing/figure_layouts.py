"""How the user has laid out the figure of each tab, as it is saved with a project."""

import math
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

Limits = tuple[float | None, float | None]  # of an axis; None follows the window


class Number(NamedTuple):
    label: str
    unit: str
    least: float
    most: float
    decimals: int


# By the fields of `Figure`.
NUMBERS = {
    "width": Number("Width", "cm", 4.0, 50.0, 1),
    "height": Number("Height", "cm", 3.0, 50.0, 1),
    "lettering": Number("Lettering", "pt", 4.0, 24.0, 1),
    "dpi": Number("Resolution", "dpi", 50.0, 600.0, 0),
}
CORNERS = ("top left", "top right", "bottom left", "bottom right")
LEGEND_PLACES = ("automatic", *CORNERS, "beside", "below", "none")


@dataclass(frozen=True)
class Axes:
    """The ranges of one plot. Its key holds its axes' titles, since they suit only those."""

    key: str
    x: Limits = (None, None)
    y: Limits = (None, None)


@dataclass(frozen=True)
class Figure:
    """The size in cm, the lettering in points, the resolution, and what to keep of the plots.

    bands, working: whether error bands and aids such as µ0 are kept.
    letters: the plots are marked (a), (b) and so on.
    left_out: the names of the tab's plots that it does without.
    labels: pairs of a curve's name in the window and in the figure. An empty one is not listed.
    """

    tab: str
    width: float = 17.0
    height: float = 12.0
    lettering: float = 8.0
    dpi: float = 300.0
    bands: bool = True
    working: bool = True
    letters: bool = False
    title: str = ""
    legend: str = "automatic"
    left_out: tuple[str, ...] = ()
    axes: tuple[Axes, ...] = ()
    labels: tuple[tuple[str, str], ...] = ()

    def axes_of(self, key: str) -> Axes:
        return next((one for one in self.axes if one.key == key), Axes(key))

    def label_of(self, name: str) -> str:
        return next((label for old, label in self.labels if old == name), name)


@dataclass(frozen=True)
class FigureLayouts:
    figures: tuple[Figure, ...] = ()

    def of(self, tab: str) -> Figure | None:
        return next((one for one in self.figures if one.tab == tab), None)

    def with_figure(self, figure: Figure) -> "FigureLayouts":
        by_tab = {one.tab: one for one in (*self.figures, figure)}
        return FigureLayouts(tuple(by_tab.values()))

    def to_data(self) -> list[dict[str, Any]]:
        return [asdict(figure) for figure in self.figures]

    @classmethod
    def from_data(cls, data: list[dict[str, Any]]) -> Self:
        return cls(tuple(map(_figure, data)))


def _figure(data: dict[str, Any]) -> Figure:
    numbers = {name: float(data[name]) for name in NUMBERS}
    usable = all(NUMBERS[name].least <= n <= NUMBERS[name].most for name, n in numbers.items())
    if not usable or data["legend"] not in LEGEND_PLACES:
        raise ValueError
    plain: dict[str, Any] = {name: bool(data[name]) for name in ("bands", "working", "letters")}
    plain |= {name: str(data[name]) for name in ("tab", "title", "legend")} | numbers
    return Figure(
        **plain,
        left_out=tuple(map(str, data["left_out"])),
        axes=tuple(Axes(str(a["key"]), _limits(*a["x"]), _limits(*a["y"])) for a in data["axes"]),
        labels=tuple((str(old), str(label)) for old, label in data["labels"]),
    )


def _limits(low: Any, high: Any) -> Limits:
    ends = [None if end is None else float(end) for end in (low, high)]
    if not all(math.isfinite(end) for end in ends if end is not None):
        raise ValueError
    return ends[0], ends[1]
