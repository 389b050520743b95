"""Which element and edge an E0 belongs to."""

from bisect import bisect_left, bisect_right
from collections.abc import Container, Mapping
from typing import NamedTuple

from ..spectrum import Spectrum

# Edge energies in eV, in the order of _EDGES: the values of Elam, Ravel and Sieber as xraydb
# gives them. They stand here because importing xraydb takes seconds.
_EDGES = ("K", "L3", "L2", "L1", "M5", "M4", "M3")
_TABLE = """
Li:54.7 Be:111.5 B:188 C:284.2 N:409.9 O:543.1 F:696.7 Ne:870.2 Na:1070.8 Mg:1303
Al:1559:72.5:72.9:117.8 Si:1839:99.2:99.8:149.7 P:2145.5:135:136:189 S:2472:162.5:163.6:230.9
Cl:2822:200:202:270 Ar:3205.9:248.4:250.6:326.3 K:3608.4:294.6:297.3:378.6
Ca:4038.5:346.2:349.7:438.4 Sc:4492:398.7:403.6:498 Ti:4966:453.8:460.2:560.9
V:5465:512.1:519.8:626.7 Cr:5989:574.1:583.8:696 Mn:6539:638.7:649.9:769.1
Fe:7112:706.8:719.9:844.6 Co:7709:778.1:793.2:925.1 Ni:8333:852.7:870:1008.6
Cu:8979:932.7:952.3:1096.7 Zn:9659:1021.8:1044.9:1196.2 Ga:10367:1116.4:1143.2:1299
Ge:11103:1217:1248.1:1414.6 As:11867:1323.6:1359.1:1527 Se:12658:1433.9:1474.3:1652
Br:13474:1550:1596:1782 Kr:14326:1678.4:1730.9:1921 Rb:15200:1804:1864:2065 Sr:16105:1940:2007:2216
Y:17038:2080:2156:2373 Zr:17998:2223:2307:2532 Nb:18986:2371:2465:2698 Mo:20000:2520:2625:2866
Tc:21044:2677:2793:3043 Ru:22117:2838:2967:3224 Rh:23220:3004:3146:3412 Pd:24350:3173:3330:3604
Ag:25514:3351:3524:3806 Cd:26711:3538:3727:4018 In:27940:3730:3938:4238 Sn:29200:3929:4156:4465
Sb:30491:4132:4380:4698 Te:31814:4341:4612:4939 I:33169:4557:4852:5188 Xe:34561:4786:5107:5453
Cs:35985:5012:5359:5714 Ba:37441:5247:5624:5989 La:38925:5483:5891:6266 Ce:40443:5723:6164:6548
Pr:41991:5964:6440:6835 Nd:43569:6208:6722:7126 Pm:45184:6459:7013:7428 Sm:46834:6716:7312:7737
Eu:48519:6977:7617:8052 Gd:50239:7243:7930:8376 Tb:51996:7514:8252:8708 Dy:53789:7790:8581:9046
Ho:55618:8071:8918:9394 Er:57486:8358:9264:9751 Tm:59390:8648:9617:10116 Yb:61332:8944:9978:10486
Lu:63314:9244:10349:10870 Hf:65351:9561:10739:11271:1662:1716:2107
Ta:67416:9881:11136:11682:1735:1793:2194 W:69525:10207:11544:12100:1809:1872:2281
Re:71676:10535:11959:12527:1883:1949:2367 Os:73871:10871:12385:12968:1960:2031:2457
Ir:76111:11215:12824:13419:2040:2116:2551 Pt:78395:11564:13273:13880:2122:2202:2645
Au:80725:11919:13734:14353:2206:2291:2743 Hg:83102:12284:14209:14839:2295:2385:2847
Tl:85530:12658:14698:15347:2389:2485:2957 Pb:88005:13035:15200:15861:2484:2586:3066
Bi:90526:13419:15711:16388:2580:2688:3177 Po:93105:13814:16244:16939:2683:2798:3302
At:95730:14214:16785:17493:2787:2909:3426 Rn:98404:14619:17337:18049:2892:3022:3538
Fr:101137:15031:17907:18639:3000:3136:3663 Ra:103922:15444:18484:19237:3105:3248:3792
Ac:106755:15871:19083:19840:3219:3370:3909 Th:109651:16300:19693:20472:3332:3491:4046
Pa:112601:16733:20314:21105:3442:3611:4174 U:115606:17166:20948:21757:3552:3728:4303
Np:118669:17610:21600:22427:3664:3849:4435 Pu:121791:18057:22266:23104:3775:3970:4563
Am:124982:18510:22952:23808:3890:4096:4698 Cm:128241:18970:23651:24526:4009:4224:4838
Bk:131556:19435:24371:25256:4127:4353:4976 Cf:134939:19907:25108:26010:4247:4484:5116
"""
# How often an edge is measured, against the K edge of an ordinary element. These are model-recalled
# from the literature, and only rough. They decide between edges that lie at one energy.
_LEVEL_SHARES = {"K": 1.0, "L3": 1.0, "L2": 0.1, "L1": 0.05, "M5": 0.1, "M4": 0.05, "M3": 0.01}
_RARE = frozenset({"Pm", "Po", "At", "Rn", "Fr", "Ra", "Ac", "Pa", "Bk", "Cf"})
_ELEMENT_SHARES = {
    element: share
    for share, elements in {
        5.0: "Al Si P S Cl K Ca Ti V Cr Mn Fe Co Ni Cu Zn As Se Sr Zr Mo La Ce W Pt Au Hg Pb U",
        0.4: "Ne Ar Kr Xe Tb Ho Tm Lu Os Tl",
        0.01: " ".join(_RARE),
    }.items()
    for element in elements.split()
}
_PRESENT_SHARE = 500.0  # for an element that another edge has shown to be there
# Where µ is halfway up, in eV above the table. Oxidation raises a K or L1 edge; the white line of
# the other levels offsets that.
_USUAL_SHIFTS = {"K": 6.0, "L1": 6.0}
_SHIFT_SCATTER = 4.0  # eV, about that
_SHIFT_LIMITS = (-8.0, 22.0)  # eV, beyond which a rise does not count as a tabulated edge
_CALIBRATION = 4e-4  # of the energy, by which the scatter and those limits widen


