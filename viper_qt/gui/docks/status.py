"""The status bar: the mouse's place, the watched folder, and the progress of long jobs."""

from PySide6.QtWidgets import QCheckBox, QProgressBar, QStatusBar

from ..controls.boxes import plain_label, small_button
from ..state.options import Option
from ..state.results import Results


class StatusBar(QStatusBar):
    def __init__(self, results: Results) -> None:
        super().__init__()
        self._jobs = jobs = results.jobs
        self.follow = follow = QCheckBox("Follow the newest")
        follow.clicked.connect(lambda on: results.set_option(Option.FOLLOW, on))
        results.options_changed.connect(lambda: follow.setChecked(Option.FOLLOW in results.options))
        self.watching, self.progress = plain_label(), QProgressBar()
        self.watching.setMinimumWidth(1)  # a long name must not widen the window
        self.progress.setMaximumWidth(300)
        self.cancel = small_button("Cancel")
        self.cancel.clicked.connect(jobs.cancel)
        for widget in self.watching, follow, self.progress, self.cancel:
            widget.setFixedHeight(self.fontMetrics().height() + 4)
            self.addPermanentWidget(widget)
        jobs.progressed.connect(self._refresh)
        self._refresh()
        self.state_watching("")

    def state_watching(self, text: str) -> None:
        self.watching.setText(text)
        self.follow.setVisible(bool(text))

    def _refresh(self) -> None:
        job = self._jobs.running
        shown = job is not None and job.total > 1
        if job is not None:
            self.progress.setFormat(f"{job.label} %v of %m")
            self.progress.setRange(0, job.total)
            self.progress.setValue(job.done)
        self.progress.setVisible(shown)
        self.cancel.setVisible(shown)
