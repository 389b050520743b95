import pytest

from viper_qt import Spectrum
from viper_qt.engine.elements.table import EDGES, edge_of, edges_near, nearest_edge


def test_the_table_equals_xraydb():
    import xraydb

    known = {element: xraydb.xray_edges(element) for element in {e.element for e in EDGES}}
    assert len(known) == 96
    for element, edge, energy in EDGES:
        assert energy == pytest.approx(known[element][edge].energy, abs=0.05)


@pytest.mark.parametrize(
    ("e0", "name"),
    [
        (8979, "Cu K"),
        (7126, "Fe K"),
        (6005, "Cr K"),
        (2481, "S K"),
        (5470, "V K"),
        (5727, "Ce L3"),
        (11564, "Pt L3"),
        (11872, "As K"),
        (11921, "Au L3"),
        (12284, "Hg L3"),
        (13424, "Bi L3"),
        (17172, "U L3"),
        (20012, "Mo K"),
        (13273, "Pt L2"),
    ],
)
def test_a_shifted_edge_is_named(e0, name):
    assert " ".join(nearest_edge(e0)[:2]) == name


def test_nothing_is_named_far_from_any_edge():
    assert nearest_edge(24700) is None
    assert nearest_edge(float("nan")) is None


def test_edges_near_come_nearest_first():
    assert [edge[:2] for edge in edges_near(5484, 25)] == [("La", "L3"), ("V", "K")]


def test_the_file_is_trusted_only_where_it_agrees():
    def named(symbol):
        return Spectrum([1, 2, 3], [1, 2, 3], metadata={"Element.symbol": symbol})

    assert edge_of(named("V"), 5486)[:2] == ("V", "K")
    assert edge_of(named("la"), 5470)[:2] == ("La", "L3")
    assert edge_of(named("Cu"), 7112)[:2] == ("Fe", "K")
