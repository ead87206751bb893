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
CASES: dict[str, Any] = {
    "dipper": el.CJS(survival="time"),
    "gonodontis_moth": el.JollySeber(),
    "weather_loach": el.BatchMark(entry="constant", detection="time"),
    "invented counts": el.OpenCounts(priors={"detection": el.Beta(10, 20), "intensity": el.Gamma(10, 0.05)}),
}
INVENTED = el.Counts([2, 5, 11, 19, 24, 22, 25, 17, 12, 9, 4, 2])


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
    if isinstance(data, el.Counts):
        return el.Counts(100 * data.counts)
    return el.BatchMarks(100 * data.unmarked, 100 * data.recaptures, removed=100 * data.removed)


if __name__ == "__main__":
    warnings.simplefilter("ignore", el.FitWarning)
    print(f"{'data':<18}{'ESS/s':>10}{'at default draws':>19}{'100 x animals':>16}{'cost ratio':>12}")
    for name, model in CASES.items():
        data = INVENTED if name == "invented counts" else el.datasets.load(name)
        rate, default = effective_draws_a_second(model, data), effective_draws_a_second(model, data, 2000)
        if data is INVENTED:  # the priors must grow with the animals, and fewer draws will do
            model = el.OpenCounts(priors={**model.priors, "intensity": el.Gamma(10, 0.0005)})
        large = effective_draws_a_second(model, hundredfold(data), 1000 if data is INVENTED else 10_000)
        print(f"{name:<18}{rate:>10,.0f}{default:>19,.0f}{large:>16,.0f}{rate / large:>12.2f}", flush=True)
