"""Every threshold on which the survey decides, with its unit and its reason.

The `rules` compare measurements with these. The widths of windows and the sizes in the model of
clean µ decide nothing, and stand with the detector that uses them. Where a scan is dense, a
"point" is the mean of those in one cell.
"""

from typing import Self


class Threshold(float):
    """A number that can say what it is, when a finding tells why it was called so."""

    unit: str
    reason: str

    def __new__(cls, value: float, unit: str = "", reason: str = "") -> Self:
        threshold = super().__new__(cls, value)
        threshold.unit, threshold.reason = unit, reason
        return threshold


_T = Threshold

# fmt: off
# Distances from an edge. All others in the survey are multiples of these three.
SHARP_PEAKS   = _T(20, "eV", "pre-edge peaks and the white line lie so near; more at high energy")
FOOT          = _T(30, "eV", "an edge's tail and pre-edge peaks reach so far below it")
NEAR_EDGE     = _T(50, "eV", "within this, real peaks are as sharp as artefacts")
APART         = _T(2 * NEAR_EDGE, "eV", "a nearer rise is structure of the same edge")
ROOM          = _T(3 * NEAR_EDGE, "eV", "a scan with less after an edge was not made for it")

# Is a rise an edge?
LEAST_RISE    = _T(0.02, "of the tallest", "a weaker edge shows only against its own neighbours")
CLEAR         = _T(2, "times", "fine structure rises about as far as it has just fallen")
CLEAR_OTHER   = _T(3, "times", "an edge that no table lists needs more evidence")
TALL_OTHER    = _T(0.06, "of the tallest", "a smaller rise that no table lists is a step")
TALL_MEANT    = _T(0.1, "of the tallest", "nobody scans for a smaller edge that no table lists")
LASTING       = _T(0.4, "of its rise", "so much is left after a white line, and none after a peak")
CALM          = _T(0.25, "of its rise", "µ bends less after an edge than in a ruined stretch")
ABRUPT        = _T(0.12, "of the largest", "even on sparse points an edge takes two intervals")
SUDDEN        = _T(0.7, "", "the share of one interval that makes an unlisted rise a step")
STRONG_EXAFS  = _T(5, "Å⁻²", "the k²χ of a cold metal rises so far")
PROMINENT     = _T(3, "times", "noise and structure alone hardly make so tall a rise")
FALLS_BACK    = _T(0.08, "of its height", "the tallest white line leaves more, and a peak nothing")
EVEN          = _T(1, "times", "one outweighs the other")
UPSIDE_DOWN   = _T(3, "times", "a fall that exceeds every rise by so much is the edge itself")

# Which edge is it? Odds are against the likeliest edge.
LEAST_L2      = _T(0.1, "of the L3 edge", "an L2 edge is half as tall, in fluorescence a quarter")
ODDS_TOLD     = _T(0.25, "", "a rival so likely is named in a warning")
ODDS_OFFERED  = _T(0.06, "", "a rival so likely is offered as a choice")

# Was anything measured?
DARK          = _T(0.05, "of the usual I0", "no glitch and no slope of the source dims it so")
BEAM_FALL     = _T(5, "times", "no change of counting time is so large within a few points")
SECOND_FALL   = _T(2, "times", "without beam the second chamber goes dark too")
BRIEF         = _T(15, "points", "over more, a calm µ proves that the beam was there")
UNREST        = _T(10, "times", "µ from dark currents bends far more than measured µ")
BY_CHANCE     = _T(1e-8, "", "a reading with few digits or counts repeats itself now and then")
RESTLESS      = _T(1e-5, "of the reading", "a computed channel may be constant for a while")
STILL         = _T(0.1, "of its usual change", "a smooth maximum is flat too, but not so flat")

# Is a deviation of µ a fault, and which?
SIGNIFICANT   = _T(6, "σ", "among hundreds of places, noise and fine structure reach 5σ")
AT_GLITCH     = _T(3, "σ", "where I0 names the place, less evidence is enough")
SLIGHT        = _T(0.15, "Å⁻²", "less in k²χ is not worth a word; below 4 Å⁻¹ it is 1% of the step")
VISIBLE       = _T(0.05, "Å⁻²", "the eye finds so small a cusp in k²χ, if it knows the place")
MULTI_ELECTRON = _T(0.03, "edge steps", "a gradual step up to this may belong to µ0")
GRADUAL       = _T(2, "points", "a change of gain takes no longer")
NARROW        = _T(3, "points", "no fine structure is as narrow")
BY_I0         = _T(0.25, "of it", "what I0 alone explains so well is no absorption")
HARMFUL_DIP   = _T(0.02, "in ln I0", "a shallower glitch leaves nothing that rivals a real peak")
DEEP_DIP      = _T(0.69, "in ln I0", "at half the beam, dark current and harmonics tell on µ")

# Is it the trace or the foot of another edge?
TRACE_LASTS   = _T(3, "σ", "µ stays up after an edge")
TRACE_LEFT    = _T(1 / 6, "of its peak", "no white line is taller than that")
TRACE_SHAPE   = _T(0.4, "of it", "real edges differ from the model's shape by no more")
UNLIKELY      = _T(0.45, "", "a seldom element, or an ordinary one far from its energy")
TRACE_PROVEN  = _T(10, "σ", "a cluster of glitches can feign a lesser step")
HARMLESS      = _T(1.25, "Å⁻²", "the fine structure of a lower step in k²χ is lost in the sample's")
EARLIEST_END  = _T(6.7, "Å⁻¹", "a range that ends sooner holds too little EXAFS")
TRACE_HEIGHT  = _T(0.05, "edge steps", "a taller edge ends the range, however soon")
EXTRACTABLE   = _T(0.02, "edge steps", "a lower edge has no χ(k) of its own")
CLIMB         = _T(0.1, "of its height", "an edge falls back by less on its way up")
FOOT_BEND     = _T(0.3, "times", "a foot that bends µ far less than its structure does no harm")
FOOT_HINTED   = _T(1.5, "σ", "from here the last points lose weight, so that χ(k) does not jump")
FOOT_SHOWS    = _T(3.5, "σ", "one scan in 200 that ends near an edge's energy gets there by chance")

# What is done about it?
TOGETHER      = _T(3, "points", "with fewer intact points between them, two faults are one")
ON_EDGE       = _T(1, "times their reach", "sharp peaks reach 1.5 times as far above an edge")
NARROW_AT_EDGE = _T(0.25, "times their reach", "over a wider gap the edge's shape is lost")
WIDE_GAP      = _T(0.6, "Å⁻¹", "that is a third of an oscillation of the first shell")
STILL_SHOWS   = _T(4.5, "σ", "the place is known, but an interpolation is never exact")
AS_MEASURED   = _T(4, "times the noise", "within that, an interpolation serves as a measurement")
# fmt: on
