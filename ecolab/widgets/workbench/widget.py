"""The workbench's widget: events in, views out, and the threads that do the work between."""

from __future__ import annotations

import base64
import dataclasses
import inspect
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import anywidget

from ..._threads import exiting
from ...data.counts import Counts
from ...data.survey import Survey
from ..base import ChartWidget, explained, front_end, packed
from ..explorer import Explorer
from ..monitor import ACTIVE, Monitor
from . import reports
from .analysis import Analysis
from .downloads import Download, download
from .sources import DataSet, Files, InHand, Source, data_set_options
from .uploads import Upload

if TYPE_CHECKING:
    from ...models.base import Model
    from ...sampling.fit import Fit

PIECE = 1 << 20  # bytes of a file in one message; Jupyter drops the connection at 10 MiB


@dataclasses.dataclass
class Outcome:
    """A run at rest, and what has been found of it. It is dropped whole when the draws change."""

    fit: Fit
    estimates: dict[str, Any] | None = None
    check: dict[str, Any] | None = None
    checking: bool = False


class Workbench(Explorer, ChartWidget):
    """An analysis without code: read data, choose a model, run it, check it, and take the results away.

    ``.data``, ``.model`` and ``.fit`` hand back each stage, or None before it, and ``.code`` is the Python that
    repeats them. Uploaded files are kept in the folder ``uploads``, beside the notebook.

    Parameters
    ----------
    data
        A survey to start from. Without one, upload files or pick a data set.
    """

    _esm = front_end("js", "controls", "chart", "explorer", "workbench_files", "workbench")
    _css = front_end("css", "controls", "chart", "workbench")
    _monitor: Any = anywidget.WidgetTrait().tag(sync=True)
    _check_spec = packed()

    def __init__(self, data: Survey | None = None) -> None:
        if not isinstance(data, Survey | None):
            raise TypeError(
                f"Workbench takes survey data, such as el.read_captures('birds.inp'), or nothing; got {data!r:.60}."
            )
        self._analysis = Analysis()
        self._shown: dict[str, Any] = {}  # the last forms, which stay in place while the next are worked out
        self._preview: dict[str, Any] | None = None
        self._outcome: Outcome | None = None
        self._trouble: dict[str, str] = {}  # by step
        self._arriving: dict[str, list[Upload]] = {}  # these two hold one transfer each, under its ticket
        self._leaving: dict[str, Download] = {}
        # One thread takes the steps up to the run, in order. Work on a fit never holds it up.
        self._preparing = ThreadPoolExecutor(1, "ecolab workbench")
        self._finishing = ThreadPoolExecutor(2, "ecolab workbench")
        super().__init__()
        if data is not None:
            self._begin(InHand(data, _variable_holding(data)))

    @property
    def data(self) -> Survey | None:
        return self._analysis.read().data

    @property
    def model(self) -> Model | None:
        return self._analysis.plan().model

    @property
    def fit(self) -> Fit | None:
        """The draws so far."""
        monitor = self._monitor
        return monitor.fit if monitor and monitor.draws else None

    @property
    def code(self) -> str:
        """Python that makes ``data``, ``model`` and ``fit`` again, with the draws made so far."""
        self._analysis.plan()
        with self._lock:
            return self._code(self._monitor.draws if self._monitor else 0)

    def close(self) -> None:
        if hasattr(self, "_lock"):
            with self._lock:
                self._analysis = self._analysis.changed({})  # so that work in progress is dropped
                if self._monitor:
                    self._monitor.close()
                self._arriving, self._leaving = {}, {}
                for threads in (self._preparing, self._finishing):
                    threads.shutdown(wait=False, cancel_futures=True)
        super().close()

    # Events. Each returns at once.

    def _on_pick(self, name: str) -> None:
        self._begin(DataSet(name))

    def _on_piece(self, ticket: str, name: str, size: int, start: int, text: str) -> None:
        uploads = self._arriving.get(ticket, [])
        self._arriving = {ticket: uploads}
        if start == 0 or not uploads:
            uploads.append(Upload(name, size))
        uploads[-1].add(start, base64.b64decode(text))

    def _on_uploaded(self, ticket: str, count: int, add: bool) -> None:
        uploads, source = self._arriving.pop(ticket, []), self._analysis.source
        if sum(upload.is_whole for upload in uploads) != count:
            raise ValueError("Part of the upload was lost on the way. Upload it again.")
        self._begin(Files([*(source.uploads if add and isinstance(source, Files) else ()), *uploads]))

    def _on_set(self, /, **entries: str) -> None:
        with self._lock:
            shown = {field["name"]: field["value"] for field in self._view["fields"]}
            if entries.items() - shown.items():  # Enter in a field that is as it was must not clear a fit
                self._adopt(self._analysis.changed(entries))

    def _on_run(self) -> None:
        self._submit(self._preparing, "model", self._start, self._analysis)

    def _on_check(self) -> None:
        with self._lock:
            outcome = self._at_rest()
            if not outcome.checking:
                outcome.checking = True
                self._submit(self._finishing, "check", self._check, outcome)

    def _on_download(self, ticket: str, what: str) -> None:
        self._finishing.submit(self._pack, self._at_rest().fit, ticket, what)

    def _on_fetch(self, ticket: str, start: int) -> None:
        if ticket not in self._leaving:
            raise ValueError("Another download took the place of this one. Try again.")
        content = self._leaving[ticket].content
        self.send({"ticket": ticket}, [content[start : start + PIECE]])
        if start + PIECE >= len(content):
            self._leaving.pop(ticket, None)

    # Changes of state.

    def _begin(self, source: Source) -> None:
        with self._lock:
            self._shown = {}
            self._adopt(Analysis(source))

    def _adopt(self, analysis: Analysis) -> None:
        """Clear whatever lies downstream of a change, and have it worked out again."""
        self._analysis = analysis
        if analysis.reading is None:
            self._preview, self._spec = None, {}
        self._replace_monitor(None)
        self._submit(self._preparing, "read", self._prepare, analysis)

    def _replace_monitor(self, monitor: Monitor | None) -> None:
        old, self._monitor = self._monitor, monitor
        self._outcome, self._check_spec, self._trouble = None, {}, {}
        if old:
            old.close()

    def _follow_run(self, monitor: Monitor) -> None:
        with self._lock:
            if monitor is not self._monitor or monitor.comm is None or exiting.is_set():
                return
            draws = 0 if monitor.status in (*ACTIVE, "failed") else monitor.draws
            if draws != (self._outcome.fit.draws if self._outcome else 0):
                self._outcome, self._check_spec, self._trouble = Outcome(monitor.fit) if draws else None, {}, {}
                if self._outcome:
                    self._submit(self._finishing, "results", self._summarise, self._outcome)
            self._redraw()

    def _at_rest(self) -> Outcome:
        if self._outcome is None:
            raise ValueError("There is no fit yet. Run the model, and let it finish or stop it.")
        return self._outcome

    # The slow work, in other threads.

    def _submit(self, threads: ThreadPoolExecutor, step: str, work: Callable[[Any], None], subject: Any) -> None:
        def job() -> None:
            try:
                if self._is_current(subject):
                    work(subject)
            except Exception as error:  # a thread has no cell to raise in
                with self._lock:
                    if self._is_current(subject):
                        self._trouble[step] = explained(error)
            self._redraw()

        self._trouble.pop(step, None)
        self._redraw()
        threads.submit(job)

    def _is_current(self, subject: Analysis | Outcome) -> bool:
        return subject is self._analysis or subject is self._outcome

    def _prepare(self, analysis: Analysis) -> None:
        data = analysis.read().data
        analysis.plan()
        self._redraw()
        if data is not None and self._preview is None and self._is_current(analysis):
            report = reports.of_data(data)
            with self._lock:
                if self._is_current(analysis):
                    self._preview, self._spec = report
            self._redraw()
            library: Any = self._vega
            library.fill()

    def _start(self, analysis: Analysis) -> None:
        data, plan = analysis.read().data, analysis.plan()
        if data is None or plan.model is None or plan.settings is None:
            raise ValueError("Nothing was run. Mend the fault above first.")
        settings: dict[str, Any] = plan.settings.arguments()
        monitor = Monitor(plan.model, data, **settings)
        with self._lock:
            if not self._is_current(analysis):
                monitor.close()
                return
            self._replace_monitor(monitor)
            monitor.observe(lambda change: self._follow_run(monitor), "_view")
        self._follow_run(monitor)  # in case it has ended already

    def _summarise(self, outcome: Outcome) -> None:
        outcome.estimates = reports.of_fit(outcome.fit)

    def _check(self, outcome: Outcome) -> None:
        try:
            report = reports.of_check(outcome.fit)
            with self._lock:
                if self._is_current(outcome):
                    outcome.check, self._check_spec = report
        finally:
            outcome.checking = False

    def _pack(self, fit: Fit, ticket: str, what: str) -> None:
        try:
            file = download(fit, what)
        except Exception as error:  # a thread has no cell to raise in
            self.send({"ticket": ticket, "failure": explained(error)})
        else:
            self._leaving = {ticket: file}
            self.send({"ticket": ticket, "name": file.name, "size": len(file.content)})

    # The view.

    def _code(self, draws: int) -> str:
        return self._analysis.code(draws, checked=bool(self._outcome and self._outcome.check))

    def _draw(self) -> dict[str, Any]:
        analysis, outcome, monitor = self._analysis, self._outcome, self._monitor
        source, reading, plan = analysis.source, analysis.reading, analysis.planned
        notices = {step: [("error", text)] for step, text in self._trouble.items()}
        for step, stage in (("read", reading), ("model", plan)):
            if stage:
                self._shown[step] = stage.form.controls
                notices[step] = stage.form.notices + notices.get(step, [])
        fields = [field for controls in self._shown.values() for field in controls]
        if plan is None:
            fields = [field | {"value": analysis.entries.get(field["name"], field["value"])} for field in fields]
        has_failed = bool(source and reading and reading.data is None)
        is_reading = source and not (self._preview or has_failed or "read" in self._trouble)
        goal = monitor._run._settings.arguments().get("draws", 0) if monitor else 0
        return {
            "dataSets": data_set_options(),
            "picked": source.name if isinstance(source, DataSet) else "",
            "kept": source.whereabouts() if isinstance(source, Files) else None,
            "doing": source.doing if source and is_reading else "",
            "failed": has_failed,
            "fields": fields,
            "said": notices,
            "preview": self._preview,
            "purpose": plan.purpose if plan else None,
            "needsPriors": isinstance(reading and reading.data, Counts),
            "atRest": outcome is not None,
            "estimates": outcome and outcome.estimates,
            "checking": bool(outcome and outcome.checking),
            "check": outcome and outcome.check,
            "code": self._code(outcome.fit.draws if outcome else goal),
        }


def _variable_holding(data: Survey) -> str | None:
    """The name that the caller of ``Workbench`` has for these data, if any."""
    frame = inspect.currentframe()
    while frame and frame.f_globals is globals():
        frame = frame.f_back
    names = (name for name, value in (frame.f_locals if frame else {}).items() if value is data)
    return next((name for name in names if name.isidentifier() and not name.startswith("_")), None)
