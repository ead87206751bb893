"""The two simulation studies of Rotous, Diana and Matechou (2025): ``python benchmarks/batch_mark_studies.py NAME``.

NAME is ``removals`` or ``secondary``. The true values are those in the authors' scripts, at
github.com/IoannisRs/BatchMark_scripts. docs/batch-mark-studies.md sets the results beside the paper's.
"""

import itertools
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from study_command import Command, variable

import ecolab as el

# Removals. The second list gives exits from the last interval backwards, which is how the authors' code reads it.
ENTRY_SHARES = np.array([0.13, 0.14, 0.16, 0.14, 0.06, 0.07, 0.04, 0.03, 0.03, 0.08, 0.10])
BACKWARD_EXITS = np.array([0.02, 0.11, 0.01, 0.22, 0.12, 0.02, 0.01, 0.01, 0.17, 0.16, 0.12])
DETECTION = [0.51, 0.24, 0.21, 0.25, 0.15, 0.15, 0.05, 0.16, 0.23, 0.31, 0.13]
# Secondary occasions: the chances of entering and of leaving in each interval, given that it has not yet happened.
ENTRY_SPLITS = np.array([0.41, 0.53, 0.49, 0.57, 0.31, 0.48])
EXIT_SPLITS = np.array([0.34, 0.03, 0.28, 0.23, 0.09, 0.38])
DETECTION_BY_PERIOD = [0.21, 0.54, 0.48, 0.51, 0.37, 0.26]
SECONDARY = {1: 2000, 2: 1500, 4: 2500, 8: 2000, 16: 1200}  # with the draws for each
TABLE_2 = {"population": [8, 5, 3, 0.3], "entry": [20.7, 19.2, 11.5, 4.2], "exit": [22.6, 21, 18.4, 14.9]}


def model(flat: bool) -> el.BatchMark:
    """The paper's prior on the intensity is ecolab's default. ``flat`` takes away its pull towards zero."""
    priors = {"intensity": el.Gamma(0.001, 1e-9 if flat else 0.001)}
    return el.BatchMark(survival="time", detection="time", priors=priors, defaults="0.1")


def world(arrivals: np.ndarray, survival: np.ndarray) -> dict[str, Any]:
    """Arguments of ``simulate`` under which these shares of the animals are first present on each occasion.

    The authors' newcomers leave at other rates than ecolab's. Those who leave at once are never met, so moving
    some of them to the last interval keeps the population, and the law of everything that can be met.
    """
    entry = arrivals / np.append(survival[0], survival)
    arguments: dict[str, Any] = {
        "occasions": len(entry),
        "entry": np.append(entry, 1 - entry.sum()),
        "survival": survival,
    }
    truth: Any = model(False).simulate(population=10**5, detection=0.1, seed=0, **arguments).truth
    if abs(truth["superpopulation"] / 10**5 - arrivals.sum()) > 4 * 0.5 / 10**2.5:  # four binomial errors
        raise RuntimeError("simulate gives newcomers another survival than this script takes it to.")
    return arguments


def without_removals(data: el.BatchMarks) -> el.BatchMarks:
    """As if the removed had never been caught, which is how the authors' scripts ignore them."""
    return el.BatchMarks(data.marked, data.recaptures)


def removals(flat: bool) -> dict[str, el.Scenario]:
    staying = 1 - np.cumprod(1 - BACKWARD_EXITS)[::-1]  # the chance of leaving after each occasion, not before
    return {
        f"{rate} {how}": el.Scenario(
            model(flat),
            population=6000,
            detection=DETECTION,
            removal=rate,
            **world(ENTRY_SHARES * staying, staying[1:] / staying[:-1]),
            alter=without_removals if how == "ignored" else None,
            results=["population", "superpopulation", "abundance"],
            chains=2,
            warmup=300,
            draws=1500,
        )
        for rate in (0.05, 0.1, 0.2)
        for how in ("modelled", "ignored")
    }


