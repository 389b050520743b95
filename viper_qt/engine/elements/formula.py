"""A chemical formula, with its waters of hydration, as amounts of elements.

A full stop is a decimal point in Fe0.1Si0.9O2, and joins two parts in CuSO4.5H2O. Where it could
be either, the formula is refused.
"""

import math
import re

from ..errors import ViperError
from .table import ELEMENTS

_SPELLINGS = str.maketrans("₀₁₂₃₄₅₆₇₈₉[]•⋅∙*×", "0123456789()·····")
_AMOUNT = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_TOKEN = re.compile(rf"\(|(\)|[A-Z][a-z]?)({_AMOUNT})?", re.ASCII)
_SOLVATE = r"\(?(?:[HD]2O|NH3)\)?(?=$|[ .·])"
# A full stop or a space before so many solvent molecules. No formula spells out 0 or 1 atom.
_BEFORE_SOLVATE = re.compile(
    rf"(?<=[\w)])(?<![^\d][01])(?<!\.\d)(?:\.(?=(?:[1-9]\d*|0\.\d+|1/2) ?{_SOLVATE})"
    rf"| +(?=(?:\d[\d.]*|1/2) ?{_SOLVATE}))"
)
_NO_DECIMAL_POINT = re.compile(r"\.(?=[A-Z( ])")
_DOUBTFUL = (
    r"\d +\.?\d|[A-Za-z)] +[\d.]+[A-Z(]",  # Fe2O3 2SiO2, CaO 2SiO2
    rf"[1-9]\.[\d.]+{_SOLVATE}",  # FeO1.5H2O
    r"^(?![A-Z][a-z]?\.\d).*[A-Za-z)]\.\d",  # CaO.2SiO2, unlike Fe.5Ni.5
    # Al2O3.2SiO2: an anion's amount, and then a whole compound. Beside 0.x it is a decimal.
    r"^(?!.*(?<!\d)0\.\d).+(?:O|S|F|Cl|Br|I|\))(?:[2-9]|\d\d)\.\d+(?:[A-Z(][a-z)\d]*){2}",
)
_LONGEST = 1000


def composition(formula: str) -> dict[str, float]:
    """The number of atoms of each element in one formula unit, in the order written."""
    if not formula.strip():
        raise ViperError(
            "The self-absorption correction needs the formula of the whole sample. "
            "Enter one, such as Fe2O3, or switch the correction off."
        )
    if len(formula) > _LONGEST:
        raise _unknown(formula)
    text = " ".join(formula.translate(_SPELLINGS).split())
    text = _BEFORE_SOLVATE.sub("·", _NO_DECIMAL_POINT.sub("·", text))
    atoms: dict[str, float] = {}
    for part in map(str.strip, text.split("·")):
        times = 1.0
        if lead := re.match(rf"1/2|{_AMOUNT}", part, re.ASCII):
            times, part = 0.5 if lead[0] == "1/2" else float(lead[0]), part[lead.end() :].strip()
        if any(re.search(pattern, part) for pattern in _DOUBTFUL):
            raise ViperError(
                f"The formula {formula!r:.40} can be read in two ways. Join its parts with · or "
                "*, as in Al2O3·2SiO2 or FeO1.5·H2O, or put a decimal amount last: SiAl2O5.2."
            )
        for element, amount in _atoms(part.replace(" ", ""), formula).items():
            atoms[element] = atoms.get(element, 0.0) + times * amount
    if not 0 < sum(atoms.values()) < math.inf:
        raise _unknown(formula)
    return {element: amount for element, amount in atoms.items() if amount > 0}


def spelled_out(formula: str) -> str:
    """The composition that is used, for people: CuSO4·5H2O gives "Cu S O9 H10"."""
    return " ".join(
        element + f"{amount:.6g}" * (amount != 1)
        for element, amount in composition(formula).items()
    )


def _atoms(part: str, formula: str) -> dict[str, float]:
    """Of symbols, amounts and brackets."""
    open_groups: list[dict[str, float]] = [{}]
    at = 0
    while at < len(part):
        if not (token := _TOKEN.match(part, at)):
            raise _unknown(formula)
        at, symbol = token.end(), "H" if token[1] == "D" else token[1]
        if token[0] == "(":
            open_groups.append({})
            continue
        if symbol == ")" and len(open_groups) > 1:
            group = open_groups.pop()
        elif symbol in ELEMENTS:
            group = {symbol: 1.0}
        else:
            raise _unknown(formula)
        for element, amount in group.items():
            outer = open_groups[-1]
            outer[element] = outer.get(element, 0.0) + amount * float(token[2] or 1)
    if len(open_groups) > 1 or not open_groups[0]:
        raise _unknown(formula)
    return open_groups[0]


def _unknown(formula: str) -> ViperError:
    return ViperError(
        f"Unknown formula {formula!r:.40}. Use element symbols up to Cf with their capitals, "
        "numbers and brackets, such as Fe2O3, Fe0.1Si0.9O2 or CuSO4·5H2O."
    )
