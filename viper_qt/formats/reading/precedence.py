"""What decides a table's columns: the user, then a remembered choice, a profile, and its labels."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from ...engine.errors import ViperError
from ...engine.notes import Kind, Note, Severity
from ..column_choice import Column, Columns, columns_from_text
from .columns.axis_units import NoSpacingError
from .profiles.library import Library
from .profiles.matching import Matcher
from .profiles.profile import PROFILE, Profile
from .scan import Scan
from .source import LimitError, reason
from .tables.roles import Role, role_of
from .tables.table import Table

Reader = Callable[[Table, Columns], list[Scan]]


def scans_by_precedence(
    table: Table,
    columns: Columns | None,
    remembered: Mapping[str, str],
    library: Library,
    read: Reader,
) -> list[Scan]:
    """A profile completes whatever the given or the remembered choice leaves open."""
    if PROFILE in table.metadata:  # an export tells how its source was read, and not itself
        table = replace(table, metadata={k: v for k, v in table.metadata.items() if k != PROFILE})
    if columns is None:
        with suppress(ViperError):  # a choice that no longer fits must not lock the file out
            if (choice := _remembered(table, remembered)) is not None:
                return _by_profile(table, choice, library, read)
    return _by_profile(table, columns or Columns(), library, read)


def _remembered(table: Table, remembered: Mapping[str, str]) -> Columns | None:
    if (key := next((key for key in table.layouts if key in remembered), None)) is None:
        return None
    choice = columns_from_text(remembered[key])
    if key == table.layout:
        return choice
    former = replace(table, labels=table.former, as_written=())

    def numbered(column: Column | None) -> Column | None:
        return column and former.index(column) + 1

    roles = ("energy", "i0", "i1", "mu", "reference")
    named = {role: numbered(getattr(choice, role)) for role in roles}
    channels = [former.index(column) + 1 for column in choice.fluorescence]
    return replace(choice, fluorescence=channels, **named)  # type: ignore[arg-type]


def _by_profile(table: Table, wanted: Columns, library: Library, read: Reader) -> list[Scan]:
    """By the first profile that matches and fits, or else without one."""
    if not library.is_forced and _is_a_result(table):
        return read(table, wanted)
    matcher, notes = Matcher(table), list(library.problems)
    matching = list(matcher.matching(library))
    if not any(one in matching for one in library.expected):
        notes += [
            _misfit(one, matcher.mismatch(one), Severity.NEWS) for one in library.expected[:3]
        ]
    failures: dict[str, Note] = {}  # by the message that a profile's reading ended in
    for profile in matching:
        try:
            scans = read(*matcher.applied(profile, wanted))
        except (LimitError, NoSpacingError) as error:
            raise _with_notes(error, notes) from None
        except ViperError as error:
            failures[str(error)] = _misfit(profile, reason(error))
            notes.append(failures[str(error)])
            continue
        if (cause := scans[0].misfit()) and _fits_without(table, wanted, read):
            notes.append(_misfit(profile, cause))
            continue
        return _noted(scans, notes)
    try:
        return _noted(read(table, wanted), notes)
    except ViperError as error:
        blameless = failures.get(str(error))  # the file fails alike without it
        raise _with_notes(error, [note for note in notes if note is not blameless]) from None


def _is_a_result(table: Table) -> bool:
    """An export of ours, or a χ(k), may repeat a beamline's header but not its columns."""
    return "viper-qt/" in table.header.partition("\n")[0] or role_of(table.labels[0]) is Role.K


def _fits_without(table: Table, wanted: Columns, read: Reader) -> bool:
    """A scan that has no edge either way, such as a blank, does not contradict its profile."""
    try:
        return not read(table, wanted)[0].misfit()
    except ViperError:
        return False


def _misfit(profile: Profile, cause: str, severity: Severity = Severity.WARNING) -> Note:
    cause = cause[:1].lower() + cause[1:] if cause.startswith(("It ", "No ")) else cause
    text = f'The profile "{profile.name}" does not fit this file, and was not used: {cause}.'
    return Note(text, Kind.FILE, severity)


def _with_notes(error: ViperError, notes: list[Note]) -> ViperError:
    return type(error)(" ".join([str(error), *notes]))


def _noted(scans: list[Scan], notes: list[Note]) -> list[Scan]:
    if not notes:
        return scans
    return [
        replace(scan, spectrum=replace(scan.spectrum, notes=(*notes, *scan.spectrum.notes)))
        for scan in scans
    ]
