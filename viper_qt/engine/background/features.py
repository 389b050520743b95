"""The steps, peaks and valleys of the prior: their shapes, and what the data say of them."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ..notes import Kind, Note, Severity
from ..settings import Feature
from ..units import Floats

Support = Literal["supported", "indifferent", "rejected"]

USUAL_WEIGHT = 0.03  # edge steps: the prior's standard deviation, well above any known onset
_SUPPORTS, _REJECTS = 2.0, 3.0  # σ


def shape_of(feature: Feature, energy: Floats) -> Floats:
    """At a weight of 1: a Gaussian of full width `width`, or a step whose slope has that width."""
    x = (energy - feature.energy) / feature.width
    if feature.kind == "step":
        return (1 + np.tanh(2 * np.arcsinh(1.0) * x)) / 2
    return (1 if feature.kind == "peak" else -1) * np.exp2(-np.minimum(4 * x * x, 60))


def spread_of(feature: Feature) -> float:
    """Of its weight before the data are seen. It spans a weight that is set, however large."""
    return math.hypot(USUAL_WEIGHT, feature.weight or 0.0)


class Weighed(NamedTuple):
    """A feature as it was given, and the weight that the joint model fits to it, with its error."""

    feature: Feature
    fitted: float
    error: float

    @property
    def weight(self) -> float:
        """The one in use. An automatic peak does not turn into a valley, nor the reverse."""
        if self.feature.weight is not None:
            return self.feature.weight
        return round(self.fitted if self.feature.kind == "step" else max(self.fitted, 0.0), 5)

    @property
    def used(self) -> Feature:
        return replace(self.feature, weight=self.weight)

    @property
    def support(self) -> Support:
        if abs(self.weight - self.fitted) > _REJECTS * self.error:
            return "rejected"
        clear = abs(self.fitted) > _SUPPORTS * self.error and self.fitted * self.weight > 0
        return "supported" if clear else "indifferent"

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.support != "rejected" or self.feature.weight is None:
            return ()
        return (
            Note(
                f"The data reject the prior's {self.feature.kind} at {self.feature.energy:g} eV: "
                f"its weight is set to {self.weight:.1%} of the edge step, and they give "
                f"{100 * self.fitted:.1f} ± {self.error:.1%}. Remove it, or make its weight "
                "automatic.",
                Kind.BACKGROUND,
                Severity.WARNING,
                (self.feature.energy, self.feature.energy),
            ),
        )
