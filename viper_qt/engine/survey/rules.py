"""The one ordered list of rules. The first that holds for a candidate says what it is.

Each class of candidate has its own run of rules, and the last of a run always holds. A rule only
compares what a detector has measured with a threshold from the table.
"""

from itertools import takewhile
from typing import TypeVar

from . import thresholds as t
from .detectors.counts import DarkRun, StillRun
from .detectors.deviations import Deviation, Remainder
from .detectors.rises import Jump
from .detectors.spans import Fault
from .detectors.traces import Foot, Trace
from .judging import Judgement, Rule, above, first_that_holds, holds, lacks, up_to

_Candidate = TypeVar("_Candidate")

# fmt: off
RULES = (
    # Is a rise of µ an edge? A "possible" one must be confirmed as a trace.
    Rule(Jump, "lost in the curve", None, "It does not stand out from the rest of the curve.",
         lacks(Jump.presumed), up_to(Jump.prominence, t.PROMINENT)),
    Rule(Jump, "falls further", None, "The curve falls further than it rises, and gradually.",
         lacks(Jump.presumed), above(Jump.fall, t.EVEN),
         above(Jump.fall_second_interval, t.ABRUPT)),
    Rule(Jump, "fine structure", None, "µ has just risen or fallen about as far.",
         up_to(Jump.clearness, t.CLEAR)),
    Rule(Jump, "stated edge", "edge", "The tallest rise lies at the edge that is named.",
         holds(Jump.stated), holds(Jump.tallest)),
    Rule(Jump, "weak rise", None, "No edge is tabulated there, and it is not clear enough.",
         lacks(Jump.expected), up_to(Jump.clearness, t.CLEAR_OTHER)),
    Rule(Jump, "small rise", None, "No edge is tabulated there, and it is not tall enough.",
         lacks(Jump.expected), up_to(Jump.share, t.TALL_OTHER)),
    Rule(Jump, "narrow peak", None, "µ soon falls back.",
         up_to(Jump.lasting, t.LASTING)),
    Rule(Jump, "wide peak", None, "It falls back all the way, as an emission line does.",
         lacks(Jump.presumed), up_to(Jump.left_beyond_peak, t.FALLS_BACK)),
    Rule(Jump, "ruined stretch", None, "µ is wild after it.",
         lacks(Jump.tallest), above(Jump.unrest, t.CALM)),
    Rule(Jump, "bare jump", None, "One interval makes it, as after a change of gain.",
         holds(Jump.expected), up_to(Jump.second_interval, t.ABRUPT)),
    Rule(Jump, "sudden rise", None, "No edge is tabulated there, and it is mostly one jump.",
         lacks(Jump.expected), above(Jump.largest_interval, t.SUDDEN),
         up_to(Jump.second_interval, t.SUDDEN)),
    Rule(Jump, "edge", "edge", "µ rises for good, and further than fine structure can.",
         above(Jump.in_earlier_chi, t.STRONG_EXAFS)),
    Rule(Jump, "possible edge", "possible", "It may be an edge, or strong fine structure.",
         holds(Jump.tabulated)),
    Rule(Jump, "strong fine structure", None, "A cold metal rises as far."),

    # Was anything measured?
    Rule(DarkRun, "slow fade", None, "I0 fades gradually.",
         up_to(DarkRun.i0_fall, t.BEAM_FALL)),
    Rule(DarkRun, "I0 alone", None, "I1 goes on as before.",
         above(DarkRun.points, t.BRIEF), up_to(DarkRun.i1_fall, t.SECOND_FALL)),
    Rule(DarkRun, "counting time", None, "µ goes on calmly, so the beam was there.",
         above(DarkRun.points, t.BRIEF), up_to(DarkRun.unrest, t.UNREST)),
    Rule(DarkRun, "absorbed", None, "I0 falls at the edge, so something before it absorbs.",
         up_to(DarkRun.from_edge, t.ON_EDGE)),
    Rule(DarkRun, "beam loss", "beam loss", "I0 suddenly falls to almost nothing."),
    Rule(StillRun, "stuck reading", "saturation", "A noisy reading stands still.",
         up_to(StillRun.grain, t.STILL), up_to(StillRun.chance, t.BY_CHANCE),
         above(StillRun.noise, t.RESTLESS)),
    Rule(StillRun, "quiet reading", None, "It repeats itself by chance, or has no noise."),

    # Is a deviation of µ a fault, and of which kind?
    Rule(Deviation, "deep dip", "glitch", "I0 dips so deeply that µ cannot be trusted there.",
         holds(Deviation.known_place), above(Deviation.i0_dip, t.DEEP_DIP)),
    Rule(Deviation, "noise", None, "Noise and fine structure can explain it.",
         lacks(Deviation.known_place), up_to(Deviation.significance, t.SIGNIFICANT)),
    Rule(Deviation, "multi-electron step", None, "It is a small, gradual step, as µ0 has them.",
         holds(Deviation.lasts), above(Deviation.width, t.GRADUAL),
         up_to(Deviation.height, t.MULTI_ELECTRON)),
    Rule(Deviation, "slight", None, "It is too small to matter.",
         lacks(Deviation.known_place), up_to(Deviation.in_chi, t.SLIGHT)),
    Rule(Deviation, "glitch that cancels", None, "µ shows no more than its noise.",
         up_to(Deviation.significance, t.AT_GLITCH)),
    Rule(Deviation, "invisible glitch", None, "What it leaves in k²χ is too small to see.",
         up_to(Deviation.in_chi, t.VISIBLE)),
    Rule(Deviation, "step that cancels", None, "A false step would move all that follows it.",
         holds(Deviation.lasts), up_to(Deviation.significance, t.SIGNIFICANT)),
    Rule(Deviation, "peak at a glitch", None, "Near the edge, it is hardly more than usual.",
         holds(Deviation.known_place), up_to(Deviation.from_edge, t.NEAR_EDGE),
         up_to(Deviation.significance, t.SIGNIFICANT)),
    Rule(Deviation, "slight at the edge", None, "Near the edge, it is too small to matter.",
         up_to(Deviation.from_edge, t.NEAR_EDGE), up_to(Deviation.in_chi, t.SLIGHT)),
    Rule(Deviation, "peak at a faint glitch", None, "Near the edge, so faint a glitch is no cause.",
         holds(Deviation.known_place), up_to(Deviation.from_edge, t.NEAR_EDGE),
         up_to(Deviation.i0_change, t.HARMFUL_DIP)),
    Rule(Deviation, "gain change", "gain change", "µ jumps just as far as I0 alone does.",
         holds(Deviation.lasts), up_to(Deviation.beyond_i0, t.BY_I0)),
    Rule(Deviation, "step", "step", "µ jumps, and stays at its new level.",
         holds(Deviation.lasts)),
    Rule(Deviation, "glitch", "glitch", "µ is off just where I0 has a glitch.",
         holds(Deviation.at_glitch)),
    Rule(Deviation, "spike", "spike", "µ is off over a few points.",
         up_to(Deviation.width, t.NARROW)),
    Rule(Deviation, "disturbance", "disturbance", "µ is off over a stretch, as at a Bragg peak."),

    # Is a deviation rather the edge of another element?
    Rule(Trace, "own structure", None, "It lies within the absorber's own edge.",
         up_to(Trace.above_edge, t.APART)),
    Rule(Trace, "nothing tabulated", None, "No element has a strong edge there.",
         lacks(Trace.tabulated)),
    Rule(Trace, "follows I0", None, "I0 alone explains it.",
         up_to(Trace.beyond_i0, t.BY_I0)),
    Rule(Trace, "bare step", None, "One interval makes it.",
         lacks(Trace.confirmed), up_to(Trace.second_interval, t.ABRUPT)),
    Rule(Trace, "narrow glitch", None, "It is narrow, and I0 has a glitch there.",
         lacks(Trace.confirmed), up_to(Trace.width, t.GRADUAL), holds(Trace.at_glitch)),
    Rule(Trace, "no step", None, "µ does not stay up after it.",
         lacks(Trace.confirmed), up_to(Trace.step, t.TRACE_LASTS)),
    Rule(Trace, "mostly a peak", None, "Too little of it stays.",
         lacks(Trace.confirmed), up_to(Trace.step_share, t.TRACE_LEFT)),
    Rule(Trace, "other shape", None, "It does not have the shape of an edge.",
         lacks(Trace.confirmed), up_to(Trace.explained, t.TRACE_SHAPE)),
    Rule(Trace, "unlikely element", None, "So seldom an element needs a clearer step.",
         lacks(Trace.confirmed), up_to(Trace.plausibility, t.UNLIKELY),
         up_to(Trace.step, t.TRACE_PROVEN)),
    Rule(Trace, "faint trace", "step", "It is another element's edge, but too faint to matter.",
         up_to(Trace.in_chi, t.HARMLESS)),
    Rule(Trace, "early trace", "step", "It is a small edge, before which too little EXAFS lies.",
         up_to(Trace.k, t.EARLIEST_END), up_to(Trace.height, t.TRACE_HEIGHT)),
    Rule(Trace, "trace", "next edge", "It has the shape of an edge, and one is tabulated there."),

    # Does the scan end on the foot of another edge?
    Rule(Foot, "short scan", None, "The scan ends within the absorber's own edge.",
         up_to(Foot.above_edge, t.APART)),
    Rule(Foot, "rising end", "rise", "µ climbs steeply over the last points.",
         up_to(Foot.setback, t.CLIMB)),
    Rule(Foot, "next level", "sibling", "The scan ends just below the element's next edge.",
         up_to(Foot.to_sibling, t.FOOT)),
    Rule(Foot, "foot", "foot", "µ turns up at the end, just below a tabulated edge.",
         above(Foot.bend, t.EVEN), above(Foot.significance, t.FOOT_SHOWS),
         above(Foot.in_chi, t.HARMLESS)),
    Rule(Foot, "hint of a foot", "hint", "µ turns up slightly, so the last points count for less.",
         above(Foot.bend, t.FOOT_BEND), above(Foot.significance, t.FOOT_HINTED)),
    Rule(Foot, "plain end", None, "µ shows no edge ahead."),

    # What is done about a fault?
    Rule(Fault, "unproven", "ask", "µ shows too little to repair, and I0 too much to ignore.",
         up_to(Fault.significance, t.AT_GLITCH)),
    Rule(Fault, "may be real", "ask", "So near the edge, a real peak could look the same.",
         up_to(Fault.from_edge, t.NEAR_EDGE), above(Fault.beyond_i0, t.BY_I0),
         lacks(Fault.falls_through)),
    Rule(Fault, "edge lost", "beyond repair", "It runs from an end of the scan into the edge.",
         up_to(Fault.from_sharp_peaks, t.ON_EDGE), holds(Fault.at_an_end)),
    Rule(Fault, "across the edge", "beyond repair", "It hides the shape of the edge.",
         up_to(Fault.from_sharp_peaks, t.ON_EDGE), above(Fault.points, t.TOGETHER),
         above(Fault.reaches, t.NARROW_AT_EDGE)),
    Rule(Fault, "on the edge", "leave", "Among sharp real peaks, nothing is repaired unasked.",
         up_to(Fault.from_sharp_peaks, t.ON_EDGE)),
    Rule(Fault, "wide gap", "rough repair", "An interpolation loses the fine structure under it.",
         lacks(Fault.at_an_end), above(Fault.k_width, t.WIDE_GAP)),
    Rule(Fault, "clear fault", "repair", "No absorption looks like it, so it is repaired."),

    # Has a repair by hand done its job?
    Rule(Remainder, "still shows", "still shows", "µ is still off over the repair, or beside it.",
         above(Remainder.significance, t.STILL_SHOWS), above(Remainder.in_chi, t.SLIGHT)),
    Rule(Remainder, "vague repair", "repaired, unsure", "The neighbours cannot tell what µ was.",
         above(Remainder.uncertainty, t.SLIGHT), above(Remainder.over_noise, t.AS_MEASURED)),
    Rule(Remainder, "clean repair", "repaired", "µ is clean over the repair, and beside it."),
)
# fmt: on

_ABOUT = {rule.about: [one for one in RULES if one.about is rule.about] for rule in RULES}
# Those that may dismiss a deviation come before all that tell spikes from steps.
_UP_TO_NAMING = list(takewhile(lambda rule: rule.name != "gain change", _ABOUT[Deviation]))


def judge(candidate: _Candidate) -> Judgement[_Candidate]:
    judgement = first_that_holds(_ABOUT[type(candidate)], candidate)
    assert judgement is not None
    return judgement


def is_fault(deviation: Deviation) -> bool:
    """Whether `judge` would give it a kind. That takes fewer measurements than naming the kind."""
    judgement = first_that_holds(_UP_TO_NAMING, deviation)
    return judgement is None or judgement.outcome is not None
