"""A fit that can be watched and steered while it runs."""

from __future__ import annotations

import threading
import time
from typing import TYPE_CHECKING, Any

from .._threads import exiting, in_background
from ..sampling.progress import COMPILING
from ..sampling.run import Run
from .base import ChartWidget, explained, front_end

if TYPE_CHECKING:
    from ..data.survey import Survey
    from ..models.base import Model
    from ..sampling.fit import Fit
    from .monitor_report import Report

FRAME_SECONDS = 0.2
PACES = (500.0, 100.0, 20.0, 2.0)
ACTIVE = ("compiling", "warming up", "sampling")
ENABLED = {"paused": ["start", "stop"], "stopped": ["start", "longer"], "finished": ["longer"], "failed": []}


class Monitor(ChartWidget):
    """Fit a model live: traces, the posterior filling in, the grid, abundance, and a verdict on convergence.

    The cell returns at once. ``.fit`` holds the draws so far, and ``.wait()`` blocks until the end.

    Parameters
    ----------
    draws, chains, seed, warmup, threads
        As for ``model.fit``, and with the same draws.
    pace
        Slow motion: the most draws a second from each chain. None is full speed.
    start
        False waits for a click on Start.
    """

    _esm = front_end("js", "controls", "chart", "monitor")
    _css = front_end("css", "controls", "chart", "monitor")

    def __init__(
        self,
        model: Model,
        data: Survey,
        *,
        draws: int | None = None,
        chains: int = 4,
        seed: int | None = None,
        warmup: int | None = None,
        threads: int | None = None,
        pace: float | None = None,
        start: bool = True,
    ) -> None:
        if not hasattr(model, "_bind") or isinstance(model, type):
            raise TypeError(f"Monitor takes a model and then its data, as in Monitor(el.CJS(), birds); got {model!r}.")
        self._run = Run(model, data, model._settings(draws, chains, seed, warmup), threads)
        self._run.pace = pace
        self._title = f"{type(model).__name__} fitted to {data._title(type(data).__name__)}"
        self._batch = self._run._settings.draws
        self._watched = ""
        self._report: Report | None = None
        self._findings: dict[str, Any] = {"estimates": [], "notices": [], "results": []}
        self._trouble: list[tuple[str, str]] = []
        self._lock = threading.RLock()
        self._painting = self._stale = False
        super().__init__()
        self._show_status()
        if start:
            self.resume()

    @property
    def fit(self) -> Fit:
        """The draws so far; see ``Run.fit``."""
        return self._run.fit

    @property
    def status(self) -> str:
        return self._run.status

    @property
    def draws(self) -> int:
        return self._run.draws

    @property
    def pace(self) -> float | None:
        return self._run.pace

    @pace.setter
    def pace(self, value: float | None) -> None:
        self._run.pace = value
        self._show_status()

    def pause(self) -> None:
        self._run.pause()
        self._repaint()

    def stop(self) -> None:
        self._run.stop()
        self._repaint()

    def resume(self) -> None:
        """Start, or go on after a pause or a stop."""
        self._run.resume()
        self._repaint()

    def extend(self, draws: int) -> None:
        self._run.extend(draws)
        self._repaint()

    def wait(self, timeout: float | None = None) -> Fit:
        """Block until the run ends, and return the fit. The buttons cannot be used meanwhile."""
        return self._run.wait(timeout)

    def close(self) -> None:
        if hasattr(self, "_run"):
            self._run.stop()
        super().close()

    def _on_event(self, event: dict[str, Any]) -> None:
        actions = {"start": self.resume, "pause": self.pause, "stop": self.stop}
        self._trouble = []
        try:
            match event["action"]:
                case "pace":
                    self.pace = float(event["value"]) or None
                case "watch":
                    self._watched = event["value"]
                    self._repaint()
                case "longer":
                    self.extend(self._batch)
                case action:
                    actions[action]()
        except Exception as error:  # a click has no cell to raise in
            self._trouble = [("error", explained(error))]
            self._show_status()

    def _repaint(self) -> None:
        self._show_status()
        with self._lock:
            self._stale = True
            if not self._painting:
                self._painting = True
                in_background(self._paint, "monitor")

    def _paint(self) -> None:
        """Draw frames while the run is active, and one more when it is not."""
        painted: tuple[int, str, bool] | None = None
        while True:
            with self._lock:
                active = self.status in ACTIVE
                if self.comm is None or exiting.is_set() or not (active or self._stale):
                    self._painting = False
                    return
                self._stale = active
            began = time.monotonic()
            frame = (self.draws, self._watched, active)
            try:
                if frame != painted and self.draws and self.status != "failed":
                    self._show_draws(final=not active)
            except Exception as error:  # the run goes on, and its draws are still there
                self._trouble = [("error", f"The draws could not be shown. {type(error).__name__}: {error}")]
            painted = frame
            self._show_status()
            if active:
                time.sleep(min(max(FRAME_SECONDS, time.monotonic() - began), 1.0))

    def _show_draws(self, *, final: bool) -> None:
        from .monitor_report import Report  # here, so that the cell does not wait for Altair to load

        fit = self.fit
        self._report = self._report or Report(fit)
        watched = self._watched = self._watched if self._watched in self._report.results else self._report.results[0]
        tables = self._report.tables(fit, watched, self._run._settings.draws)
        if watched != self._findings.get("charted"):
            self._show_chart(self._report.chart(watched))
        self._tables = tables
        self._findings = self._report.verdict(fit, watched, final=final) | {"charted": watched}

    def _show_status(self) -> None:
        with self._lock:
            run, status = self._run, self.status
            errors = [("error", f"{type(run._error).__name__}: {run._error}")] if run._error else []
            paces = sorted({*PACES, self.pace or PACES[0]}, reverse=True)
            self._view = self._findings | {
                "title": self._title,
                "status": self._status_line(status),
                "progress": self.draws / run._settings.draws if self.pace else run.progress,
                "enabled": ENABLED.get(status, ["pause", "stop"]),
                "paces": [("0", "full speed"), *((f"{pace:g}", f"slow motion: {pace:g} draws/s") for pace in paces)],
                "pace": f"{self.pace or 0:g}",
                "watched": self._watched,
                "notices": [*self._trouble, *(errors or self._findings["notices"])],
            }

    def _status_line(self, status: str) -> str:
        if status == "compiling":
            return COMPILING
        if status == "failed":
            return "The sampler failed."
        if status == "paused" and not self._run.progress:
            return "Ready. Press Start."
        line = f"{status.capitalize()}: {self.draws:,} of {self._run._settings.draws:,} draws in each chain"
        left = self._run._outlook if status in ACTIVE else ""
        return f"{line}, {left}" if left else line

    def __repr__(self) -> str:
        return f"Monitor({self._title})"
