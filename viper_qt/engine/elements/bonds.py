"""The shortest bond that an absorber forms, and so the lowest r at which a shell can lie."""

PEAK_BELOW = 0.5  # Å: the most by which a peak of |ρ| lies below its distance

# Å, to the nearest 0.05: the bonds to O, N or C in oxoanions, oxo cations, carbonyls and cyanides.
# The values are model-recalled from crystal chemistry, and rounded down. Hydrogen hardly scatters.
_TABLE = {
    1.4: "P S Cl",
    1.55: "Si V Cr Mn",
    1.6: "Ti Fe As Se Br Mo Tc Ru Re",
    1.65: "Al Co Ni Nb W Os Ir",
    1.7: "Ge Cu Rh Ta I Xe",
    1.75: "Ga Te Pa U Np Pu Am",
    1.85: "Zn Pd Sb Pt",
    1.9: "Mg Sc Zr Hf Sn Au Hg",
    1.95: "Ag In Tl Pb Bi Ce Pr Tb Th",
    2.05: "Y Cd Nd Pm Sm Eu Gd Dy Ho Er Tm Yb Lu Cm Bk Cf",
    2.15: "Na Ca La",
    2.3: "Sr",
    2.5: "K Ba Rb",
    2.7: "Cs",
}
_SHORTEST = {element: bond for bond, elements in _TABLE.items() for element in elements.split()}

# For these, a bond near the shortest is nothing rare: it is that of their common oxoanion.
_OXOANIONS = ("Si", "P", "S", "Cl")


def has_short_bonds(element: str | None) -> bool:
    return element in _OXOANIONS


def shortest_bond(element: str | None) -> float:
    """In Å. It is 0 for an unknown element, and for the lightest, whose shells set no limit."""
    return _SHORTEST.get(element or "", 0.0)
