"""What the name of a file tells."""

import re
from pathlib import PurePath

_NOT_SCANS = re.compile(
    r"^[.~#]|~$|^(?:readme|license|thumbs\.db|desktop\.ini)|\.(?:tmp|temp|bak|swp|part|lock|"
    r"crdownload|png|jpe?g|gif|bmp|tiff?|svg|e?ps|pdf|docx?|xls|pptx?|od[tsp]|rtf|md|rst|tex|"
    r"html?|xml|toml|ya?ml|json|ini|cfg|log|viper|chir|py|pyc|ipynb|sh|bat|exe|lnk|tar|7z)$",
    re.IGNORECASE,
)


def may_be_scan(name: str) -> bool:
    """Whether a file of this name, in a folder or an archive, is worth opening."""
    return not _NOT_SCANS.search(name)


def stem(path: PurePath) -> str:
    """The name without its suffix, unless that is the scan's number, as in fe.060."""
    path = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return path.name if path.suffix[1:].isdigit() else path.stem


def natural(name: str) -> tuple[list[str | int], str]:
    """The key that sorts scan2 before scan10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name
