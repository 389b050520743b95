"""The choices of what the window shows. Unlike settings, they change no result."""

from enum import StrEnum


class Option(StrEnum):
    """Each is on or off."""

    BANDS = "bands"
    REAL = "real"  # part of ρ
    IMAGINARY = "imaginary"
    BACK = "back"  # the back transform
    REFERENCE = "reference"  # the reference channel
    MEMBERS = "members"  # the scans of a merge, behind it
    FOLLOW = "follow"  # the newest scan of a watched folder
    MERGE = "merge"  # its running merge


class View(StrEnum):
    """How µ(E) is shown."""

    RAW = "raw"
    NORM = "norm"
    FLAT = "flat"
    DERIVATIVE = "derivative"
    MAGNIFIED = "magnified"


VIEWS = {
    View.RAW: "Raw",
    View.NORM: "Normalised",
    View.FLAT: "Flattened",
    View.DERIVATIVE: "dµ/dE",
    View.MAGNIFIED: "Magnified",
}
