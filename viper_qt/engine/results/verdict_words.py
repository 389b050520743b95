"""The verdict on a tuning in words. A loss of the first peak comes before any praise."""

from .verdict import SIGNIFICANT, Harm, Verdict

_LEAST_LOSS = 0.005  # of the first peak: what rounds to 1%
_SHOWS_IN_FIT = 0.025  # of the first peak: what rounds to 3%, the least that a fit could show
_INTO_N = 0.5  # of a loss: if N takes less of it, the loss is mostly one of high k
_CLEAR_N = 0.08  # of N: a fall this large is named, whatever σ² does
_CLEANER = 0.85  # of the residue that there was


def deeds(verdict: Verdict) -> str:
    """What the tuning does, as in "This µ0 …". Empty if it changes nothing and does no harm."""
    change, harm = verdict.change, verdict.harm
    if harm is Harm.EATS:
        return f"eats the first shell: the peak loses {verdict.loss:.0%}, {_in_a_fit(verdict)}"
    loss = -change.peak
    lost = f"lowers the first peak by {loss:.0%}" if loss >= _LEAST_LOSS else ""
    # A fall from held curves, or from the µ0 that lacked a feature, may be a fall to the truth.
    if min(loss, verdict.loss) >= _SHOWS_IN_FIT:
        lost = f"loses {loss:.0%} of the first peak, {_in_a_fit(verdict)}"
    other = _harm(verdict) or _at_low_r(verdict)
    if lost and other:
        return f"{lost}{',' * (',' in lost)} and {other}"
    if lost or other or change.unchanged:
        return lost or other
    return f"raises the first peak by {change.peak:.0%}" if _rises(verdict) else "changes little"


def cleans_at_a_cost(verdict: Verdict) -> bool:
    """Whether a cleaner low r was bought with part of the first shell."""
    return _cleans(verdict) and verdict.loss >= _SHOWS_IN_FIT


def disfavoured(verdict: Verdict) -> str:
    """The warning of a harmful µ0."""
    sentences = [f"The data disfavour this µ0. It {deeds(verdict)}."]
    if verdict.harm is Harm.EATS:
        advice = f"try a lower {verdict.control}"
        sentences.append(f"A soft µ0 takes a shell as readily as a false peak; {advice}.")
    return " ".join([*sentences, "The band includes its distance from the joint model's estimate."])


def _in_a_fit(verdict: Verdict) -> str:
    """What the loss does to the first shell's numbers."""
    lowers_n = -verdict.n_change > min(_INTO_N * verdict.loss, _CLEAR_N)
    return "which lowers N" if lowers_n else "which raises σ²"


def _harm(verdict: Verdict) -> str:
    words = {
        Harm.FALSE_PEAK: f"leaves a false peak at {verdict.false_peak:.1f} Å",
        Harm.DISTORTS: "distorts the first shell",
        Harm.TOO_STIFF: "is too stiff to follow the background",
    }
    return "" if verdict.harm is None else words[verdict.harm]


def _at_low_r(verdict: Verdict) -> str:
    if _cleans(verdict):
        return "cleans low r"
    return "leaves background at low r" if verdict.change.residue_sigmas > SIGNIFICANT else ""


def _cleans(verdict: Verdict) -> bool:
    return verdict.change.residue < _CLEANER * verdict.change.residue_before


def _rises(verdict: Verdict) -> bool:
    return verdict.change.peak >= _LEAST_LOSS and verdict.change.peak_sigmas > SIGNIFICANT
