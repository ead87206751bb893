"""Running a simulation study: every replicate of every scenario, on any executor."""

from __future__ import annotations

import os
import queue
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from tqdm import tqdm

from .._checks import whole_number
from ..sampling.diagnostics import FitWarning, outside_ecolab
from ..sampling.progress import COMPILING, progress_stream
from ..sampling.resources import usable_cores
from ..sampling.run import POLL_SECONDS, is_compiling
from ..sampling.settings import chosen_seed
from .scenario import Replicate, Scenario
from .study_file import StudyFile
from .study_result import Study


def study(
    scenarios: Mapping[str, Scenario],
    *,
    replicates: int = 100,
    seed: int | None = None,
    path: str | os.PathLike[str] | None = None,
    executor: Any = None,
    progress: bool = True,
) -> Study:
    """Simulate and fit each scenario many times, to see its bias, RMSE, coverage and interval width.

    An interrupt (Ctrl-C, or the notebook's stop button) returns the replicates so far.

    Parameters
    ----------
    scenarios
        By name, as in ``{"weekly": el.Scenario(el.JollySeber(), population=500, detection=0.3)}``.
    replicates
        How many of each scenario.
    seed
        A replicate depends on this, its number and its own scenario, and on nothing else. Without one, the
        study takes the seed of its file, or records the seed that it chose.
    path
        A file in which to keep each replicate as it ends. The same call then resumes the study, and one with
        more replicates or more scenarios adds to it.
    executor
        Any ``concurrent.futures`` executor, or a Dask client. It is left open. Unless given: a thread for each
        core.
    progress
        Whether to show a progress bar, when the study takes long enough to need one.
    """
    scenarios = _checked(scenarios)
    replicates = whole_number("replicates", replicates)
    file = None if path is None else StudyFile(path)
    seed = chosen_seed(file.seed if seed is None and file is not None else seed)
    scenarios = scenarios if file is None else file.adopt(scenarios)
    done: dict[tuple[str, int], Replicate] = {}

    def keep(replicate: Replicate) -> None:
        if file is not None:
            file.add(replicate)
        done[replicate.scenario, replicate.number] = replicate

    with _opened(executor) as pool:
        if file is not None:
            file.begin(scenarios, seed)
            done |= {(saved.scenario, saved.number): saved for saved in file.replicates if saved.number <= replicates}
        # The scenarios take turns, so that a study that is cut short has about as many of each.
        jobs = [(name, n) for n in range(1, replicates + 1) for name in scenarios if (name, n) not in done]
        total = replicates * len(scenarios)
        try:
            with _bar(len(done), total, shown=progress) as bar:
                _run(pool, scenarios, seed, jobs, keep, bar)
        except KeyboardInterrupt:
            if not done:
                raise
            advice = "" if file is None else " The same call will resume the study."
            message = f"Interrupted: kept {len(done):,} of {total:,} replicates.{advice}"
            warnings.warn(message, FitWarning, stacklevel=outside_ecolab())
    result = Study(scenarios, seed, done.values())
    for message in result.warnings:
        warnings.warn(message, FitWarning, stacklevel=outside_ecolab())
    return result


def _checked(scenarios: Any) -> dict[str, Scenario]:
    example = "{'weekly': el.Scenario(el.JollySeber(), population=500)}"
    if not isinstance(scenarios, Mapping):
        raise TypeError(f"scenarios must be a dict by name, as in {example}; got {scenarios!r}.")
    if not scenarios:
        raise ValueError(f"scenarios is empty. Give at least one, as in {example}.")
    for name, scenario in scenarios.items():
        if not isinstance(name, str):
            raise TypeError(f"A scenario's name must be text; got {name!r}.")
        if not isinstance(scenario, Scenario):
            raise TypeError(f"The scenario {name!r} must be an el.Scenario, as in {example}; got {scenario!r}.")
    return dict(scenarios)


@contextmanager
def _opened(executor: Any) -> Iterator[Executor]:
    if executor is None:
        # The kernels release the GIL, and threads need nothing to be importable or pickled.
        with ThreadPoolExecutor(usable_cores(), thread_name_prefix="ecolab study") as pool:
            yield pool
    elif hasattr(executor, "get_executor"):
        yield executor.get_executor(pure=False)
    elif hasattr(executor, "submit") and not isinstance(executor, type):
        yield executor
    else:
        raise TypeError(
            "executor must be a concurrent.futures executor, such as ThreadPoolExecutor(4), or a Dask client; "
            f"got {executor!r}."
        )


def _bar(done: int, total: int, *, shown: bool) -> tqdm:
    return tqdm(
        initial=done,
        total=total,
        disable=not shown,
        delay=0.5,
        leave=False,
        smoothing=0,
        file=progress_stream(),
        bar_format="{percentage:3.0f}%|{bar:30}| {n} of {total} replicates, {remaining} left{postfix}",
    )


def _run(
    pool: Executor,
    scenarios: Mapping[str, Scenario],
    seed: int,
    jobs: list[tuple[str, int]],
    keep: Callable[[Replicate], None],
    bar: tqdm,
) -> None:
    """An error of the executor's own is raised, and not recorded: the replicate might succeed elsewhere."""
    stop = threading.Event() if type(pool) is ThreadPoolExecutor else None  # it cannot reach another process
    ended: queue.SimpleQueue[Future[Replicate]] = queue.SimpleQueue()
    pending: set[Future[Replicate]] = set()
    failed, explained = 0, bar.disable
    try:
        for name, number in jobs:
            future = pool.submit(Scenario._replicate, scenarios[name], name, seed, number, stop)
            pending.add(future)
            future.add_done_callback(ended.put)
        while pending:
            if not explained and is_compiling():
                bar.write(COMPILING, file=progress_stream())
                explained = True
            with suppress(queue.Empty):  # on Windows, only a wait with a timeout can be interrupted
                future = ended.get(timeout=POLL_SECONDS)
                pending.remove(future)
                keep(replicate := future.result())
                if replicate.error is not None:
                    failed += 1
                    bar.set_postfix_str(f"{failed:,} failed", refresh=False)
                bar.update()
    finally:
        for future in pending:
            future.cancel()
        if stop is not None:
            stop.set()
