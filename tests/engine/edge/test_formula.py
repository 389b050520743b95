import numpy as np
import pytest

from viper_qt import ViperError
from viper_qt.engine.elements.attenuation import attenuation
from viper_qt.engine.elements.formula import composition, spelled_out


@pytest.mark.parametrize(
    "joint", [".5H2O", " 5H2O", "·5H2O", " · 5 H₂O", "*5H2O", "(H2O)5", ".5(H2O)", ". 5H2O"]
)
def test_a_hydrate_in_any_spelling(joint):
    assert composition("CuSO4" + joint) == {"Cu": 1, "S": 1, "O": 9, "H": 10}


@pytest.mark.parametrize(
    ("formula", "atoms"),
    [
        ("CaSO4.0.5H2O", "Ca S O4.5 H"),
        ("CaSO4·1/2H2O", "Ca S O4.5 H"),
        ("NaCl.2H2O", "Na Cl H4 O2"),
        ("K4[Fe(CN)6].3H2O", "K4 Fe C6 N6 H6 O3"),
        ("Na2B4O7.10H2O", "Na2 B4 O17 H20"),
        ("2CaO·SiO2", "Ca2 O4 Si"),
        ("FeO1.5·H2O", "Fe O2.5 H2"),
        ("Cu0.01H2O", "Cu0.01 H2 O"),
    ],
)
def test_parts_and_decimals(formula, atoms):
    assert spelled_out(formula) == atoms


@pytest.mark.parametrize(
    "formula",
    ["Fe2 O3", "La1.85Sr0.15CuO4", "YBa2Cu3O6.5", "Fe.5Ni.5", "Zn1.e-5Fe3O4", "Mn(SO4)2(D2O)7"],
)
def test_plain_formulas_agree_with_xraydb(formula):
    import xraydb

    assert composition(formula) == xraydb.chemparse(formula)


@pytest.mark.parametrize(
    "formula",
    ["Al2O3.2SiO2", "CaO.2SiO2", "Fe2O3 2SiO2", "FeO1.5H2O", "Fe2O3.2.5H2O", "CuSO4 .5H2O"],
)
def test_what_can_be_read_in_two_ways_is_refused(formula):
    with pytest.raises(ViperError, match="two ways"):
        composition(formula)


def test_chromium_falls_above_its_edge_as_its_neighbours_do():
    tables = [attenuation(*one, "") for one in (("V", 5465), ("Cr", 5989), ("Mn", 6539))]
    low, chromium, high = (table.edge[:70] / table.edge[0] for table in tables)
    assert chromium == pytest.approx(np.sqrt(low * high), rel=0.03)
