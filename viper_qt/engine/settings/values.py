"""The values that compound settings are made of."""

import math
from dataclasses import dataclass
from typing import Any, Literal, get_args

from ..errors import ViperError

FeatureKind = Literal["step", "peak", "valley"]
RepairKind = Literal["line", "smooth", "drop", "shift", "scale"]


@dataclass(frozen=True, repr=False)
class Curve:
    """A table y(x) kept inside the settings, so that they need no other file.

    It holds a standard χ(k), a measured prior µ(E), a blank scan µ(E) or a rocking curve
    against energy in eV. `x` must ascend.
    """

    x: tuple[float, ...]
    y: tuple[float, ...]
    name: str = ""

    def __post_init__(self) -> None:
        try:
            x, y = tuple(map(float, self.x)), tuple(map(float, self.y))
        except (TypeError, ValueError, OverflowError):
            raise ViperError("A curve needs two sequences of numbers.") from None
        if len(x) != len(y) or len(x) < 3:
            raise ViperError("A curve needs x and y of one length, with at least 3 points.")
        if not all(map(math.isfinite, x + y)):
            raise ViperError("A curve must not hold NaN or infinite values.")
        if not all(map(float.__lt__, x, x[1:])):
            raise ViperError("The x values of a curve must ascend.")
        object.__setattr__(self, "x", x)
        object.__setattr__(self, "y", y)
        object.__setattr__(self, "name", str(self.name))

    def __repr__(self) -> str:
        return f"<Curve {self.name!r}: {len(self.x)} points, {self.x[0]:g}–{self.x[-1]:g}>"


@dataclass(frozen=True)
class Feature:
    """A step, peak or valley of the prior p(E), such as a multi-electron excitation.

    `energy` is its centre and `width` its full width, in eV; `weight` is its height relative
    to the edge step. A weight of None is fitted to the scan.
    """

    kind: FeatureKind
    energy: float
    width: float = 10.0
    weight: float | None = 0.02

    def __post_init__(self) -> None:
        weight = () if self.weight is None else ("weight",)
        _check(self, ("energy", "width", *weight), get_args(FeatureKind))
        if self.width <= 0:
            raise ViperError(f"The width of a prior {self.kind} must be above 0 eV.")


@dataclass(frozen=True)
class Knot:
    """A knot pinned by hand at `k` (Å⁻¹), where µ0 − µb is `height` edge steps."""

    k: float
    height: float

    def __post_init__(self) -> None:
        _check(self, ("k", "height"))


@dataclass(frozen=True)
class Repair:
    """A repair of µ from `start` to `stop`, in eV as measured, before any energy shift.

    "line" draws a straight segment between the points on either side, "smooth" a smooth curve
    through the neighbourhood, "drop" removes the points, and "shift" removes a step in µ by
    moving all that follows the span. "scale" removes it by multiplying all that follows, as a
    change of gain needs in fluorescence.
    """

    start: float
    stop: float
    kind: RepairKind = "line"

    def __post_init__(self) -> None:
        _check(self, ("start", "stop"), get_args(RepairKind))
        if self.start > self.stop:
            raise ViperError(
                f"A repair starts at {self.start:g} eV, above its end at {self.stop:g} eV. "
                "Swap the two."
            )


def _check(part: Any, numbers: tuple[str, ...], kinds: tuple[str, ...] = ()) -> None:
    what = type(part).__name__.lower()
    if kinds and part.kind not in kinds:
        raise ViperError(f"Unknown kind of {what} {part.kind!r}. Use one of {', '.join(kinds)}.")
    for name in numbers:
        try:
            value = float(getattr(part, name))
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not math.isfinite(value):
            raise ViperError(f"The {name} of a {what} must be a finite number.")
        object.__setattr__(part, name, value)
