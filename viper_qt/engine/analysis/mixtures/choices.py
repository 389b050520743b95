"""What the user chooses about the fit of a mixture, apart from the spectra."""

from typing import Literal, NamedTuple

Space = Literal["e", "k"]
MOST_STANDARDS = 20


class FitRange(NamedTuple):
    """In eV from the scan's E0, or in Å⁻¹ for a fit in k. None is automatic."""

    start: float | None = None
    stop: float | None = None
