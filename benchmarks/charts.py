"""What a chart's picture adds to showing it in a cell: ``python benchmarks/charts.py``."""

import json
import statistics
import time
from typing import Any

import ecolab as el
from ecolab.plots.display import MEDIA_TYPE


def shown(chart: Any, include: list[str] | None = None) -> tuple[float, float]:
    """CPU seconds, and the kilobytes that the notebook holds."""
    began = time.process_time()
    bundle = chart._repr_mimebundle_(include=include)
    return time.process_time() - began, len(json.dumps(bundle)) / 1000


if __name__ == "__main__":
    birds = el.datasets.load("prinia")
    fit = el.JollySeber().fit(birds, seed=1, threads=1, progress=False)
    charts = {
        "birds.plot()": birds.plot(),
        "fit.plot()": fit.plot(),
        "el.plots.abundance(fit)": el.plots.abundance(fit),
        "el.plots.traces(fit)": el.plots.traces(fit),
        "a map of captures": el.datasets.load("tiger_and_leopard_simulated").plot(),
    }
    print(f"The first picture of a session: {shown(birds.plot())[0]:.2f} s")
    print(f"{'':<26}{'s without':>10}{'s with':>10}{'kB without':>12}{'kB with':>10}")
    for name, chart in charts.items():
        (bare, small), (whole, large) = (
            map(statistics.median, zip(*(shown(chart, include) for _ in range(5)), strict=True))
            for include in ([MEDIA_TYPE], None)
        )
        print(f"{name:<26}{bare:>10.2f}{whole:>10.2f}{small:>12.0f}{large:>10.0f}")
