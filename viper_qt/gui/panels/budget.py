"""The error budget: the envelope of χ, and each part of its error, on a log axis."""

import numpy as np

from ...engine.diagnostics.budget import ErrorBudget, evened
from ...engine.settings import SPECS
from ...engine.uncertainty.sources import PARTS
from ...engine.units import Floats
from ..state.frame import Frame
from ..state.results import Results
from ..theme import SERIES, series
from .artefact_marks import reliable_marks
from .items import Trace
from .log_axis import make_logarithmic
from .panel import Panel, Range, extent

_ROLES = {"mu0": "model", "distance": series(2), "denominator": series(1), "noise": series(0)}
_OTHER_ROLES = SERIES[3:]
_METHOD_ROLES = ("model", *SERIES[1:])
_RIPPLING = ("distance", "denominator", "noise")  # drawn as their running rms
_FAINT = 0.2  # of the total, below which a local part is not drawn


class BudgetPanel(Panel):
    def __init__(self, results: Results) -> None:
        super().__init__(results, "k (Å⁻¹)", "χ and its 1σ errors")
        make_logarithmic(self.getAxis("left"), self.fontMetrics().height())
        self._height: Range = (0.0, 1.0)

    def draw(self, budget: ErrorBudget, frame: Frame, by_method: bool) -> None:
        """The parts of this result's error, or else the error of µ0 `by_method`."""
        k = budget.k
        traces = [Trace(k, _log(budget.envelope), "data", "bold", "envelope of χ")]
        traces += _methods(budget) if by_method else _parts(budget)
        if budget.poisson is not None and _knows_c(budget, frame):
            traces.append(
                Trace(k, _log(budget.poisson), _ROLES["noise"], "dashed", "Poisson noise")
            )
        least = np.percentile(_log(budget.noise), 5) - 1
        self._height = extent(least, traces[0].y, _log(budget.total))
        self.still.draw(reliable_marks(frame) + traces)
        self.drawn(self.document.current)

    def limits(self) -> tuple[Range, Range] | None:
        limits = super().limits()
        return limits and (limits[0], self._height)


def _parts(budget: ErrorBudget) -> list[Trace]:
    traces = [Trace(budget.k, _log(budget.total), "ink", "thin", "whole error")]
    others = iter(_OTHER_ROLES * len(PARTS))
    for name, error in budget.parts.items():
        if name in _ROLES:
            shown = evened(error) if name in _RIPPLING else error
            traces.append(Trace(budget.k, _log(shown), _ROLES[name], "bold", PARTS[name]))
        elif (error > _FAINT * budget.total).any():
            traces.append(Trace(budget.k, _log(error), next(others), "thin", PARTS[name]))
    return traces


def _methods(budget: ErrorBudget) -> list[Trace]:
    labels = SPECS["method"].choices
    traces = [
        Trace(budget.k, _log(error), role, "dotted" if name == "spline" else "bold", labels[name])
        for (name, error), role in zip(budget.background.items(), _METHOD_ROLES, strict=False)
    ]
    return [
        *traces,
        Trace(budget.k, _log(budget.noise), _ROLES["noise"], "thin", "noise"),
        Trace(budget.k, _log(budget.high_r_noise), _ROLES["noise"], "dotted", "noise at 15–25 Å"),
    ]


def _knows_c(budget: ErrorBudget, frame: Frame) -> bool:
    """The counts per photon are set, or the detectors seem to count photons."""
    usual = SPECS["counts_per_photon"].default
    return frame.settings.counts_per_photon != usual or 0.5 < (budget.matching_c or 0) / usual < 2


def _log(values: Floats) -> Floats:
    return np.log10(np.maximum(values, 1e-9))
