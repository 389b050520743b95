"""The status bar: the mouse's place, the watched folder, and the progress of long jobs."""

from PySide6.QtWidgets import QProgressBar, QStatusBar

from ..controls.boxes import plain_label, small_button
from ..state.jobs import Jobs


class StatusBar(QStatusBar):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self.watching, self.progress = plain_label(), QProgressBar()
        self.progress.setMaximumWidth(300)
        self.cancel = small_button("Cancel")
        self.cancel.clicked.connect(jobs.cancel)
        for widget in self.watching, self.progress, self.cancel:
            widget.setFixedHeight(self.fontMetrics().height() + 4)
            self.addPermanentWidget(widget)
        jobs.progressed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        job = self._jobs.running
        shown = job is not None and job.total > 1
        if job is not None:
            self.progress.setFormat(f"{job.label} %v of %m")
            self.progress.setRange(0, job.total)
            self.progress.setValue(job.done)
        self.progress.setVisible(shown)
        self.cancel.setVisible(shown)