class TabulatedEdge(NamedTuple):
    """An absorption edge of the pure element, with its energy in eV."""

    element: str
    edge: str
    energy: float

    @property
    def name(self) -> str:
        return f"{self.element} {self.edge}"


EDGES = tuple(
    TabulatedEdge(element, edge, float(energy))
    for element, *energies in (entry.split(":") for entry in _TABLE.split())
    for edge, energy in zip(_EDGES, energies, strict=False)
)
SYMBOLS = dict(enumerate(dict.fromkeys(edge.element for edge in EDGES), 3))  # by atomic number
NUMBERS = {symbol: number for number, symbol in SYMBOLS.items()}
ELEMENTS = frozenset({"H", "He", *NUMBERS})
BY_NAME = {edge.name.lower(): edge for edge in EDGES}
_BY_ENERGY = sorted(EDGES, key=lambda edge: edge.energy)
_ENERGIES = [edge.energy for edge in _BY_ENERGY]


def edges_near(e0: float, within: float) -> list[TabulatedEdge]:
    """The edges no further than `within` eV from `e0`, nearest first."""
    near = _BY_ENERGY[bisect_left(_ENERGIES, e0 - within) : bisect_right(_ENERGIES, e0 + within)]
    near = [edge for edge in near if abs(edge.energy - e0) <= within]  # none, for a NaN
    return sorted(near, key=lambda edge: abs(edge.energy - e0))


def nearest_edge(e0: float) -> TabulatedEdge | None:
    """The likeliest edge for a measured `e0`, or None if none is near.

    Oxidation moves an edge up by a few eV. Of two close edges, the more usual one wins.
    """
    return max(edges_within_tolerance(e0), key=lambda edge: plausibility(edge, e0), default=None)


def edges_within_tolerance(e0: float) -> list[TabulatedEdge]:
    """All that chemistry and a poor calibration could put at `e0`."""
    return edges_near(e0, _tolerance(e0))


