"""What the survey finds: a `Finding` for each fault, and a `Rise` for each edge."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..elements.table import TabulatedEdge
from ..settings import Repair

# In order of precedence, where several run into each other.
Kind = Literal[
    "beam loss",
    "saturation",
    "next edge",
    "gain change",
    "step",
    "glitch",
    "spike",
    "disturbance",
    "structure",
    "repair",
]
# What the rules want done about it.
Treatment = Literal["repair", "rough repair", "ask", "leave", "beyond repair", "none"]
# How it stands in µ under the present settings.
State = Literal[
    "cancels",
    "survives",
    "unsure",
    "real",
    "cut off",
    "repaired",
    "repaired, unsure",
    "still shows",
]


class Comparison(NamedTuple):
    """A measurement, and the threshold that it lay `above` or not. A yes or no has no `limit`."""

    label: str
    value: float
    above: bool
    limit: float | None = None
    unit: str = ""


class Reason(NamedTuple):
    """Why a rule held.

    says: the rule in words.
    comparisons: what it asks for, as it was measured.
    ruled_out: earlier rules that did not hold, each with the comparison at which it failed.
    """

    rule: str
    says: str
    comparisons: tuple[Comparison, ...] = ()
    ruled_out: tuple[tuple[str, Comparison], ...] = ()


@dataclass(frozen=True)
class Finding:
    """Something in a scan that neither µ0, nor fine structure, nor noise can explain.

    start, stop: a span that holds the affected points, in eV as measured.
    energy: where it is largest, or where it begins if it lasts.
    size: how far µ is off, in edge steps; None if only I0 shows it for sure.
    repair: what suits it; None if nothing does. It is made unasked if it `is_automatic`.
    reasons: the rule that gave its kind, and the one that gave its treatment.
    in_i0: the relative change of I0, where the list of glitches has looked that up.
    cause: the name of the edge that it is, or of which it may be a faint trace.
    """

    start: float
    stop: float
    energy: float
    kind: Kind
    size: float | None
    state: State = "survives"
    treatment: Treatment = "none"
    repair: Repair | None = None
    reasons: tuple[Reason, ...] = ()
    in_i0: float | None = None
    cause: str = ""

    @property
    def is_step(self) -> bool:
        """Whether all that follows it is off."""
        return self.repair is not None and self.repair.kind in ("shift", "scale")

    @property
    def is_automatic(self) -> bool:
        return self.treatment in ("repair", "rough repair")

    def touches(self, start: float, stop: float) -> bool:
        return self.start < stop and start < self.stop


class Rise(NamedTuple):
    """An absorption edge in a scan, or just past its end.

    energy: where µ is halfway up, in eV as measured.
    height: its step, in the units of µ.
    known: the tabulated edge that it is taken for, if any.
    rivals: others that it may be as well, as far as is known.
    odds: all that fit the data alone, each against the likeliest, which comes first.
    extractable: it is more than a trace, and the scan goes on beyond it.
    """

    energy: float
    height: float
    known: TabulatedEdge | None
    rivals: tuple[TabulatedEdge, ...] = ()
    odds: tuple[tuple[TabulatedEdge, float], ...] = ()
    extractable: bool = True
    reason: Reason | None = None

    @property
    def name(self) -> str:
        return f"{self.energy:.0f} eV" if self.known is None else self.known.name

    @property
    def names(self) -> str:
        """Such as "La L3 or V K", where the data cannot tell."""
        return " or ".join((self.name, *(rival.name for rival in self.rivals)))
