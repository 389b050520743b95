"""The spectrum of a result by other methods, and what else the instruments share."""

from dataclasses import replace

from ..background import METHODS
from ..background.first_peak import first_peak
from ..background.interface import Problem
from ..errors import ViperError
from ..pipeline import Pipeline
from ..results.extraction import Extraction, workings_of
from ..settings import Settings, changed
from ..survey.surveyed import Surveyed
from ..units import Floats


def problem_of(result: Extraction, what: str) -> Problem:
    """The problem that the method was given. A ready χ(k) has none, which `what` needs."""
    problem = workings_of(result).parts.problem
    if problem is None:
        raise ViperError(f"{what} needs µ(E), and this is a ready χ(k). Open the scan itself.")
    return problem


def first_peak_of(result: Extraction, r: Floats, height: Floats) -> tuple[float, float]:
    """The r-range of the first peak of `height`. A bump just above r0 is left of the background."""
    return first_peak(r, height, (result.used["r0"] or 1.0) + 0.12)


class OtherMethods(Pipeline):
    """Extracts the spectrum of a result by any method, without preparing it again."""

    def __init__(self, result: Extraction) -> None:
        super().__init__(workings_of(result).measured)
        self._current = result

    def prepared(self, settings: Settings) -> Surveyed:
        return workings_of(self._current).prepared

    def by(self, method: str) -> Extraction:
        """The result of `method`. An r_half carries over, and an α where its unit is the same."""
        settings = self._current.settings
        if method == settings.method:
            return self._current
        same = METHODS[method].alpha_unit == METHODS[settings.method].alpha_unit
        return self.run(replace(settings, method=method, alpha=settings.alpha if same else None))

    def neutral_problem(self) -> Problem:
        """The problem with the user's prior, or else a plain step, whatever the method.

        A method's automatic prior may be none at all, or a white line that holds fine structure.
        """
        problem_of(self._current, "A cross-check")
        settings = self._current.settings
        # Any α serves, and spares the search for the best.
        plain = changed(settings, method="spline", alpha=1e6, prior=settings.prior or "step")
        return problem_of(self.run(plain), "A cross-check")
