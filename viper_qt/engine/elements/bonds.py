"""How near a neighbour can come to an absorber, and so the lowest r at which a shell can lie."""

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

# Å: Slater's atomic radii, whose sums come near the bonds of metals, molecules and salts alike.
# They are model-recalled. He gives none for the noble gases and the rarest elements.
_RADII_TABLE = {
    0.5: "F",
    0.6: "O",
    0.65: "N",
    0.7: "C",
    0.85: "B",
    1.0: "P S Cl",
    1.05: "Be",
    1.1: "Si",
    1.15: "As Se Br",
    1.25: "Al Ge",
    1.3: "Ga Ru Os",
    1.35: "V Co Ni Cu Zn Tc Rh W Re Ir Pt Au",
    1.4: "Ti Cr Mn Fe Pd Te I",
    1.45: "Li Nb Mo Sn Sb Ta",
    1.5: "Mg Hg",
    1.55: "Zr Cd In Hf",
    1.6: "Sc Ag Bi",
    1.75: "Tb Dy Ho Er Tm Yb Lu U Np Pu Am",
    1.8: "Na Ca Y Gd Pb Th Pa",
    1.85: "Ce Pr Nd Pm Sm Eu",
    1.9: "Tl Po",
    1.95: "La Ac",
    2.0: "Sr",
    2.15: "Ba Ra",
    2.2: "K",
    2.35: "Rb",
    2.6: "Cs",
}
_RADII = {element: r for r, elements in _RADII_TABLE.items() for element in elements.split()}
# Of the sum of two radii: chromium metal has 0.89, and the multiple bond of uranyl 0.75.
_CLOSEST, _CLOSEST_MULTIPLE = 0.88, 0.75
_MULTIPLY_BONDED = ("C", "N", "O", "F")

# For these, a bond near the shortest is nothing rare: it is that of their common oxoanion.
_OXOANIONS = ("Si", "P", "S", "Cl")


def has_short_bonds(element: str | None) -> bool:
    return element in _OXOANIONS


def shortest_bond(element: str | None) -> float:
    """In Å. It is 0 for an unknown element, and for the lightest, whose shells set no limit."""
    return _SHORTEST.get(element or "", 0.0)


def closest_approach(one: str, other: str) -> float:
    """In Å: the least distance of two atoms in common materials; 0 if a radius is unknown."""
    if one not in _RADII or other not in _RADII:
        return 0.0
    multiple = one in _MULTIPLY_BONDED or other in _MULTIPLY_BONDED
    return (_RADII[one] + _RADII[other]) * (_CLOSEST_MULTIPLE if multiple else _CLOSEST)
