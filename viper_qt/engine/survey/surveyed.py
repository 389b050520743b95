"""The scan as every stage after the survey gets it: with its edge chosen, and its repairs made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from ..elements.table import TabulatedEdge
from ..errors import ViperError
from ..faults.findings import Finding
from ..faults.repairs import repair
from ..faults.words import of_rivals, warnings_of
from ..settings import Repair, Settings
from ..spectrum import COLUMNS, Spectrum
from ..units import Floats
from .by_hand import checked, is_covered
from .choice import Chosen, choose_edge, edges_offered, kept_range
from .overrules import survey_under
from .scan import Survey

_AS_MEASURED = Settings(apply_repairs=False)
_BESIDE = 3  # points beside a repair, which shared the error of those in it


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Surveyed(Spectrum):
    """A scan with what the survey found. Each correction carries all of it along.

    noise: 1σ of each point. outliers: the further error of those that stand out a little.
    edge: the edge in use, or the error that says why there is none.
    edges: the names of all that can be extracted.
    repairs: those in force, automatic ones included, in eV as measured.
    findings: all of the survey's, each as it stands under these repairs, in eV as measured.
    artefacts: those of them in this edge's range that no repair by hand covers.
    used: the automatic values that were chosen on the way.
    """

    _columns: ClassVar[tuple[str, ...]] = (*COLUMNS, "noise", "outliers")

    noise: Floats
    outliers: Floats
    edge: Chosen | ViperError
    edges: tuple[str, ...] = ()
    repairs: tuple[Repair, ...] = ()
    findings: tuple[Finding, ...] = ()
    artefacts: tuple[Finding, ...] = ()
    used: Mapping[str, Any] = field(default_factory=dict)

    @property
    def chosen(self) -> Chosen:
        """The edge in use. Raises ViperError if there is none."""
        if isinstance(self.edge, ViperError):
            raise ViperError(str(self.edge))
        return self.edge

    @property
    def absorber(self) -> TabulatedEdge | None:
        """The element and the level that are extracted, if they are known."""
        return self.edge.known if isinstance(self.edge, Chosen) and self.mode != "chi" else None

    @property
    def shift(self) -> float:
        """What has been added to the measured energies."""
        return self.used.get("energy_shift", 0.0)

    @property
    def warnings(self) -> tuple[str, ...]:
        edge = self.edge
        of_edge = of_rivals(edge.name, edge.rivals) if isinstance(edge, Chosen) else ()
        # A repair by hand ends the warning of what it covers, unless it has failed.
        failed = (one for one in self.findings if one.state == "still shows")
        told = [*self.artefacts, *(one for one in failed if not self._is_artefact(one))]
        return self.notes + of_edge + warnings_of(told)

    def _is_artefact(self, finding: Finding) -> bool:
        return any(one.touches(finding.start, finding.stop) for one in self.artefacts)


def surveyed(spectrum: Spectrum, settings: Settings, repairs: bool = True) -> Surveyed:
    """Survey a scan and perhaps repair it, for callers that do so only once."""
    found = survey_under(spectrum, settings)
    return repaired(found, choose_edge(found, settings), settings if repairs else _AS_MEASURED)


def repaired(found: Survey, edge: Chosen | ViperError, settings: Settings) -> Surveyed:
    """The scan after the repairs of the settings, and those that the findings call for."""
    spectrum, energy = found.spectrum, found.spectrum.energy
    by_hand = settings.repairs if settings.apply_repairs else ()
    automatic = settings.apply_repairs and settings.isolate_accidents and isinstance(edge, Chosen)
    low, high = kept_range(spectrum, settings) if found.artefacts else (0.0, 0.0)
    if isinstance(edge, Chosen):
        low, high = max(low, edge.start), min(high, edge.end)
    findings, artefacts = [], []
    for one in found.artefacts:
        if not one.touches(low, high):
            one = replace(one, state="cut off")
        elif one.state != "real" and not is_covered(one, by_hand, energy):
            one = replace(one, state="repaired") if automatic and one.is_automatic else one
            artefacts.append(one)
        findings.append(one)
    repairs = by_hand + tuple(a.repair for a in artefacts if a.repair and a.state == "repaired")
    outliers = found.noise.outliers.copy() if repairs else found.noise.outliers
    for made in repairs:
        first, last = energy.searchsorted((made.start, made.stop)).tolist()
        outliers[max(first - _BESIDE, 0) : last + _BESIDE] = 0
    scan = object.__new__(Surveyed)  # the spectrum has been checked already
    vars(scan).update(
        vars(spectrum),
        noise=found.noise.steady,
        outliers=outliers,
        edge=edge,
        edges=edges_offered(found),
        repairs=repairs,
        findings=tuple(findings),
        artefacts=tuple(artefacts),
        used={"energy_shift": 0.0} | ({"edge": edge.name} if isinstance(edge, Chosen) else {}),
    )
    scan = repair(scan, repairs)
    if by_hand:
        scan = replace(scan, findings=tuple(checked(found, findings, by_hand, scan)))
    return scan
