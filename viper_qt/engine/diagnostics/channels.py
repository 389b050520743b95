"""Each channel on its own: its edge step, its noise and its normalised curve."""

from dataclasses import dataclass, replace

import numpy as np

from ..channels.departures import Departure
from ..channels.summing import channel_sum, has_channels
from ..edge.normalization import PLAIN, find_edge
from ..errors import ViperError
from ..settings import Settings
from ..spectrum import Spectrum
from ..survey.surveyed import surveyed
from ..units import Floats


@dataclass(frozen=True, eq=False)
class Channel:
    """One channel. `step` and `noise` are None if it shows no edge.

    noise: σ of one point above the edge, in edge steps.
    lost: the largest share of its counts that dead time took; None if that is not corrected.
    measured, filled: (µ − µb)/step, before and after its `departures` are filled.
    """

    number: int
    label: str
    used: bool
    dead: bool
    step: float | None
    noise: float | None
    lost: float | None
    measured: Floats
    filled: Floats
    departures: tuple[Departure, ...]


def survey_channels(spectrum: Spectrum, settings: Settings, e0: float | None) -> list[Channel]:
    """All channels, whether summed or not. `e0` lies on the energy axis as measured."""
    detector = spectrum.detector
    if detector is None or not has_channels(spectrum):
        raise ViperError("This spectrum has no detector channels.")
    summed, energy = channel_sum(spectrum, settings), spectrum.energy
    usual_step = float(np.ptp(summed.mu)) / summed.used.sum() or 1.0
    channels, plain = [], replace(PLAIN, e0=e0)
    for row, number in enumerate(detector.numbers):
        curve = summed.filled[row]
        try:
            scan = surveyed(Spectrum(energy, curve), plain, repairs=False)
            edge = find_edge(scan, plain)
            step, pre_edge = edge.step, edge.pre_edge
            noise = float(np.median(scan.noise[energy > edge.e0])) / step
        except ViperError:
            step, pre_edge, noise = None, np.full(len(curve), np.median(curve[:10])), None
        factor = summed.dead_time.factor[row]
        channels.append(
            Channel(
                number=number,
                label=detector.labels[row],
                used=bool(summed.used[row]),
                dead=row in detector.dead,
                step=step,
                noise=noise,
                lost=None if (factor == 1).all() else float(1 - 1 / factor.max()),
                measured=(summed.curves[row] - pre_edge) / (step or usual_step),
                filled=(curve - pre_edge) / (step or usual_step),
                departures=tuple(one for one in summed.departures if one.row == row),
            )
        )
    return channels
