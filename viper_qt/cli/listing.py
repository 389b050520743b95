"""The loop of the commands that print a table for each spectrum."""

from argparse import Namespace
from collections.abc import Callable, Sequence

from ..batch.job import Job, Task, failure, gather, guessed_columns
from ..batch.outcome import failure_line
from ..formats.writing.project import Entry
from .columns import advise_on_columns
from .console import DONE, FAILED, complain, emit, table
from .flags import input_files

Row = Sequence[str]


def list_rows(
    arguments: Namespace, job: Job, rows_of: Callable[[Entry], list[Row]], titles: Row, align: str
) -> int:
    """Print the rows of every spectrum; of several, each row starts with the spectrum's name."""
    found: list[tuple[str, list[Row]]] = []
    failures, guesses = [], []

    def fail(task: Task, error: Exception) -> None:
        failures.append(task)
        complain(failure_line(failure(task, error)))

    for task in gather(input_files(arguments), job.scan):
        try:
            entries = job.entries(task)
        except Exception as error:
            fail(task, error)
            continue
        for entry in entries:
            guesses.append(guessed_columns(entry.spectrum))
            try:
                found.append((entry.name, rows_of(entry)))
            except Exception as error:
                fail(entry, error)
    first = 0 if len(found) + len(failures) > 1 else 1
    if rows := [(name, *row)[first:] for name, own in found for row in own]:
        emit(table(("name", *titles)[first:], rows, f"<{align}"[first:]))
    advise_on_columns(guesses)
    return FAILED if failures else DONE