def plausibility(edge: TabulatedEdge, energy: float, present: Container[str] = ()) -> float:
    """How likely it is that a rise at `energy` is this edge, up to a common factor.

    It is how often the edge is measured, times Student's t with eight degrees of freedom for the
    shift: a badly calibrated scan is rare, but far from impossible.
    """
    share = _PRESENT_SHARE if edge.element in present else _ELEMENT_SHARES.get(edge.element, 1.0)
    shift = energy - edge.energy - _USUAL_SHIFTS.get(edge.edge, 0.0)
    sigmas = shift / (_SHIFT_SCATTER + _CALIBRATION * energy)
    return share * _LEVEL_SHARES[edge.edge] * (1 + sigmas * sigmas / 8) ** -4.5


def stated_edge(metadata: Mapping[str, str], low: float, high: float) -> TabulatedEdge | None:
    """The edge that a header names, if it lies between two energies.

    Where it names only the element, or an edge outside the scan, that element's first edge there.
    """
    stated = {
        key.lower(): value for key, value in metadata.items() if key[:8].lower() == "element."
    }
    symbol, named = (str(stated.get(f"element.{key}", "")).strip() for key in ("symbol", "edge"))
    edges = (BY_NAME.get(f"{symbol} {edge}".lower()) for edge in (named, *_EDGES))
    return next((e for e in edges if e and low - _tolerance(low) < e.energy < high), None)


def edge_of(spectrum: Spectrum, e0: float) -> TabulatedEdge | None:
    """The edge that the file names, if it agrees with `e0`; otherwise the likeliest."""
    reach = 2 * _tolerance(e0)
    return stated_edge(spectrum.metadata, e0 - reach / 2, e0 + reach) or nearest_edge(e0)


def shift_limits(energy: float) -> tuple[float, float]:
    """How far from the table a rise near this energy may lie and still count as that edge."""
    return _SHIFT_LIMITS[0] - _CALIBRATION * energy, _SHIFT_LIMITS[1] + _CALIBRATION * energy


def possible_edges(
    low: float, high: float, present: Container[str] = (), any_level: bool = True
) -> list[TabulatedEdge]:
    """The tabulated edges that a rise between two energies could be.

    It is stricter than `nearest_edge`, since it also judges whether a rise is an edge at all.
    Without `any_level`, only the K and L3 edges count, except for the elements that are known to
    be `present`: the weaker levels of a trace do not show.
    """
    least, most = shift_limits(low)
    near = _BY_ENERGY[bisect_left(_ENERGIES, low - most) : bisect_right(_ENERGIES, high - least)]
    levels = ("K", "L3", "L2", "L1", "M5") if any_level else ("K", "L3")
    return [
        edge
        for edge in near
        if edge.element in present or (edge.edge in levels and edge.element not in _RARE)
    ]


def may_be(edge: TabulatedEdge, energy: float) -> bool:
    """Whether a rise at this energy can be an edge that the header or the user names."""
    return abs(energy - edge.energy) < 2 * _tolerance(energy)


def sibling(edge: TabulatedEdge | None, step: int) -> TabulatedEdge | None:
    """The next L or M edge of the same element above (`step` 1) or below (−1) this one."""
    if edge is None or edge.edge == "K":
        return None
    return BY_NAME.get(f"{edge.element} {edge.edge[0]}{int(edge.edge[1]) - step}".lower())


def is_near(e0: float, element: str, edge: str) -> bool:
    """Whether `e0` may be that edge of that element. An edge not in the table may be any."""
    near = edges_near(e0, 2 * _tolerance(e0))
    return any(one.element == element and (one.edge == edge or edge not in _EDGES) for one in near)


def same_edge(one: float, other: float) -> bool:
    """Whether two energies differ by no more than chemistry and a poor calibration explain."""
    return abs(one - other) <= max(30.0, 0.006 * min(one, other))


def _tolerance(e0: float) -> float:
    """How far chemistry and a poor calibration move an edge, in eV."""
    return 20.0 + 2e-3 * e0
