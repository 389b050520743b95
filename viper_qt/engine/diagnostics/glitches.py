"""The glitches of I0 as the public API lists them, each with the survey's finding in µ."""

from dataclasses import dataclass
from typing import Literal

from ..errors import ViperError
from ..settings import SPECS
from ..spectrum import Spectrum, require_spectrum
from ..survey.detectors.i0 import Excursion
from ..survey.scan import Survey, survey


@dataclass(frozen=True)
class Glitch:
    """A short excursion of I0, or a lasting step in it. `find_glitches` lists them.

    Attributes
    ----------
    start, stop : float
        A span that holds the affected points, in eV as measured. A `Repair` takes it.
    energy : float
        The centre, in eV as measured.
    size : float
        The relative change of I0: −0.05 is a dip of 5%.
    kind : {"glitch", "step"}
        It is a step if I0 stays at its new level.
    survives : bool
        Whether it surely shows in µ, above the noise and the fine structure.
    residue : float
        How far µ is off there, in units of the uncertainty of an interpolation across the span.
    unsure : bool
        Whether it neither surely survives nor surely cancels.
    verdict : {"survives", "unsure", "cancels"}
        The same two answers in one word.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> [glitch.verdict for glitch in viper_qt.find_glitches(spectrum)]
    ['cancels', 'survives', 'cancels', 'survives']
    """

    start: float
    stop: float
    energy: float
    size: float
    kind: Literal["glitch", "step"]
    survives: bool
    residue: float
    unsure: bool = False

    @property
    def verdict(self) -> Literal["cancels", "survives", "unsure"]:
        return "survives" if self.survives else "unsure" if self.unsure else "cancels"


def find_glitches(
    spectrum: Spectrum, level: float | None = None, *, steps: bool = False
) -> list[Glitch]:
    """List the glitches of I0, and say of each whether it shows in µ.

    A glitch is where |d ln I0/dE|, less its smooth trend, exceeds a critical level. That level
    is raised wherever the noise of I0 would reach it.

    Parameters
    ----------
    spectrum : Spectrum
        A scan that has `i0`.
    level : float, optional
        The critical level, in eV⁻¹. By default it is the lowest that the noise allows.
    steps : bool, optional
        Whether to list the lasting steps of I0 too.

    Returns
    -------
    list of Glitch
        In order of energy.

    Raises
    ------
    ViperError
        If the spectrum has no I0, or the level is out of range.

    Examples
    --------
    >>> import viper_qt
    >>> spectrum = viper_qt.read("scan.xdi")[0]
    >>> found = viper_qt.find_glitches(spectrum)
    >>> repairs = [viper_qt.Repair(one.start, one.stop) for one in found if one.survives]
    >>> len(found), len(repairs)
    (4, 2)
    """
    level = SPECS["glitch_level"].checked("The critical level", level)
    require_spectrum(spectrum)
    found = survey(spectrum, glitch_level=level)
    if found.monitor is None:
        raise ViperError(
            "Glitches cannot be detected without I0, and this spectrum "
            f"{'has none' if spectrum.i0 is None else 'has zeros for it'}. Choose the I0 column, "
            "or mark the spans to repair by hand. An extraction warns of artefacts in µ itself."
        )
    return [_glitch(found, one) for one in excursions_of(found) if steps or not one.stays]


def excursions_of(found: Survey) -> list[Excursion]:
    """Those of its I0, in order of energy. Glitches that disturb µ together become one."""
    left = [] if found.monitor is None else list(found.monitor.slopes.found)
    for artefact in found.artefacts:
        cluster = [one for one in left if not one.stays and artefact.touches(one.start, one.stop)]
        if len(cluster) > 1:
            start = min(cluster[0].start, artefact.start)
            stop = max(cluster[-1].stop, artefact.stop)
            deepest = max(cluster, key=lambda one: abs(one.size))
            left = [one for one in left if one not in cluster]
            left.append(deepest._replace(start=start, stop=stop))
    return sorted(left, key=lambda one: one.energy)


def _glitch(found: Survey, excursion: Excursion) -> Glitch:
    start, stop, energy, size, stays = excursion
    states = {one.state for one in found.artefacts if one.touches(start, stop)}
    survives, residue = "survives" in states, 0.0
    if (place := found.cells_of(start, stop, stays)) is not None:
        done, first, last = place
        stretch = done.stretch(first, last, noise=done.roughness.usual[0])
        misfit = stretch.freed(first, last, stays)
        residue = abs(misfit.size) / max(misfit.uncertainty, 1e-12)
    unsure = not survives and (bool(states) or place is None)
    kind: Literal["glitch", "step"] = "step" if stays else "glitch"
    return Glitch(start, stop, energy, size, kind, survives, residue, unsure)
