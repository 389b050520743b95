"""Repair all that surely shows in µ, in each selected spectrum."""

from dataclasses import replace
from functools import partial

from ...engine.diagnostics.review import deglitched
from ...engine.errors import ViperError
from ...engine.settings import Settings
from ...engine.units import count
from ..state.jobs import Job
from ..state.results import Results
from ..state.worker import attempt


def repair_all(results: Results) -> None:
    document = results.document
    entries = {key: document.entries[key] for key in document.selected}
    found: list[tuple[int, Settings | ViperError]] = []

    def finish(stopped: str) -> None:
        changed, problems, added = {}, [stopped] * bool(stopped), 0
        for key, new in found:
            if isinstance(new, ViperError):
                problems.append(f"{entries[key].name}: {new}")
            elif key in document.entries and new.repairs and not stopped:
                old = document.entries[key].settings
                changed[key] = {"settings": replace(old, repairs=new.repairs, apply_repairs=True)}
                added += len(new.repairs) - len(old.repairs)
        document.change("Repair glitches", changed)
        among = f", in {len(changed)} of {len(entries)} spectra" * (len(entries) > 1)
        done = f"Added {count(added, 'repair')}{among}."
        document.report("\n".join([done, *problems]), problem=bool(problems))

    steps = (
        (key, attempt(partial(deglitched, one.spectrum, one.settings)))
        for key, one in entries.items()
    )
    results.jobs.start(Job("Repairing", len(entries), steps, found.extend, finish))
