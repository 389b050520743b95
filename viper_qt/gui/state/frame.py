"""All that is drawn of one spectrum at one setting, and how the worker makes it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...engine.diagnostics import BackTransform, back_transform, band_factor, reliable_range
from ...engine.edge.normalization import Edge
from ...engine.errors import ViperError
from ...engine.extraction import Extraction, workings_of
from ...engine.pipeline import Pipeline, pipeline_for
from ...engine.settings import Settings
from ...engine.spectrum import Spectrum
from .worker import attempt


@dataclass(frozen=True, eq=False)
class Frame:
    """As much as the pipeline could do; `problem` says why it stopped, if it did.

    band: the multiple of 1σ to draw.
    reliable: the k-range in which the signal exceeds its uncertainty.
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

    @property
    def used(self) -> Mapping[str, Any]:
        """The automatic values, as far as they are known."""
        if self.result is not None and self.back is not None:
            return {**self.result.used, "back_rmin": self.back.rmin, "back_rmax": self.back.rmax}
        if self.result is not None:
            return self.result.used
        return {} if self.edge is None else self.edge.used


class Framer:
    """Makes frames, keeping the pipeline while the spectrum stays. For one thread only."""

    def __init__(self) -> None:
        self._pipeline: Pipeline | None = None

    def __call__(self, spectrum: Spectrum, settings: Settings, back: bool = False) -> Frame:
        if self._pipeline is None or self._pipeline.spectrum is not spectrum:
            self._pipeline = pipeline_for(spectrum)
        pipeline = self._pipeline

        def whole() -> Frame:
            result = pipeline.run(settings)
            prepared, edge = workings_of(result).prepared.spectrum, pipeline.edge(settings)
            band, reliable = band_factor(result), reliable_range(result)
            frame = Frame(spectrum, prepared, settings, edge, result, "", band, reliable)
            try:
                return replace(frame, back=back_transform(result)) if back else frame
            except ViperError as error:
                return replace(frame, back_problem=str(error))

        frame = attempt(whole)
        if isinstance(frame, Frame):
            return frame
        prepared, edge = spectrum, None
        try:
            prepared = pipeline.prepared(settings).spectrum
            edge = pipeline.edge(settings)
        except ViperError:
            pass
        return Frame(spectrum, prepared, settings, edge, problem=str(frame))
