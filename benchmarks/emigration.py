"""Estimates and coverage of ``TemporaryEmigration``: ``python benchmarks/emigration.py [part ...]``.

The parts are anglers and real, which run by default, and table, coverage and season, which run when named.
The dolphins are downloaded, or read from ``ECOLAB_DATA``.
"""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
from populations import visitors
from populations.cases import DERIVED

import ecolab as el

MODEL, PAPERS = el.TemporaryEmigration(), el.TemporaryEmigration(season="whole")
HABITS: dict[str, Any] = {"arrival": [0.01, 0.1], "departure": [0.1, 0.3], "detection": [0.2, 0.5]}
HEADLINE = ["population", "n_clusters", "visits", "stay", "detection"]


def papers_simulation(seed: int) -> Any:
    """Matechou and Argiento (2022), §6.1. The clusters are taken to be of equal size."""
    return MODEL.simulate(population=500, occasions=100, **HABITS, seed=seed)


def describe(name: str, data: Any, model: Any = MODEL) -> None:
    fit: Any = model.fit(data, seed=1, progress=False)
    print(f"\n{name}: {data.n_animals:,} caught")
    table = fit.summary(HEADLINE).assign(median=[float(fit.posterior[name].median()) for name in HEADLINE])
    if truth := fit.data.truth:
        table["truth"] = [truth[name] for name in HEADLINE]
    print(table.round(3).to_string())
    print(fit.cluster_summary().round(3).to_string(), f"\ntypical animals {fit.typical_animals().tolist()}")
    print(fit.cluster_visits().round(2).to_string(), *(caveat.message for caveat in fit._caveats), sep="\n")
    if truth:
        daily = fit.summary(["abundance", "arrivals", "departures"])
        values = np.concatenate([truth["abundance"], truth["arrivals"], truth["departures"]])
        print(f"daily counts: {((daily['2.5%'] <= values) & (values <= daily['97.5%'])).mean():.0%} covered")


def anglers() -> None:
    describe("anglers", el.datasets.load("angler_simulated"), PAPERS)


def real() -> None:
    describe("prinia", el.datasets.load("prinia"))
    season = el.datasets.load("shark_bay_dolphin").matrix[:, 10:20]
    describe("dolphins in 2009", el.CaptureHistories(season[season.any(axis=1)]))


def table() -> None:
    """The paper's Table 1: means over five simulated surveys."""
    rows = []
    for seed in range(1, 6):
        fit: Any = PAPERS.fit(papers_simulation(seed), chains=2, draws=500, seed=1, progress=False)
        clusters = fit.cluster_summary()
        order = clusters.xs("arrival", level="parameter")["mean"].sort_values().index
        found, true = (np.equal.outer(x, x) for x in (fit.clusters().to_numpy(), fit.data.truth["clusters"]))
        rand = (found == true)[np.triu_indices(len(found), 1)].mean()
        print(f"survey {seed}: {len(order)} clusters, Rand index {rand:.2f}")
        rows.append({"result": "population", "truth": 500, **fit.summary("population").iloc[0]})
        for name, values in HABITS.items():
            for k, cluster in enumerate(order[[0, -1]]):
                rows.append({"result": f"{name} {k + 1}", "truth": values[k], **clusters.loc[cluster, name]})
    results = pd.DataFrame(rows)
    results["width"] = results["97.5%"] - results["2.5%"]
    results["coverage"] = results["truth"].between(results["2.5%"], results["97.5%"])
    print(results.groupby("result", sort=False)[["truth", "mean", "width", "coverage"]].mean().round(3))


def coverage() -> None:
    """Five surveys say little about coverage, so here are forty, the first five included, with short chains."""
    errors, covered = [], 0
    for seed in range(1, 41):
        fit = PAPERS.fit(papers_simulation(seed), chains=1, draws=200, warmup=50, seed=seed, progress=False)
        low, median, high = np.quantile(fit.posterior["population"], [0.025, 0.5, 0.975])
        errors.append(median - 500)
        covered += low <= 500 <= high
    print(f"population covered in {covered} of 40; error of the median {np.mean(errors):.1f}, sd {np.std(errors):.1f}")


def season() -> None:
    """Coverage (and bias) with short chains, and how often a fit speaks of the start, the end or an unsteady pace."""
    signs = {"start": "already present", "end": "still in mid-visit", "unsteady": "steady chances"}
    for number, (population, design) in enumerate(visitors.POPULATIONS.items()):
        for model in (MODEL, PAPERS) if number < 3 else (MODEL,):
            rows, said = [], []
            for seed in range(10 if "huge" in population else 20 if "not assumed" in population else 40):
                data, truth = visitors.survey(np.random.default_rng([number, seed]), **design)
                fit = model.fit(data, chains=1, draws=200, warmup=40, seed=seed, progress=False)
                for name in ("population", "visits", "stay", "detection", *DERIVED):
                    draws = DERIVED[name](fit.posterior) if name in DERIVED else fit.posterior[name]
                    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975])
                    rows.append((name, low <= truth[name] <= high, median - truth[name], truth[name]))
                said.append([any(sign in caveat.message for caveat in fit._caveats) for sign in signs.values()])
            cells = [
                f"{name} {100 * each['held'].mean():.0f} ({each['error'].median() / each['truth'].mean():+.0%})"
                for name, each in pd.DataFrame(rows, columns=["name", "held", "error", "truth"]).groupby("name")
            ]
            counts = dict(zip(signs, np.sum(said, axis=0).tolist(), strict=True))
            print(f"{population}, {model!r}: {', '.join(cells)}; of {len(said)}, {counts}", flush=True)


PARTS = {part.__name__: part for part in (anglers, real, table, coverage, season)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", el.FitWarning)
    for name in sys.argv[1:] or list(PARTS)[:2]:
        PARTS[name]()
