"""Where an absorber's multi-electron excitations set in.

With a core hole, an outer electron is bound about as it is in the next element, Z + 1. So it can
be excited too once the energy lies that far above the edge.
"""

from functools import cache
from typing import NamedTuple

# For each absorber, the p, d and f levels of element Z + 1 from 45 to 480 eV, as xraydb gives them.
# Each is the mean of its spin–orbit pair, weighted by their electrons.
_TABLE = """
Mg:2p=73 Al:2p=99 Si:2p=135 P:2p=163 S:2p=201 Cl:2p=249 Ar:2p=296 K:2p=347 Ca:2p=400 Sc:2p=456
Cr:3p=47 Mn:3p=53 Fe:3p=60 Co:3p=67 Ni:3p=76 Cu:3p=90 Zn:3p=101 Ga:3p=122 Ge:3p=143 As:3p=163:3d=55
Se:3p=184:3d=69 Br:3p=217:3d=94 Kr:3p=242:3d=112 Rb:3p=273:3d=135 Sr:3p=303:3d=157 Y:3p=334:3d=180
Zr:3p=366:3d=203 Nb:3p=400:3d=229 Mo:3p=428:3d=255 Tc:3p=469:3d=282 Ru:3d=309:4p=48 Rh:3d=337:4p=52
Pd:3d=371:4p=60 Ag:3d=408:4p=64 Cd:3d=447:4p=74 In:4p=84 Sn:4p=96 Sb:4p=103 Te:4p=123:4d=50
I:4p=146:4d=68 Xe:4p=165:4d=78 Cs:4p=183:4d=91 Ba:4p=199:4d=104 La:4p=212:4d=109 Ce:4p=224:4d=115
Pr:4p=231:4d=120 Nd:4p=242:4d=120 Pm:4p=253:4d=129 Sm:4p=266:4d=130 Eu:4p=276:4d=143
Gd:4p=297:4d=150 Tb:4p=307:4d=154 Dy:4p=320:4d=160 Ho:4p=336:4d=168 Er:4p=350:4d=176
Tm:4p=356:4d=186 Yb:4p=377:4d=200 Lu:4p=400:4d=215 Hf:4p=422:4d=231 Ta:4p=446:4d=248 W:4p=471:4d=266
Re:4d=284:4f=52:5p=49 Os:4d=303:4f=62:5p=53 Ir:4d=321:4f=73:5p=56 Pt:4d=342:4f=85:5p=63
Au:4d=367:4f=102:5p=71 Hg:4d=393:4f=120:5p=81 Tl:4d=421:4f=139:5p=91 Pb:4d=450:4f=159:5p=101
Bi:4f=184:5p=113 Po:4f=210:5p=126 At:4f=238:5p=139:5d=48 Rn:4f=268:5p=154:5d=58
Fr:4f=299:5p=169:5d=68 Ra:4f=319:5p=183:5d=80 Ac:4f=337:5p=198:5d=88 Th:4f=365:5p=202:5d=94
Pa:4f=382:5p=214:5d=98 U:4f=408:5p=229:5d=104 Np:4f=429:5p=236:5d=106 Pu:4f=452:5p=245:5d=110
Am:4f=476:5p=257:5d=116 Cm:5p=267:5d=122 Bk:5p=277:5d=128
"""
_LEVELS = {element: levels for element, *levels in (row.split(":") for row in _TABLE.split())}


class Onset(NamedTuple):
    """The outer `level` that is excited too, and the energy `above` the edge that takes, in eV."""

    level: str
    above: float


@cache
def onsets_of(element: str | None) -> tuple[Onset, ...]:
    """In order of energy. An unknown element has none."""
    pairs = (level.split("=") for level in _LEVELS.get(element or "", ()))
    return tuple(
        sorted((Onset(name, float(energy)) for name, energy in pairs), key=lambda o: o.above)
    )