def entry_splits(results: xr.Dataset) -> xr.DataArray:
    entry = results["entry"]
    return (entry / (1 - entry.cumsum("grid_interval") + entry)).isel(grid_interval=slice(-1))


def secondary(flat: bool) -> dict[str, el.Scenario]:
    entering = -np.diff(np.cumprod(np.append(1, 1 - ENTRY_SPLITS)))
    return {
        str(count): el.Scenario(
            model(flat),
            population=5000,
            secondary=[count] * 6,
            detection=np.repeat(DETECTION_BY_PERIOD, count),
            **world(entering * (1 - EXIT_SPLITS), 1 - EXIT_SPLITS[1:]),
            results=["population", "superpopulation", "survival"],
            derived={"entry_split": entry_splits},
            chains=2,
            warmup=300,
            draws=draws,
        )
        for count, draws in SECONDARY.items()
    }


def posterior_rmse(study: el.Study, name: str, truth: np.ndarray | None = None) -> pd.DataFrame:
    """The paper's measure, the root mean squared distance of the draws from the truth, by replicate and entry."""
    records = study.records[variable(study.records) == name]
    true = records["truth"] if truth is None else np.resize(truth, len(records))
    records = records.assign(rmse=np.hypot(records["mean"] - true, records["sd"]))
    return records.pivot(index="replicate", columns=["scenario", "result"], values="rmse")


def typical(rmse: pd.DataFrame) -> pd.Series:
    """As the authors summarise it: the median over replicates, and then the mean over entries."""
    return rmse.median().groupby("scenario", sort=False).mean()


def resampled(rmse: pd.DataFrame) -> pd.DataFrame:
    """The same for 500 bootstrap samples of the replicates, whose spread is the Monte Carlo error."""
    return pd.DataFrame([typical(rmse.sample(frac=1, replace=True, random_state=seed)) for seed in range(500)])


def report_removals(study: el.Study) -> None:
    for name in ("population", "superpopulation", "abundance"):
        rmse = posterior_rmse(study, name)
        print(f"\nPosterior RMSE of {name}")
        print(pd.DataFrame({"median": typical(rmse), "mcse": resampled(rmse).std()}).round(1).T.to_string())


def report_secondary(study: el.Study) -> None:
    measures = {
        "population": posterior_rmse(study, "population"),
        "superpopulation": posterior_rmse(study, "superpopulation"),
        "entry": posterior_rmse(study, "entry_split", ENTRY_SPLITS),  # the authors' splits, and not those of world()
        "exit": posterior_rmse(study, "survival"),
    }
    for name, rmse in measures.items():
        falls, errors = -100 * typical(rmse).pct_change(), 100 * resampled(rmse).pct_change(axis=1).std()
        print(f"\nPosterior RMSE of {name}: {typical(rmse).round(4).to_dict()}")
        for (fewer, more), paper in itertools.zip_longest(itertools.pairwise(SECONDARY), TABLE_2.get(name, ())):
            beside = "" if paper is None else f"; the paper has {paper}%"
            print(f"  {fewer} to {more}: falls by {falls[str(more)]:.1f}% ± {errors[str(more)]:.1f}{beside}")


if __name__ == "__main__":
    studies = {"removals": (removals, report_removals), "secondary": (secondary, report_secondary)}
    command = Command(__doc__)
    command.add_argument("name", choices=studies)
    command.add_argument("--flat", action="store_true", help="use Gamma(0.001, 1e-9) on the intensity")
    arguments = command.parse_args()
    scenarios, report = studies[arguments.name]
    study = command.run(arguments.name + "-flat" * arguments.flat, scenarios(arguments.flat), replicates=100)
    print(study.summary(["population", "superpopulation"]).round(2).to_string())
    print(study.records.groupby(["scenario", variable(study.records)], sort=False)["ess"].median().unstack().round())
    report(study)
