"""Write docs/settings.md from the declarations: python -m tests.settings_page"""

from pathlib import Path

from viper_qt.engine.settings import GROUPS, SPECS

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"
OPENING = """\
# Settings

Use this page to look up a control of the window. The name in the first column is the same \
setting in Python (`viper_qt.Settings`), in a [settings file](formats.md#settings-files) and as a \
[flag](command-line.md#settings). In Python, `None` gives the default, and `Extraction.used` \
holds the values that were chosen automatically. "The paper" is \
[Klementev's](methods.md).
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
                meaning += f" Used with `{spec.when[0]}` {', '.join(spec.when[1:])}."
            if spec.group == group:
                control = "none" if spec.retired else spec.label
                cells = f"`{name}`", control, "none" if spec.many else default, allowed(spec)
                lines.append(f"| {' | '.join(cells)} | {meaning} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
