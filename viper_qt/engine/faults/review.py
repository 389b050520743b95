"""One list of all that was found in I0 and in µ, with how each stands after the repairs."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from ..errors import ViperError
from ..settings import Repair, Settings
from ..spectrum import Spectrum, require_spectrum
from .accidents import Accident, Inspection, inspect, positive_i0, step_repair
from .glitches import Glitch, Survey, survey
from .repairs import STEP_KINDS, repair
from .verdicts import Check, Verdict, check, touching

State = Verdict | Check | Literal["cut off"]
OPEN: tuple[State, ...] = ("survives", "still shows")

_ROUNDS = 3


@dataclass(frozen=True)
class Find:
    """An accident of µ, a glitch or step of I0, or several that run into each other.

    start, stop, energy: in eV as measured.
    in_i0: the relative change of I0; None if I0 shows nothing.
    in_mu: how far µ is off, in edge steps; None if the search of µ found nothing.
    repair: what mends it; None if nothing does.
    """

    start: float
    stop: float
    energy: float
    kind: str
    in_i0: float | None
    in_mu: float | None
    state: State
    repair: Repair | None


@dataclass(frozen=True, eq=False)
class Review:
    """The finds in order of energy, the survey of I0 if there is one, and the repaired scan."""

    finds: tuple[Find, ...]
    survey: Survey | None
    repaired: Spectrum

    def count(self, *states: State) -> int:
        return sum(one.state in states for one in self.finds)


def review(spectrum: Spectrum, settings: Settings) -> Review:
    """Search the measured scan, then search it again after the repairs that are in force."""
    require_spectrum(spectrum)
    return _review(spectrum, settings.glitch_level, settings.repairs * settings.apply_repairs)


def deglitched(spectrum: Spectrum, settings: Settings) -> Settings:
    """`settings` with repairs switched on, and one added for all that surely shows in µ.

    A repair that leaves something is widened. The repairs that were given stay as they are.
    """
    require_spectrum(spectrum)
    added: list[Repair] = []
    for _ in range(_ROUNDS):
        finds = _review(spectrum, settings.glitch_level, (*settings.repairs, *added)).finds
        wanted = [one.repair for one in finds if one.state in OPEN and one.repair]
        more = _united([*added, *(one for one in wanted if one not in settings.repairs)])
        if more == added:
            break
        added = more
    if not (added or settings.repairs):
        return settings
    return replace(settings, repairs=(*settings.repairs, *added), apply_repairs=True)


@lru_cache(maxsize=4)  # the list, its summary and the repair of all ask for the same
def _review(spectrum: Spectrum, level: float | None, repairs: tuple[Repair, ...]) -> Review:
    surveyed = None if positive_i0(spectrum) is None else survey(spectrum, level)
    finds = _measured(spectrum, () if surveyed is None else surveyed.found)
    try:
        repaired = repair(spectrum, Settings(repairs=repairs))
    except ViperError:  # the extraction says why
        repaired = spectrum
    if repaired is not spectrum:
        finds = _checked(finds, repaired, repairs)
    return Review(tuple(sorted(finds, key=lambda one: one.energy)), surveyed, repaired)


def _measured(spectrum: Spectrum, glitches: tuple[Glitch, ...]) -> list[Find]:
    accidents, finds = inspect(spectrum).accidents, []
    for accident in accidents:
        own = [one for one in glitches if touching((accident,), one.start, one.stop)]
        finds.append(_of_accident(accident, own))
    for one in glitches:
        if not touching(accidents, one.start, one.stop):
            mend = Repair(one.start, one.stop, "smooth")
            if one.kind == "step":
                first, last = spectrum.energy.searchsorted((one.start, one.stop))
                mend = replace(mend, kind=step_repair(spectrum, first, last))
            span = one.start, one.stop, one.energy
            finds.append(Find(*span, one.kind, one.size, None, one.verdict, mend))
    return finds


def _of_accident(accident: Accident, glitches: list[Glitch]) -> Find:
    """Its span takes in the glitches of I0 that caused it, whose flanks may hide in the noise."""
    spans: list[Accident | Glitch] = [accident, *(one for one in glitches if one.kind == "glitch")]
    start, stop = min(one.start for one in spans), max(one.stop for one in spans)
    mend, kind = accident.repair and Repair(start, stop, accident.repair.kind), accident.kind
    state: State = "survives" if accident.sure else "unsure"
    if kind == "next edge" and mend is None:
        state = "cut off"
    elif glitches and kind in ("spike", "disturbance"):
        kind = "glitch"
    in_i0 = max((one.size for one in glitches), key=abs, default=None)
    return Find(start, stop, accident.energy, kind, in_i0, accident.size, state, mend)


def _checked(finds: list[Find], repaired: Spectrum, repairs: tuple[Repair, ...]) -> list[Find]:
    """The finds as the repairs leave them, and whatever only the repaired scan shows."""
    left = Inspection(repaired, repairs).accidents
    bare = Inspection(Spectrum(repaired.energy, repaired.mu))
    checked = []
    for one in finds:
        own = [r for r in repairs if r.start < one.stop and one.start < r.stop]
        if not own or one.state == "cut off":
            checked.append(one)
            continue
        start, stop = min(r.start for r in own), max(r.stop for r in own)
        if remains := _beside(left, repaired, min(start, one.start), max(stop, one.stop)):
            wider = [r for r in (one.repair, *(found.repair for found in remains)) if r]
            checked.append(replace(one, state="still shows", repair=_spanning(wider)))
        elif all(r.kind == "drop" for r in own):
            checked.append(replace(one, state="repaired"))
        else:
            stepping = one.repair is not None and one.repair.kind in STEP_KINDS
            checked.append(replace(one, state=check(bare, start, stop, stepping)))
    for r in repairs:  # those for which nothing was found may have done harm
        idle = not any(r.start < one.stop and one.start < r.stop for one in finds)
        if (
            idle
            and r.kind != "drop"
            and repaired.energy[0] < r.start <= r.stop < repaired.energy[-1]
        ):
            state = check(bare, r.start, r.stop, r.kind in STEP_KINDS)
            if state != "repaired":
                centre = (r.start + r.stop) / 2
                checked.append(Find(r.start, r.stop, centre, "repair", None, None, state, None))
    known = {found for one in finds for found in _beside(left, repaired, one.start, one.stop)}
    fresh = [one for one in left if one not in known and one.kind != "next edge"]
    return checked + [_of_accident(one, []) for one in fresh]


def _beside(
    accidents: tuple[Accident, ...], scan: Spectrum, start: float, stop: float
) -> list[Accident]:
    """The accidents that touch a span, or the points from which it is bridged."""
    first, last = scan.energy.searchsorted((start, stop)).tolist()
    low, high = scan.energy.take([first - 2, last + 1], mode="clip")
    return touching(accidents, min(low, start), max(high, stop))


def _spanning(repairs: list[Repair]) -> Repair | None:
    """One repair that does the work of them all."""
    if not repairs:
        return None
    order = ("drop", *STEP_KINDS, "smooth", "line")
    kind = min((one.kind for one in repairs), key=order.index)
    return Repair(min(one.start for one in repairs), max(one.stop for one in repairs), kind)


def _united(repairs: list[Repair]) -> list[Repair]:
    """Overlapping repairs become one."""
    united: list[Repair] = []
    for one in sorted(repairs, key=lambda one: one.start):
        if united and one.start <= united[-1].stop:
            one = _spanning([united.pop(), one]) or one
        united.append(one)
    return united
