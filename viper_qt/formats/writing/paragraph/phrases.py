"""Numbers and ranges as a paper prints them."""


def number(value: float, form: str = "g") -> str:
    """With a true minus sign, and any exponent as a power of ten."""
    digits, _, exponent = format(value + 0.0, form).partition("e")
    raised = str(int(exponent or 0)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return digits.replace("-", "−") + f"×10{raised}" * bool(exponent)


def between(start: float, stop: float, unit: str, form: str = ".0f") -> str:
    return f"from {number(start, form)} to {number(stop, form)} {unit}"


def sentence(clause: str) -> str:
    """A symbol at its start keeps its case."""
    return f"{clause[0].upper() if clause[0].isascii() else clause[0]}{clause[1:]}."


def weighted(power: float) -> str:
    """As in "k²-weighted"."""
    whole = {0: "unweighted", 1: "k-weighted", 2: "k²-weighted", 3: "k³-weighted", 4: "k⁴-weighted"}
    return whole[int(power)] if power in whole else f"k^{power:g}-weighted"
