"""The chain runner: seeds, threads, batches, pausing and stopping."""

from __future__ import annotations

import copy
import dataclasses
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._checks import positive_number, whole_number
from .._jit import is_compiling
from .._threads import exiting, in_background
from .._types import Floats
from .contract import Chain
from .diagnostics import FitWarning, outside_ecolab
from .fit import Fit
from .progress import ProgressBar, time_left
from .resources import usable_cores
from .settings import CHECKPOINTS, Settings, check_memory

if TYPE_CHECKING:
    from ..data.survey import Survey
    from ..models.base import Model

BATCH_SECONDS = 0.05  # short enough that a pause feels instant, long enough that Python's share is small
POLL_SECONDS = 0.1


@dataclasses.dataclass
class _Lane:
    """A chain and how far it has come. Iterations count the warm-up too."""

    index: int
    rng: np.random.Generator
    chain: Chain | None = None
    iterations: int = 0
    batch: int = 8
    seconds_each: float = 0.0
    busy: bool = False


class Run:
    """A fit in the background, from ``model.start``. Only ``wait`` blocks. Its constructor is private.

    Threads take turns at the chains, a short batch at a time, so all the chains grow together. Each chain
    has its own random generator, so its draws do not depend on the threads or the batches.
    """

    def __init__(self, model: Model, data: Survey, settings: Settings, threads: int | None = None) -> None:
        self._model, self._data, self._settings = model, data, settings
        self._sampler = model._bind(data)
        check_memory(settings.draws, settings.chains, self._sampler.width, settings.warmup)
        self._threads = min(settings.chains, usable_cores() if threads is None else whole_number("threads", threads))
        seeds = np.random.SeedSequence(settings.seed).spawn(settings.chains)
        self._lanes = [_Lane(index, np.random.default_rng(seed)) for index, seed in enumerate(seeds)]
        self._rows = np.empty((settings.chains, settings.draws, self._sampler.width))
        self._draws = 0
        self._checkpoints = [settings.draws * multiple for multiple in CHECKPOINTS[1:]]
        self._is_judging = False
        self._judged: tuple[int, dict[str, list[float]]] = (0, {})  # a number of draws, and rows of their summary
        self._halted: str | None = "paused"
        self._error: BaseException | None = None
        self._workers = 0
        self._pace: float | None = None
        self._paced_from = (0.0, 0)
        self._changed = threading.Condition()

    @property
    def status(self) -> str:
        """One of compiling, warming up, sampling, paused, stopped, finished and failed."""
        if self._error is not None:
            return "failed"
        if self._draws >= self._settings.draws and not self._settings.until_converged:
            return "finished"
        if self._halted:
            return self._halted
        if is_compiling() and not any(lane.iterations for lane in self._lanes):
            return "compiling"
        return "sampling" if self._draws else "warming up"

    @property
    def draws(self) -> int:
        """The number of draws that every chain has kept so far."""
        return self._draws

    @property
    def fit(self) -> Fit:
        """The draws so far. After a failure, those made before it, with a warning; or the error, if none were."""
        if self._error is not None:
            if not self._draws:
                raise self._error
            message = f"The sampler failed after {self._draws:,} draws: {self._error!r}"
            warnings.warn(message, FitWarning, stacklevel=outside_ecolab())
        if not self._draws:
            advice = "Call resume(), and then wait()" if self._halted else "Call wait()"
            raise RuntimeError(f"There are no draws yet: the run is {self.status}. {advice} for the fit.")
        return self._snapshot(self._draws)

    @property
    def progress(self) -> float:
        """The share of the work that is done, from 0 to 1."""
        return sum(min(lane.iterations, self._goal) for lane in self._lanes) / (self._goal * len(self._lanes))

    @property
    def seconds_left(self) -> float | None:
        """An estimate of the time remaining; None until there is something to judge by."""
        if not all(lane.seconds_each for lane in self._lanes):
            return None
        work = sum(max(self._goal - lane.iterations, 0) * lane.seconds_each for lane in self._lanes)
        return max(work / self._threads, (self._settings.draws - self._draws) / (self._pace or np.inf))

    @property
    def pace(self) -> float | None:
        """The most draws a second from each chain, for slow motion. None is full speed."""
        return self._pace

    @pace.setter
    def pace(self, value: float | None) -> None:
        with self._changed:
            self._pace = None if value is None else positive_number("pace", value)
            self._paced_from = (time.monotonic(), self._draws)
            self._changed.notify_all()

    def pause(self) -> None:
        """Hold the chains until ``resume``."""
        self._halt("paused")

    def stop(self) -> None:
        """End the run, keeping the draws so far. ``wait`` then returns them, and ``extend`` adds more."""
        self._halt("stopped")

    def resume(self) -> None:
        """Go on to the number of draws asked for."""
        with self._changed:
            if self._error is not None:
                raise self._error
            self._halted = None
            self._count_draws()
            self._paced_from = (time.monotonic(), self._draws)
            self._start_workers()

    def extend(self, draws: int) -> None:
        """Run for this many more draws in each chain, counted from where the run ended or was due to end."""
        with self._changed:
            self._aim_for(self._settings.exactly(self._extension_start + whole_number("draws", draws)))
            self.resume()

    def wait(self, timeout: float | None = None, *, progress: bool = False) -> Fit:
        """Block until the run ends, and return the fit. An interrupt stops the run and keeps its draws.

        Raises ``TimeoutError`` after ``timeout`` seconds, and leaves the run going. Raises the sampler's
        error if it failed.
        """
        deadline = time.monotonic() + (np.inf if timeout is None else timeout)
        try:
            with ProgressBar(self, shown=progress) as bar:
                while not self._wait_briefly(deadline):
                    bar.update()
        except KeyboardInterrupt:
            self.stop()
            if not self._draws:
                raise
            message = f"Interrupted: kept {self._draws:,} of {self._settings.draws:,} draws from each chain."
            warnings.warn(message, FitWarning, stacklevel=outside_ecolab())
        if self._error is not None:
            raise self._error
        fit = self.fit
        with suppress(KeyboardInterrupt):  # the diagnostics can wait; the draws must not be lost
            fit._raise_warnings()
        return fit

    def _wait_briefly(self, deadline: float) -> bool:
        with self._changed:
            seconds = min(POLL_SECONDS, deadline - time.monotonic())
            if self._changed.wait_for(lambda: self.status in ("finished", "stopped", "failed"), seconds):
                return True
        if time.monotonic() >= deadline:
            raise TimeoutError(f"The run is still {self.status}, with {self._draws:,} draws from each chain.")
        if self.status == "paused" and deadline == np.inf:
            raise RuntimeError("The run is paused, so waiting would never end. Call resume() or stop() first.")
        return False

    @property
    def _goal(self) -> int:
        return self._settings.warmup + self._settings.draws

    @property
    def _extension_start(self) -> int:
        return self._draws if self._halted == "stopped" else self._settings.draws

    @property
    def _outlook(self) -> str:
        """How much longer it will take, in words."""
        is_overtime = self._settings.until_converged and self._judged[0] > 0
        return ", ".join(filter(None, ["running on until it converges" * is_overtime, time_left(self.seconds_left)]))

    @property
    def _stored(self) -> int:
        """The number of rows filled by the chain that is furthest ahead. Read it with the lock held."""
        return max(max(lane.iterations for lane in self._lanes) - self._settings.warmup, 0)

    def _snapshot(self, draws: int) -> Fit:
        fit = self._model._FIT._from_rows(self, self._settings.exactly(draws), self._rows[:, :draws])
        judged, rows = self._judged
        fit._rows.update(rows if judged == draws else {})
        return fit

    def _start_workers(self) -> None:
        while self._workers < self._threads:
            in_background(self._work, "chains")
            self._workers += 1

    def _aim_for(self, settings: Settings) -> None:
        """Change the number of draws to end at. Call it with the lock held."""
        chains, capacity, width = self._rows.shape
        if settings.draws > capacity:
            check_memory(settings.draws, chains, width, kept=self._extension_start)
            rows = np.empty((chains, settings.draws, width))
            rows[:, : self._stored] = self._rows[:, : self._stored]
            self._rows = rows
        self._settings = settings

    def _judge(self, fit: Fit) -> None:
        """At a checkpoint, end the run or send it on to the next."""
        is_done = not self._checkpoints or not fit._mixing_warnings
        with self._changed:
            self._judged, self._is_judging = (fit.draws, dict(fit._rows)), False
            if self._settings.until_converged:  # unless the user has since asked for a number
                going_on, self._settings = self._settings, self._settings.exactly(fit.draws)
                if not is_done:
                    with suppress(ValueError, MemoryError):  # with no room for more, the fit warns as it is
                        self._aim_for(dataclasses.replace(going_on, draws=self._checkpoints.pop(0)))
                        self._start_workers()
            self._changed.notify_all()

    def _branch(self, draws: int) -> Run:
        """A run of its own to ``draws``. It goes on from copies of these chains, unless they are in use."""
        with self._changed:
            branch = Run(self._model, self._data, self._settings.exactly(draws), self._threads)
            if self._stored <= draws and not any(lane.busy for lane in self._lanes):
                branch._lanes = copy.deepcopy(self._lanes)
                branch._rows[:, : self._stored] = self._rows[:, : self._stored]
        return branch

    def _halt(self, how: str) -> None:
        with self._changed:
            if self._halted != "stopped":
                self._halted = how
            self._changed.notify_all()

    def _count_draws(self) -> None:
        # A batch that ends after a halt is stored, but shown only on resuming: a halt takes effect at once.
        if not self._halted:
            fewest = min(lane.iterations for lane in self._lanes) - self._settings.warmup
            self._draws = min(max(fewest, 0), self._settings.draws)

    def _work(self) -> None:
        while (job := self._next_job()) is not None:
            try:
                job()
            except BaseException as error:  # raised again for whoever asks for the fit
                with self._changed:
                    self._error = self._error or error
                    self._changed.notify_all()

    def _next_job(self) -> Callable[[], None] | None:
        """A batch of the chain that is furthest behind, or a checkpoint's verdict; None, and the worker retires."""
        warmup = self._settings.warmup
        with self._changed:
            while not self._halted and self._error is None:
                if exiting.is_set():
                    self.stop()
                    break
                if self._settings.until_converged and self._draws == self._settings.draws and not self._is_judging:
                    self._is_judging = True
                    return partial(self._judge, self._snapshot(self._draws))
                free = [lane for lane in self._lanes if not lane.busy and lane.iterations < self._goal]
                if not free:
                    break
                lane = min(free, key=lambda lane: lane.iterations)
                limit = warmup if lane.iterations < warmup else min(self._goal, warmup + self._draws_allowed())
                if limit > lane.iterations:
                    lane.busy = True
                    return partial(self._run_batch, lane, min(lane.batch, limit - lane.iterations))
                self._changed.wait(BATCH_SECONDS)
            self._workers -= 1
            return None

    def _draws_allowed(self) -> int:
        if self._pace is None:
            return self._settings.draws
        if not self._draws:  # the clock starts with the first draw, not with compiling or warm-up
            self._paced_from = (time.monotonic(), 1)
        since, draws = self._paced_from
        return draws + int((time.monotonic() - since) * self._pace)

    def _run_batch(self, lane: _Lane, size: int) -> None:
        if lane.chain is None:
            lane.chain = self._sampler.start(lane.rng, self._settings.warmup)
        kept = lane.iterations - self._settings.warmup
        rows: Floats | None = None
        began = time.perf_counter()
        if kept < 0:
            lane.chain.warm_up(size)
        else:
            lane.chain.advance(rows := np.zeros((size, self._sampler.width)))
        seconds_each = max(time.perf_counter() - began, 1e-6) / size
        with self._changed:
            if rows is not None:
                self._rows[lane.index, kept : kept + size] = rows
            if lane.iterations:  # the first batch may have waited for the compiler
                lane.seconds_each = seconds_each
                lane.batch = max(1, int(min(BATCH_SECONDS / seconds_each, 8 * size)))
            lane.iterations += size
            if lane.iterations == self._settings.warmup:  # a kept draw may cost more than a tuning move
                lane.batch = min(lane.batch, 64)
            lane.busy = False
            self._count_draws()
            self._changed.notify_all()

    def __repr__(self) -> str:
        return f"Run({self._model!r}: {self.status}, {self._draws:,} of {self._settings.draws:,} draws a chain)"
