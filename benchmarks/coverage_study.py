"""How often each model's 95% intervals hold the truth: ``python benchmarks/coverage_study.py [MODEL ...]``.

The truth is drawn from the model's own priors, so a right sampler covers 95%, or a little more for whole numbers.
``defaults.py`` judges the default priors, on populations that they did not make.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from study_command import Command, variable

import ecolab as el

RATES = {"survival": el.Beta(7, 3), "detection": el.Beta(4, 6)}
OPEN = {**RATES, "intensity": el.Gamma(10, 10 / 200)}
SERIES = {"detection": el.Beta(4, 6), "intensity": el.Gamma(10, 10 / 200)}
FIRST: dict[str, Any] = {"defaults": "0.1"}  # later defaults follow the data, so no truth can be drawn from them all
GRID: dict[str, Any] = {"occasions": 6, "chains": 2, "warmup": 300, "draws": 1000}
TRAPS = pd.DataFrame({"x": np.repeat(range(5), 5), "y": np.tile(range(5), 5)}) * 1000.0
SPATIAL = {"detection": el.Beta(6, 14), "sigma": el.Gamma(50, 50 / 600), "intensity": el.Gamma(20, 20 / 0.6)}
SEASON = {"arrival": el.Normal(3.5, 1.2), "stay": el.Normal(2.5, 0.8)}


def cases() -> dict[str, tuple[int, el.Scenario]]:
    """For each model, the number of replicates and the scenario."""
    own: dict[Any, Any] = {
        el.JollySeber: {},
        el.BatchMark: {},
        el.MarkResight: {"count_detection": 0.5},
        el.OpenCounts: {},
    }
    grid = {kind.__name__: (200, el.Scenario(kind(priors=OPEN, **FIRST), **GRID, **more)) for kind, more in own.items()}
    cjs = el.Scenario(el.CJS(priors=RATES), released=30, **GRID)
    rings = el.Scenario(el.RingRecovery(), young=200, adult=200, **GRID)
    stopover = el.Scenario(
        el.Stopover(priors=OPEN, **FIRST), occasions=6, results=["population", "superpopulation", *RATES], chains=2
    )
    sites = el.Scenario(
        el.MultiSiteStopover(
            max_clusters=3, priors={"detection": RATES["detection"], "intensity": el.Gamma(10, 0.3), **SEASON}, **FIRST
        ),
        sites=2,
        years=2,
        times=range(1, 7),
        chains=2,
        draws=600,
    )
    territories = el.Scenario(
        el.SpatialCapture(priors={**SPATIAL, "interaction": el.Gamma(10, 10 / 400)}),
        traps=TRAPS,
        buffer=1500,
        occasions=5,
        results=["population", "sigma", "detection", "interaction"],
        chains=2,
        draws=700,
    )
    counts: dict[str, Any] = {"series": 2, "occasions": 8, "chains": 2, "draws": 1200}
    return {
        "CJS": (200, cjs),
        **grid,
        "RingRecovery": (200, rings),
        "HierarchicalCounts": (100, el.Scenario(el.HierarchicalCounts(priors=SERIES, **FIRST), **counts)),
        "SeasonalCounts": (100, el.Scenario(el.SeasonalCounts(periods=(4, 2), priors=SERIES, **FIRST), **counts)),
        "Stopover": (100, stopover),
        "MultiSiteStopover": (100, sites),
        "SpatialCapture": (100, territories),
    }


def report(study: el.Study) -> None:
    """The entries of one result are averaged within a replicate, since they are not independent."""
    for truth, records in study.records.groupby("scenario", sort=False):
        covered = records["truth"].between(records["2.5%"], records["97.5%"])
        shares = 100 * covered.groupby([records["replicate"], variable(records)], sort=False).mean().unstack()
        unconverged = 1 - records.groupby("replicate")["converged"].all().mean()
        cells = ", ".join(f"{name} {share.mean():.1f} ± {share.sem():.1f}" for name, share in shares.items())
        print(f"  {truth}, {len(shares)} fits, {unconverged:.0%} unconverged: {cells}", flush=True)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "A buffer of")  # the simulated animals do all live within it
    command = Command(__doc__)
    command.add_argument("models", nargs="*", help="all unless given")
    everything = cases()
    for name in command.parse_args().models or everything:
        replicates, scenario = everything[name]
        report(command.run(name, {"prior": scenario}, replicates))
