"""All that is drawn of one spectrum at one setting, and how the worker makes it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from ...engine.background.stiffness import Reach, Swallowed
from ...engine.diagnostics import BackTransform, back_transform, band_factor, reliable_range
from ...engine.edge.normalization import Edge, plain_edge
from ...engine.errors import TooShort, ViperError
from ...engine.numerics.threads import one_thread
from ...engine.pipeline import Pipeline, pipeline_for
from ...engine.results.extraction import Extraction, workings_of
from ...engine.results.verdict import Verdict
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum, shift_in_force
from ...engine.survey.surveyed import Surveyed
from .comparison import Comparer, Comparison
from .details import Details
from .worker import attempt


@dataclass(frozen=True, eq=False)
class Frame:
    """As much as the pipeline could do; `problem` says why it stopped, if it did.

    short: it stopped only because the scan is too short for EXAFS, which is no fault.
    reference: the edge of the reference channel, if asked for and there is one.
    band: the multiple of 1σ to draw.
    reliable: the k-range in which the signal exceeds its uncertainty.
    verdict: on its µ0, against the automatic one.
    swallowed: the share of a shell at each r that its µ0 would take.
    reach: the values of r_half that its method can give. A draft has none.
    comparison: its ρ and that of the overlaid spectra, if there are any.
    back_problem: why there is no back transform; the other curves are good all the same.
    """

    measured: Spectrum
    prepared: Spectrum
    settings: Settings
    edge: Edge | None = None
    result: Extraction | None = None
    problem: str = ""
    band: float = 1.0
    reliable: tuple[float, float] | None = None
    back: BackTransform | None = None
    back_problem: str = ""
    short: bool = False
    reference: Edge | None = None
    warnings: tuple[str, ...] = ()
    verdict: Verdict | None = None
    swallowed: Swallowed | None = None
    reach: Reach | None = None
    comparison: Comparison | None = None

    @property
    def surveyed(self) -> Surveyed | None:
        """The prepared scan with what its survey found, if the pipeline came so far."""
        return self.prepared if isinstance(self.prepared, Surveyed) else None

    @cached_property
    def details(self) -> Details:
        """For a frame with a result."""
        assert self.result is not None
        return Details(self.result)

    @property
    def failed(self) -> bool:
        return bool(self.problem) and not self.short

    @property
    def used(self) -> Mapping[str, Any]:
        """The automatic values, as far as they are known."""
        if self.result is not None and self.back is not None:
            return {**self.result.used, "back_rmin": self.back.rmin, "back_rmax": self.back.rmax}
        if self.result is not None:
            return self.result.used
        shift = {"energy_shift": shift_in_force(self.measured, self.settings.energy_shift)}
        found = {} if self.surveyed is None else self.surveyed.used
        return {**found, **shift, **({} if self.edge is None else self.edge.used)}


class Framer:
    """Makes frames, keeping the pipeline while the spectrum stays. For one thread only."""

    def __init__(self, tuning: bool = False) -> None:
        """The frames of the spectrum that the user is `tuning` also judge its µ0."""
        self._pipeline: Pipeline | None = None
        self._tuning = tuning
        self._compare = Comparer()

    def __call__(
        self,
        spectrum: Spectrum,
        settings: Settings,
        back: bool = False,
        reference: bool = False,
        hurried: bool = False,
        overlaid: Sequence[Extraction] = (),
    ) -> Frame:
        """A `hurried` frame, as during a drag, may be a draft."""
        frame = self._frame(spectrum, settings, back, hurried)
        if frame.result is not None and (comparison := self._compare(frame.result, overlaid)):
            frame = replace(frame, comparison=comparison)
        return replace(frame, reference=_reference_edge(frame.prepared)) if reference else frame

    def _frame(self, spectrum: Spectrum, settings: Settings, back: bool, hurried: bool) -> Frame:
        if self._pipeline is None or self._pipeline.spectrum is not spectrum:
            self._pipeline = pipeline_for(spectrum)
        pipeline = self._pipeline

        def whole() -> Frame:
            result = pipeline.run(settings, hurried)
            prepared = workings_of(result).prepared
            frame = Frame(
                spectrum,
                prepared,
                settings,
                pipeline.edge(settings),
                result,
                band=band_factor(result),
                reliable=reliable_range(result),
                warnings=result.warnings,
            )
            if self._tuning:
                with suppress(ViperError):
                    frame = _judged(frame, result, pipeline, hurried)
            try:
                return replace(frame, back=back_transform(result)) if back else frame
            except ViperError as error:
                return replace(frame, back_problem=str(error))

        frame = attempt(whole)
        if isinstance(frame, Frame):
            return frame
        problem, short = str(frame), isinstance(frame, TooShort)
        frame = Frame(spectrum, spectrum, settings, problem=problem, short=short)
        frame = replace(frame, warnings=spectrum.notes)
        with suppress(ViperError):
            done = pipeline.prepared(settings)
            frame = replace(frame, prepared=done, warnings=done.warnings)
            frame = replace(frame, edge=pipeline.edge(settings))
        return frame


@one_thread
def _judged(frame: Frame, result: Extraction, pipeline: Pipeline, hurried: bool) -> Frame:
    parts = workings_of(result).parts
    if parts.stiffness is None:
        return frame
    if result.alpha is not None and result.settings.r_half is not None:
        swallowed = parts.stiffness.between_rungs(result.alpha)
    else:
        swallowed = parts.stiffness.swallowed(result.alpha)
    return replace(
        frame,
        verdict=pipeline.verdict(result, hurried),
        swallowed=swallowed,
        reach=None if hurried or result.alpha is None else parts.stiffness.reach,
    )


@lru_cache(maxsize=1)  # asked at every frame of a drag
def _reference_edge(spectrum: Spectrum) -> Edge | None:
    if spectrum.reference is None:
        return None
    try:
        return plain_edge(Spectrum(spectrum.energy, spectrum.reference))
    except ViperError:
        return None
