"""The values that compound settings are made of."""

import math
from dataclasses import dataclass
from typing import Any, Literal, get_args

from ..errors import ViperError

FeatureKind = Literal["step", "peak", "valley"]
RepairKind = Literal["line", "smooth", "drop", "shift", "scale"]
OverruleKind = Literal["structure", "spike", "step", "edge"]


@dataclass(frozen=True, repr=False)
class Curve:
    """A table y(x) that is kept inside the settings, so that they need no other file.

    Parameters
    ----------
    x : sequence of float
        At least three ascending values. They are k in Å⁻¹ for the setting `standard`, energies
        in eV for `prior_spectrum` and `blank`, and offsets in eV for the rocking curve `kernel`.
    y : sequence of float
        The unweighted χ, the absorption µ or the intensity at each `x`.
    name : str, optional
        The name in the window and in messages.

    Raises
    ------
    ViperError
        If `x` and `y` differ in length or are not finite, or if `x` does not ascend.

    See Also
    --------
    read_standard : A curve from a χ(k) file or a FEFF path file.

    Examples
    --------
    >>> import viper_qt
    >>> rocking = viper_qt.Curve([-2, 0, 2], [0, 1, 0], "triangle")
    >>> settings = viper_qt.Settings(deconvolution="tabulated", kernel=rocking)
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
    """A step, peak or valley in the prior of µ0, such as a multi-electron excitation.

    With x = (E − energy)/width, it adds `weight` times one of these to the prior::

        step     (1 + tanh(1.763·x))/2
        peak     2^(−4x²)
        valley   −2^(−4x²)

    Parameters
    ----------
    kind : {"step", "peak", "valley"}
        Its shape.
    energy : float
        Its centre, in eV, after any energy shift.
    width : float, optional
        The full width at half maximum of the peak, or of the slope of the step, in eV. The
        default is 10.
    weight : float or None, optional
        Its height, in edge steps. The default is 0.02, and None fits it to the scan.
        `result.used["prior_features"]` then holds the fitted weight.

    Raises
    ------
    ViperError
        If the kind is unknown, a number is not finite, or the width is not above zero.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> onset = viper_qt.Feature("step", 13535, width=20, weight=None)
    >>> result = viper_qt.extract(spectrum, viper_qt.Settings(prior_features=[onset]))
    >>> fitted = result.used["prior_features"][0].weight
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
    """A knot of the method "knots" that is pinned by hand. It replaces the nearest free knot.

    Parameters
    ----------
    k : float
        Its place, in Å⁻¹. A knot outside the range of µ0 is ignored, with a warning.
    height : float
        The value of µ0 − µb there, in edge steps.

    Raises
    ------
    ViperError
        If a number is not finite.

    Examples
    --------
    >>> import viper_qt
    >>> settings = viper_qt.Settings(method="knots", pins=[viper_qt.Knot(6.0, 0.97)])
    """

    k: float
    height: float

    def __post_init__(self) -> None:
        _check(self, ("k", "height"))


@dataclass(frozen=True)
class Repair:
    """A repair of µ over a span of energy. It is a setting, so the measured scan stays as it is.

    Parameters
    ----------
    start, stop : float
        The ends of the span, in eV as measured, before any energy shift. A span outside the
        scan is ignored.
    kind : {"line", "smooth", "drop", "shift", "scale"}, optional
        "line", the default, interpolates linearly between the points on either side. "smooth"
        interpolates by a cubic through the neighbouring points, and "drop" removes the points.
        "shift" removes a step in µ by moving all that follows the span. "scale" removes it by
        multiplying all that follows, as a change of gain needs in fluorescence.

    Raises
    ------
    ViperError
        If the kind is unknown, a number is not finite, or `start` lies above `stop`.

    See Also
    --------
    find_glitches : The spans that may need a repair.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> repair = viper_qt.Repair(13866, 13878, "smooth")
    >>> result = viper_qt.extract(spectrum, viper_qt.Settings(repairs=[repair]))
    """

    start: float
    stop: float
    kind: RepairKind = "line"

    def __post_init__(self) -> None:
        _check(self, ("start", "stop"), get_args(RepairKind))
        _check_span(self, "A repair")


@dataclass(frozen=True)
class Overrule:
    """What a span of a scan really holds. It replaces whatever the program has found there.

    Parameters
    ----------
    start, stop : float
        The ends of the span, in eV as measured, before any energy shift. A span outside the
        scan is ignored.
    kind : {"structure", "spike", "step", "edge"}, optional
        "structure", the default, is real absorption: it stays in µ, and nothing is said of it.
        A "spike" is interpolated and a "step" is taken out, along with the automatic repairs.
        An "edge" belongs to another element or level, and the automatic range ends before it.

    Raises
    ------
    ViperError
        If the kind is unknown, a number is not finite, or `start` lies above `stop`.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> real = viper_qt.Overrule(13866, 13878, "structure")
    >>> result = viper_qt.extract(spectrum, viper_qt.Settings(overrules=[real]))
    """

    start: float
    stop: float
    kind: OverruleKind = "structure"

    def __post_init__(self) -> None:
        _check(self, ("start", "stop"), get_args(OverruleKind))
        _check_span(self, "An overrule")


def _check_span(part: Repair | Overrule, what: str) -> None:
    if part.start > part.stop:
        raise ViperError(
            f"{what} starts at {part.start:g} eV, above its end at {part.stop:g} eV. Swap the two."
        )


def _check(part: Any, numbers: tuple[str, ...], kinds: tuple[str, ...] = ()) -> None:
    what = type(part).__name__.lower()
    article = "an" if what[0] in "aeiou" else "a"
    if kinds and part.kind not in kinds:
        raise ViperError(f"Unknown kind of {what} {part.kind!r}. Use one of {', '.join(kinds)}.")
    for name in numbers:
        try:
            value = float(getattr(part, name))
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not math.isfinite(value):
            raise ViperError(f"The {name} of {article} {what} must be a finite number.")
        object.__setattr__(part, name, value)
