"""Write docs/settings.md from the declarations: python -m tests.settings_page"""

from pathlib import Path

from viper_qt.engine.settings import GROUPS, SPECS

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"
OPENING = """\
# Settings

Each setting is a field of `viper_qt.Settings`, a key of a [settings file](formats.md), a \
[flag](command-line.md) and a control in the window. In Python, `None` gives the default. \
`Extraction.used` holds the value chosen for each automatic one.
"""


def shown(value):
    return f"{value:g}" if isinstance(value, float) else f"`{value!r}`".replace("'", '"')


def allowed(spec):
    if spec.choices:
        return ", ".join(map(shown, spec.choices))
    if spec.kind in (int, float):
        return "{:g} to {:g} {}".format(*spec.limits, spec.unit).strip()
    kind = {bool: "on or off", str: "text"}.get(spec.kind, f"`{spec.kind.__name__}`")
    return f"list of {kind}" if spec.many else kind


def page():
    lines = [OPENING]
    for group, title in GROUPS.items():
        lines += [f"## {title}\n", "| setting | control | default | values | meaning |"]
        lines.append("|---" * 5 + "|")
        for name, spec in SPECS.items():
            default = spec.unset if spec.default is None else shown(spec.default)
            meaning = spec.help.replace("|", "\\|")
            if spec.when:
                meaning += f" With `{spec.when[0]}` {', '.join(spec.when[1:])}."
            if spec.group == group:
                cells = f"`{name}`", spec.label, "none" if spec.many else default, allowed(spec)
                lines.append(f"| {' | '.join(cells)} | {meaning} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
