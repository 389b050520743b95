"""What the user may choose. Plain values enter, and checked, frozen `Settings` leave.

catalogue    every setting, declared once
declaration  what a declaration holds, and how a value is checked against it
scopes       which settings go from one spectrum to another
values       what compound settings are made of: curves, features, knots, repairs and overrules
"""

from .catalogue import GROUPS, SPECS, Settings
from .scopes import after_merge, changed, for_edge, shared, within
from .values import Curve, Feature, FeatureKind, Knot, Overrule, OverruleKind, Repair, RepairKind

__all__ = [
    "GROUPS",
    "SPECS",
    "Curve",
    "Feature",
    "FeatureKind",
    "Knot",
    "Overrule",
    "OverruleKind",
    "Repair",
    "RepairKind",
    "Settings",
    "after_merge",
    "changed",
    "for_edge",
    "shared",
    "within",
]
