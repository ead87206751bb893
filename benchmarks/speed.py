"""Effective draws a second on the posteriors that peers have been timed on: ``python benchmarks/speed.py``.

The time is the whole of ``model.fit``, warm-up included, after compiling. Each figure is the median of three
seeds. The real data are downloaded, or read from ``ECOLAB_DATA``.
"""

import statistics
import time
import warnings
from typing import Any

import ecolab as el

WATCHED = ("survival", "detection", "superpopulation")
CASES = {
    "dipper": el.CJS(survival="time"),
    "gonodontis_moth": el.JollySeber(),
    "weather_loach": el.BatchMark(entry="constant", detection="time"),
}


def effective_draws_a_second(model: Any, data: Any, draws: int = 10_000) -> float:
    """The least bulk ESS over the watched results, for each second of wall time."""
    model.fit(data, draws=1, warmup=1, progress=False)
    rates = []
    for seed in range(3):
        began = time.perf_counter()
        fit = model.fit(data, draws=draws, seed=seed, progress=False)
        seconds = time.perf_counter() - began
        rates.append(fit.summary(name for name in WATCHED if name in fit.posterior)["ess_bulk"].min() / seconds)
    return statistics.median(rates)


def hundredfold(data: Any) -> Any:
    if isinstance(data, el.CaptureHistories):
        return el.CaptureHistories(data.matrix, freq=100 * data.freq)
    return el.BatchMarks(100 * data.unmarked, 100 * data.recaptures, removed=100 * data.removed)


if __name__ == "__main__":
    warnings.simplefilter("ignore", el.FitWarning)
    print(f"{'data':<18}{'ESS/s':>10}{'at default draws':>19}{'100 x animals':>16}{'cost ratio':>12}")
    for name, model in CASES.items():
        data = el.datasets.load(name)
        rate, large = effective_draws_a_second(model, data), effective_draws_a_second(model, hundredfold(data))
        default = effective_draws_a_second(model, data, 2000)
        print(f"{name:<18}{rate:>10,.0f}{default:>19,.0f}{large:>16,.0f}{rate / large:>12.2f}")
