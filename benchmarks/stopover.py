"""The stopover models' estimates and accuracy: ``python benchmarks/stopover.py [part ...]``.

The parts are ``single`` (the newts and warblers, and ten times the animals), ``blackcaps``, ``sites`` (the cost of ten
times as many), ``thesis`` (its simulation study) and ``real``. The first two run unless you name some.
The case studies' times, memory and convergence are measured by ``run.py``.
"""

import sys
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import ecolab as el

TOTALS = ["total_population", "total_superpopulation"]


def fitted(title: str, model: Any, data: Any, names: list[str], **settings: Any) -> Any:
    fit = model.fit(data, seed=1, progress=False, **settings)
    table, truth = fit.summary([name for name in names if name in fit.posterior]), data.truth or {}
    table["truth"] = [np.ravel(truth.get(name.partition("[")[0], np.nan))[0] for name in table.index]
    print(f"\n{title}: {data.n_animals:,} caught")
    print(table[["mean", "2.5%", "97.5%", "truth"]].round(3).to_string())
    print(*(f"  warning: {text}" for text in fit.warnings if "no visit" not in text and "no occ" not in text), sep="\n")
    return fit


def single() -> None:
    newt_model = el.Stopover(survival="~ week", covariates={"week": range(22)})
    for name, model, rates in [
        ("great_crested_newt", newt_model, ["detection"]),
        ("reed_warbler", el.Stopover(), ["survival", "detection"]),
    ]:
        data = el.datasets.load(f"{name}_simulated")
        fit = fitted(name, model, data, ["population", "superpopulation", *rates])
        print((fit.compare_groups("sex") if "sex" in data.covariates else fit.stays()).round(2).to_string())
        truth = {key: data.truth[key] for key in ("survival", "detection", "waves")}
        tenfold = model.simulate(population=10 * data.truth["population"], times=data.times, seed=1, **truth)
        fitted(f"{name}, ten times the animals", model, tenfold, ["population", "superpopulation"])


def blackcaps() -> None:
    data = el.datasets.load("blackcap_simulated")
    names = [*TOTALS, "mean_detection", "stay", "arrival_effect", "stay_effect", "effort_effect"]
    report_sizes(fitted("blackcap", el.MultiSiteStopover(intensity="constant"), data, names))


def report_sizes(fit: Any) -> None:
    table, truth = fit.summary("population"), fit.data.truth["population"].ravel()
    covered = (table["2.5%"] <= truth) & (truth <= table["97.5%"])
    print(f"  95% intervals hold the true population in {covered.sum()} of {len(table)} seasons")


def sites() -> None:
    """Short runs on copies of the blackcaps: they measure the cost of a draw, and not how many draws are needed."""
    data, model = el.datasets.load("blackcap_simulated"), el.MultiSiteStopover()

    def tenfold(table: pd.DataFrame) -> pd.DataFrame:
        return pd.concat(table.assign(site=table["site"] + f"-{copy}") for copy in range(10))

    def seconds(survey: el.MultiSiteCaptures, draws: int) -> float:
        began = time.process_time()
        model.fit(survey, chains=1, warmup=draws, draws=draws, seed=1, progress=False)
        return time.process_time() - began

    grown = el.MultiSiteCaptures(tenfold(data.to_frame()), visits=tenfold(data.visits), covariates=data.covariates)
    seconds(data, 1)  # compiles
    print(f"\n100 sites cost {seconds(grown, 30) / seconds(data, 30):.0f} times as much as 10")


def thesis() -> None:
    """Section 2.5.1 of Diana's thesis, with the effect of 1.5 that its Figure 2.3 gives."""
    rng, model = np.random.default_rng(2020), el.MultiSiteStopover(intensity="constant")
    covariate, intensity = rng.standard_normal(16), rng.gamma(18, 200 / 60, 2)
    clusters: list[dict[str, Any]] = [
        {"share": 0.8, "arrival": el.Normal(6, 1.5), "stay": el.Gamma(25, 10), "arrival_effect": 1.5},
        {"share": 0.2, "arrival": el.Normal(1, 0.5), "stay": el.Gamma(210, 30), "arrival_effect": 1.5},
    ]
    for logit in (1, 0, -1):
        data = model.simulate(
            sites=2,
            years=16,
            covariates={"year": range(1, 17), "x": covariate},
            intensity=intensity,
            detection=expit(rng.normal(logit, 0.1, 2)),
            clusters=clusters,
            seed=rng,
        )
        fit = fitted(
            f"capture near {expit(logit):.2f}",
            model,
            data,
            [*TOTALS, "arrival_effect", "stay_effect", "stay"],
            draws=1000,
        )
        print(fit.summary("detection").iloc[:, :4].assign(truth=np.array((data.truth or {})["detection"])).round(3))
        report_sizes(fit)
        times, stays = np.linspace(-6, 16, 221), np.linspace(0.05, 14, 140)
        found = [
            density_error(
                fit.arrival_density(times, year=year),
                sum(cluster["share"] * cluster["arrival"].pdf(times - 1.5 * x) for cluster in clusters),
            )
            for year, x in enumerate(covariate, 1)
        ]
        true_stays = sum(cluster["share"] * cluster["stay"].pdf(stays) for cluster in clusters)
        for name, (misplaced, inside) in {
            "arrivals": np.mean(found, axis=0),
            "stays": density_error(fit.stay_density(stays), true_stays),
        }.items():
            print(f"  {name}: the mean density misplaces {misplaced:.0%}; the band holds the truth for {inside:.0%}")


def density_error(band: pd.DataFrame, truth: Any) -> tuple[float, float]:
    """The total variation distance, and the share of the animals at whose times the band holds the true density."""
    inside = (band["2.5%"] <= truth) & (truth <= band["97.5%"])
    return np.abs(band["mean"] - truth).sum() * np.diff(band.index)[0] / 2, np.average(inside, weights=truth)


def real() -> None:
    names = ["population", "superpopulation", "stay"]
    model = el.Stopover(survival="~ week", covariates={"week": range(11)})
    newts = fitted("marbled_newt", model, el.datasets.load("marbled_newt"), [*names, "detection", "survival_effect"])
    print(newts.compare_groups("sex").round(2).to_string(), newts.arrival_region())
    fitted("prinia", el.Stopover(), el.datasets.load("prinia"), [*names, "survival", "detection"])
    robins = el.datasets.load("ces_robin_thrush").select(species="robin", age="adult")
    names = [*TOTALS, "mean_detection", "stay", "effort_effect", "common_change_sd", "site_change_sd", "n_clusters"]
    fitted("adult robins", el.MultiSiteStopover(), robins, names, draws=500)


if __name__ == "__main__":
    warnings.simplefilter("ignore", el.FitWarning)
    parts = {part.__name__: part for part in (single, blackcaps, sites, thesis, real)}
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"There is no part called {min(unknown)!r}. The parts are {', '.join(parts)}.")
    for name in sys.argv[1:] or ["single", "blackcaps"]:
        parts[name]()
