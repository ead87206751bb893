"""Replicas of the case studies of Diana, Griffin and Matechou (2019) and Diana et al. (2023).

Each follows a paper's design and printed estimates. A value that the paper does not print is marked as chosen.
"""

import numpy as np
from scipy import stats

import ecolab as el
from ecolab.data.survey import Survey

SEED = 2025
NEWT_WEEKS = [*range(1, 23), *range(24, 28), 29]


def newt_counts() -> Survey:
    """89 great crested newts and a detection of 0.33, arriving in March and April and leaving from late May."""
    data = el.HierarchicalCounts(defaults="0.1").simulate(
        series=1,
        times=NEWT_WEEKS,
        population=89,
        detection=0.33,
        entry=el.Laplace.between(1, 9),
        exit=el.Laplace.between(14, 25),
        seed=SEED,
    )
    truth = {name: values[0] for name, values in (data.truth or {}).items()}
    return el.Counts(data.counts[0], times=NEWT_WEEKS, time_unit="week")._described(truth=truth)


def spoonbill() -> Survey:
    """48 marked and 65 unmarked birds on 8 occasions; 40% are there at the start and over 80% by the second."""
    return el.MarkResight(survival="time", defaults="0.1").simulate(
        population=52,  # the printed sizes, and the few that leave before they can be seen
        unmarked=70,
        occasions=8,
        survival=[0.97, 0.97, 0.95, 0.92, 0.85, 0.8, 0.75],  # chosen: some birds stay to the end
        entry=[0.4, 0.42, 0.07, 0.04, 0.03, 0.02, 0.01, 0.01, 0],  # chosen after the second
        detection={"camera": 0.29, "nest": 0.38},
        seed=SEED,
    )


def mallard() -> Survey:
    """100,127 females ringed over 51 years, a recovery of 0.123, and survival lowest in the young and the old."""
    ringed = np.full(102, 100_127 // 102) + (np.arange(102) < 100_127 % 102)  # chosen: even, by year and age
    survival = np.append(0.48, 0.62 - 0.001 * (np.arange(2, 19) - 5.0) ** 2)  # chosen
    standing = survival[:-1].cumprod()
    return el.RingRecovery(age_classes=18).simulate(
        young=ringed[:51],
        adult=ringed[51:],
        occasions=51,
        time_unit="year",
        survival=survival,
        recovery=0.123,
        adult_ages=standing / standing.sum(),  # chosen: those of a steady population
        seed=SEED,
    )


def six_newt_series() -> Survey:
    """Three species by sex, weekly. Great crested newts are later; males arrive first and females leave last.

    The paper prints that order and no figures, so all the numbers are chosen.
    """
    later, female = np.repeat([1.5, 0, 0], 2), np.tile([0, 1], 3)
    return el.HierarchicalCounts(defaults="0.1").simulate(
        series={"species": np.repeat(["great crested", "palmate", "smooth"], 2), "sex": ["male", "female"] * 3},
        times=range(1, 28),
        time_unit="week",
        population=[50, 45, 120, 110, 80, 70],
        detection=[0.3, 0.3, 0.22, 0.22, 0.3, 0.3],
        entry=[el.Laplace(week, 1.2) for week in 4 + later + female],
        exit=[el.Laplace(week, 1.5) for week in 16 + later + 2 * female],
        missed=[3, 12],
        seed=SEED,
    )


def moth() -> Survey:
    """Five years of daily counts: about 200 moths, entering near weeks 20 and 24 and leaving near 36, 40 and 44.

    The first brood of 2013 is early. The detection and the widths of the waves are chosen.
    """
    rng = np.random.default_rng(SEED)
    years, edges = list(range(2011, 2016)), np.array([-np.inf, *range(1, 366), np.inf])

    def waves(weeks: list[float], days: float) -> np.ndarray:
        return np.diff(stats.laplace(7 * np.array(weeks)[:, None], days).cdf(edges)).mean(axis=0)

    return el.SeasonalCounts(defaults="0.1").simulate(
        series={"year": years},
        times=range(1, 366),
        time_unit="day",
        population=rng.poisson(200, 5),
        detection=0.03,
        entry=[waves([14 if year == 2013 else 20, 24], 4) for year in years],
        exit=[waves([36, 40, 44], 7)] * 5,
        seed=rng,
    )


REPLICAS = [newt_counts, spoonbill, mallard, six_newt_series, moth]
