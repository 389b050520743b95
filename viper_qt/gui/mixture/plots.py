"""The scan with its fit and the parts of that, and the residual against the noise."""

from collections.abc import Mapping
from functools import partial
from itertools import compress

import numpy as np

from ...batch.mixtures import Fitted
from ...engine.analysis.mixtures.fitting import Mixture
from ...engine.notes import as_note
from ...engine.units import Floats, to_k
from ..panels.edge_views import edge_range
from ..panels.handles import Handle
from ..panels.items import Trace, span
from ..panels.panel import Panel, Range, extent, in_range, weighted_label
from ..state.results import Results
from .current import Answer

_X_LABELS = {"e": "Energy (eV)", "k": "k (Å⁻¹)"}
_DRAWN_FROM = 0.01  # the fraction from which a part is drawn
_MARGIN = 0.1  # of the range, shown on either side of it
_NARROWEST = {"e": 5.0, "k": 0.5}  # eV and Å⁻¹: a handle stops so far from the other


class FitPanel(Panel):
    """The range stays within reach when it is one that cannot be fitted."""

    zooms_x_only = True

    def __init__(self, results: Results) -> None:
        super().__init__(results, "")
        self.setAccessibleName("Fit of the mixture")
        self.handles = (
            Handle(self.view, self.document, "from", "range", partial(self._move, 0), before=True),
            Handle(self.view, self.document, "to", "range", partial(self._move, 1)),
        )
        self._space = "e"
        self._named: set[int] = set()  # the standards in the legend
        self._origin = 0.0  # the x from which the range is measured
        self._automatic: Range | None = None  # the range of the last fit in this space
        self.document.choices_changed.connect(self._place_handles)

    def show_answer(self, answer: Answer, roles: Mapping[int, str]) -> None:
        question, scan, found = answer
        space, kweight = question.setup.space, question.entry.settings.kweight
        if space != self._space or scan is None or found is None:
            self._space, self._automatic = space, None
        if scan is None:
            self.clear_with("")
            self._place_handles()
            return
        self._origin = scan.e0 if space == "e" else 0.0
        self.label_axis("bottom", _X_LABELS[space])
        self.label_axis(
            "left", "Flattened µ(E)" if space == "e" else weighted_label("χ(k)", kweight)
        )
        x = scan.energy if space == "e" else to_k(scan.energy - scan.e0)
        traces = [Trace(x, scan.shown * _weight(space, x, kweight), "data", "bold", scan.name)]
        if isinstance(found, Fitted):
            fit, keys = found.mixture, list(question.standards)
            self._automatic, weight = (fit.start, fit.stop), _weight(space, fit.x, kweight)
            traces.append(Trace(fit.x, fit.fit * weight, "model", "dashed", "fit"))
            own = [keys[place] for place in found.places]
            if not self.document.dragging:  # A legend that grew would move the axes.
                self._named = {*compress(own, fit.fractions >= _DRAWN_FROM)}
            traces += [
                Trace(fit.x, part * weight, roles[key], "thin", name * (key in self._named))
                for key, name, part, share in zip(
                    own, fit.names, fit.parts, fit.fractions, strict=True
                )
                if share >= _DRAWN_FROM or key in self._named
            ]
        self.moving.draw(traces)
        self._place_handles()
        self.drawn((space, kweight, scan.edge, found is None))

    def limits(self) -> tuple[Range, Range] | None:
        if not self.moving.traces:
            return None
        x = self.moving.traces[0].x
        low, high = float(x[0]), float(x[-1])
        places = [handle.value for handle in self.handles if handle.value is not None]
        if len(places) == len(self.handles):
            low, high = extent(places, margin=_MARGIN)
        return (low, high), self.y_limits((low, high))

    def zoom_to_edge(self) -> None:
        if self._space == "e" and self._origin:
            self.zoom_x(*edge_range(self._origin))

    def _limits_in_force(self) -> list[float | None]:
        setup = self.document.choices.mixture
        if setup.space != self._space or not self.moving.traces:
            return [None, None]
        pairs = zip(setup.limits, self._automatic or (None, None), strict=True)
        return [automatic if given is None else given for given, automatic in pairs]

    def _place_handles(self) -> None:
        """At once, so that they follow the mouse however long a fit takes."""
        for handle, limit in zip(self.handles, self._limits_in_force(), strict=True):
            handle.place(None if limit is None else self._origin + limit)

    def _move(self, end: int, x: float) -> None:
        if not self.moving.traces:  # The plot was cleared under the drag.
            return
        setup, scan_x = self.document.choices.mixture, self.moving.traces[0].x
        value = float(np.clip(x, scan_x[0], scan_x[-1])) - self._origin
        if (other := self._limits_in_force()[1 - end]) is not None:
            gap = _NARROWEST[setup.space]
            value = max(value, other + gap) if end else min(value, other - gap)
        value = round(value, 1 if setup.space == "e" else 2)
        limits = (setup.limits[0], value) if end else (value, setup.limits[1])
        self.document.change_choices("Change the range", mixture=setup.with_limits(limits))


class ResidualPanel(Panel):
    """Its x axis follows that of the fit."""

    zooms_x_only = True

    def __init__(self, results: Results, fit: FitPanel) -> None:
        super().__init__(results, "", "data − fit")
        self.setAccessibleName("Residual of the mixture")
        self.view.setMouseEnabled(x=False, y=False)
        self._fit = fit
        fit.view.sigXRangeChanged.connect(self._follow)

    def show_answer(self, answer: Answer) -> None:
        question, _, found = answer
        if not isinstance(found, Fitted):
            self.clear_with("")
            return
        fit, kweight = found.mixture, question.entry.settings.kweight
        weight = _weight(fit.space, fit.x, kweight)
        self.label_axis("bottom", _X_LABELS[fit.space])
        self.moving.draw(
            [
                *_unexplained_spans(fit),
                Trace(fit.x, 0 * fit.x, "data", "band", "1σ noise", fit.noise * weight),
                Trace(fit.x, fit.residual * weight, "ink", "thin", "residual"),
            ]
        )
        self.drawn((question.key, fit.space, kweight))

    def limits(self) -> tuple[Range, Range] | None:
        if not self.moving.traces:
            return None
        low, high = self._fit.view.viewRange()[0]
        *_, band, residual = self.moving.traces
        # The noise has spikes on the steep edge, which need not be seen whole.
        usual_noise = 0.0 if band.half is None else float(np.median(band.half))
        heights = np.abs(in_range(residual, (low, high)))
        top = 1.1 * max(float(heights.max(initial=0.0)), 2 * usual_noise, 1e-9)
        return (low, high), (-top, top)

    def _follow(self) -> None:
        self.fit()


def _weight(space: str, x: Floats, kweight: float) -> Floats:
    return np.ones(len(x)) if space == "e" else x**kweight


def _unexplained_spans(fit: Mixture) -> list[Trace]:
    places = [np.array(note.place) for note in map(as_note, fit.warnings) if note.place]
    ends = places if fit.space == "e" else [to_k(place - fit.e0) for place in places]
    return [span(start, stop, "caution", "least explained") for start, stop in ends]
