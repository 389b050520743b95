"""Legends and colour bars, as rich text for the panels and for figures."""

import html
from collections.abc import Sequence
from typing import NamedTuple

from ..theme import Ramp, colour
from .items import Trace

_GLYPHS = {
    "bold": "━",
    "thin": "─",
    "dashed": "╌",
    "dotted": "┄",
    "dots": "●",
    "specks": "•",
    "bars": "●",
}
_SHADES = 24  # of a colour bar


class ColourBar(NamedTuple):
    """A ramp of colours, with what its two ends stand for."""

    ramp: Ramp
    low: str
    high: str


def legend_html(traces: Sequence[Trace], bar: ColourBar | None = None, whole: bool = False) -> str:
    """Long labels lose their middle, unless they are to stay `whole`."""

    def text(label: str) -> str:
        label = label if whole or len(label) < 48 else f"{label[:22]}…{label[-22:]}"
        return html.escape(label.strip()).replace(" ", "&nbsp;")

    parts = []
    for trace in traces:
        tint = colour(trace.role, 255 if trace.style in _GLYPHS else 90)
        glyph = f'<span style="color:{tint.name(tint.NameFormat.HexArgb)}">'
        parts.append(f"{glyph}{_GLYPHS.get(trace.style, '█')}</span>&nbsp;{text(trace.label)}")
    if bar is not None:
        shades = (colour(f"{bar.ramp} {at / (_SHADES - 1)}").name() for at in range(_SHADES))
        cells = "".join(f'<span style="background:{shade}">&nbsp;</span>' for shade in shades)
        parts.append(f"{text(bar.low)}&nbsp;{cells}&nbsp;{text(bar.high)}")
    return "&nbsp;&nbsp; ".join(parts)
