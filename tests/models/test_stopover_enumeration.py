"""The stopover likelihoods against sums over every history, arrival time and departure."""

import itertools
import math
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.special import expit, ndtr

import ecolab as el
from ecolab.models.formulas.stacks import member
from ecolab.models.multisite import likelihood as multi_site
from ecolab.models.multisite import singles
from ecolab.models.multisite.cells import across, fill_cells
from ecolab.models.multisite.detection import set_misses
from ecolab.models.multisite.layout import make_grid
from ecolab.models.multisite.stays import mean_stay
from ecolab.models.stopover import likelihood
from ecolab.models.stopover.rates import set_rates
from ecolab.models.stopover.waves import add_up, price_wave

TIMES = np.array([1.0, 2.0, 2.6, 4.5])
WAVES = [(30, 0.4, 0.7), (50, 2.4, 0.3), (8, 5.0, 1.1)]


def history_chance(history, lost, hazard, detection):
    """The animals expected with one history: each wave, each arrival time, and each interval of departure."""
    edges = [-np.inf, *TIMES, np.inf]

    def given_arrival(arrival, entered):
        def still_there(time):
            overlaps = [max(min(time, end) - max(arrival, start), 0) for start, end in itertools.pairwise(edges)]
            return math.exp(-np.dot(hazard, overlaps)) if time < np.inf else 0.0

        total, watched = 0.0, max(np.flatnonzero(history), default=0) + 1 if lost else 4
        for left in range(entered, 5):
            chances = np.where((entered <= np.arange(4)) & (np.arange(4) < left), detection, 0)
            seen = np.where(history, chances, 1 - chances)[:watched].prod()
            total += (still_there(edges[left]) - still_there(edges[left + 1])) * seen
        return total * sum(size * math.exp(-0.5 * ((arrival - mean) / sd) ** 2) / sd for size, mean, sd in WAVES)

    parts = (integrate.quad(given_arrival, *edges[k : k + 2], args=(k,))[0] for k in range(5))
    return sum(parts) / math.sqrt(2 * math.pi)


def test_stopover_likelihood():
    histories = [history for history in itertools.product([0, 1], repeat=4) if any(history)]
    freq = np.arange(1, 16) * np.resize([1, 1, -1], 15)
    data = el.CaptureHistories(histories, freq=freq, times=TIMES)
    covariates = {"x": [0.0, 1.0, 3.0, 2.0]}
    sampler = el.Stopover(survival="~ x", detection="time", covariates=covariates)._bind(data)
    chain = sampler.start(np.random.default_rng(0), 1)
    chain.regression.coefficients[:] = [0.4, -0.7, -1.0, 0.3, 0.9, -0.2]
    catches, _, rates, waves, _ = passage = member(chain.passages, 0)
    waves.used[0], (waves.size[:3], waves.centre[:3], waves.spread[:3]) = 3, np.transpose(WAVES)
    set_rates(chain.regression, 0, passage)
    for j in range(3):
        price_wave(waves, j, catches, rates)
    add_up(waves, waves.first, waves.expected)
    ours = likelihood.log_first_captures(catches, waves.expected) + likelihood.log_recaptures(catches, rates)

    x = stats.zscore(covariates["x"][:3])[[0, 0, 1, 2, 2]] / 2
    rates = np.log1p(np.exp(-(0.4 - 0.7 * x))), expit([-1.0, 0.3, 0.9, -0.2])
    chances = [history_chance(history, n < 0, *rates) for history, n in zip(histories, freq, strict=True)]
    assert ours == pytest.approx(np.abs(freq) @ np.log(chances), abs=1e-6)
    assert waves.expected.sum() == pytest.approx(88 - history_chance((0, 0, 0, 0), False, *rates), abs=1e-6)


@pytest.mark.parametrize(("centre", "hazard"), [(0, 1e-9), (-7, 0.3), (1.5, 80), (0.9, 3000), (8, 2)])
def test_a_waves_share_keeps_its_digits_in_the_tails(centre, hazard):
    def density(wait):
        return stats.norm.pdf(1 - wait, centre) * math.exp(-hazard * wait)

    exact = integrate.quad(density, 0, min(1, 50 / hazard), epsabs=0)[0]
    assert likelihood.arriving_share(centre, 1.0, 0.0, 1.0, hazard) == pytest.approx(exact, rel=1e-6, abs=0)


Bivariate = namedtuple("Bivariate", ["arrival_sd", "slope", "stay_sd", "arrival", "stay"])  # as the rows of ``laws``


def test_the_single_precision_functions():
    z = np.linspace(-6, 6, 1201, dtype=np.float32)
    for ours, exact in [(singles.normal_below, ndtr), (singles.normal_density, stats.norm.pdf)]:
        values = np.array([ours(value) for value in z])
        assert values == pytest.approx(exact(z), abs=5e-5)
        assert values[abs(z) < 4.9] == pytest.approx(exact(z[abs(z) < 4.9]), rel=0.01)
    x = np.geomspace(1e-29, 1e29, 1001, dtype=np.float32)
    assert [singles.log(value) for value in x] == pytest.approx(np.log(x, dtype=float), rel=3e-7, abs=3e-7)
    assert singles.log(singles.ZERO) == singles.log(singles.TINY)


def cells_by_stay(law, times):
    """The other order of integration: a fine grid of stays, and the arrival given each in closed form."""
    sd = math.hypot(law.stay_sd, law.slope * law.arrival_sd)
    z = np.linspace(-7, 7, 8001)
    value, weight = law.stay + sd * z, stats.norm.pdf(z) * (z[1] - z[0])
    stay = np.where(value > 0, value + 1, np.exp(np.minimum(value, 0)))
    mean, scale = law.arrival + law.slope * law.arrival_sd**2 / sd * z, law.arrival_sd * law.stay_sd / sd
    edges, cells = [-np.inf, *times, np.inf], {}
    for first, last in itertools.combinations_with_replacement(range(len(times)), 2):
        low, high = np.maximum(edges[first], times[last] - stay), np.minimum(times[first], edges[last + 2] - stay)
        cells[first, last] = weight @ np.maximum(ndtr((high - mean) / scale) - ndtr((low - mean) / scale), 0)
    return cells


def test_the_quadrature_misplaces_under_half_a_percent_of_any_cluster():
    """The first 60 seasons lie alone. The rest lie among others of any length, with means of their own."""
    rng, errors = np.random.default_rng(0), []
    for sizes in [[7]] * 60 + [[7, 7, 6, 5, 4, 3, 3, 2, 2, 1]] * 4:
        seasons = [np.cumsum(rng.choice([0.7, 1, 1.3, 2], size)) for size in sizes]
        sds = np.exp(rng.normal([0, -0.3], 0.5))
        means, slope = rng.uniform([-1, -3], [8, 6], (len(sizes), 2)), rng.normal(0, 0.4)
        laws, grid = [Bivariate(sds[0], slope, sds[1], *own) for own in means], make_grid(seasons)
        lanes = np.resize(np.float32(laws), (grid.width[0], 5)).T
        fill_cells(lanes, grid, np.zeros((6, grid.width[0]), np.float32), cells := np.zeros(grid.start[-1], np.float32))
        for lane, (law, times) in enumerate(zip(laws, seasons, strict=True)):
            exact = cells_by_stay(law, times)
            errors.append(sum(abs(cells[across(grid, *cell)][lane] - mass) for cell, mass in exact.items()))
    assert max(errors) < 5e-3
    assert np.median(errors) < 5e-4


def test_multi_site_likelihood():
    """Exact cells take the place of the quadrature's, which has its own test, so the rest must agree to rounding."""
    seasons = {("a", 1): [0, 1, 2, 3.5], ("a", 2): [0.5, 1.5], ("b", 2): [1, 2, 3]}
    visits = pd.DataFrame(
        [(*season, time, 1 + time % 3) for season, times in seasons.items() for time in times],
        columns=["site", "year", "time", "effort"],
    )
    animals = [
        (season, history)
        for season, times in seasons.items()
        for history in itertools.product([0, 1], repeat=len(times))
        for _ in range(sum(history))
    ]
    rows = [
        (*season, time, name)
        for name, (season, history) in enumerate(animals)
        for time in itertools.compress(seasons[season], history)
    ]
    data = el.MultiSiteCaptures(pd.DataFrame(rows, columns=["site", "year", "time", "animal"]), visits=visits)
    sampler = el.MultiSiteStopover(max_clusters=2)._bind(data)
    chain, layout = sampler.start(np.random.default_rng(0), 1), sampler.tallies.seasons
    relative = dict(zip(seasons, [1.4, 0.6, 1.0], strict=True))
    chain.scratch.relative[sampler.tallies.lane] = list(relative.values())
    mixture, weights = chain.mixture, np.array([[20.0, 3.0], [9.0, 14.0]])
    mixture.log_weight[:], chain.capture.values[:] = np.log(weights), [0, 0.5, 0, -0.6, 0.4]
    laws = {(k, year): Bivariate(0.9, 0.3, 0.8, k + 0.3 * year, 1.5 - 2 * k) for k in range(2) for year in (1, 2)}
    cells = {(k, season): cells_by_stay(laws[k, season[1]], seasons[season]) for k in range(2) for season in seasons}
    ours = sum(set_misses(chain.capture, site, chain.scratch.miss) for site in range(2))
    for k in range(2):
        for season, lane in zip(seasons, sampler.tallies.lane, strict=True):
            for cell, mass in cells[k, season].items():
                mixture.cells[k, across(layout.grid, *cell)][lane] = mass
        multi_site.price_spans(mixture, k, layout, chain.scratch)
    ours += multi_site.log_likelihood(mixture, layout, chain.scratch)
    ours += sum(math.log(relative[season]) for season, _ in animals)

    effort = (visits["effort"] - visits.groupby("site")["effort"].transform("mean")) / visits["effort"].std(ddof=0)
    detection = expit(visits["site"].map({"a": -0.6, "b": 0.4}) + 0.5 * effort).groupby(
        [visits["site"], visits["year"]]
    )

    def expected(season, history):
        total, visit = 0.0, np.arange(len(history))
        for k in range(2):
            for (first, last), mass in cells[k, season].items():
                chances = np.where((first <= visit) & (visit <= last), detection.get_group(season), 0)
                total += weights[k, "ab".index(season[0])] * mass * np.where(history, chances, 1 - chances).prod()
        return relative[season] * total

    exact = sum(math.log(expected(*animal)) for animal in animals) - sum(expected(*animal) for animal in set(animals))
    assert ours == pytest.approx(exact, abs=len(animals) * 4 * float(np.finfo(np.float32).eps))


@pytest.mark.parametrize("mean", [-2.0, 0.1, 5.0])
def test_mean_stay(mean):
    exact = stats.norm(mean, 0.8).expect(lambda value: value + 1 if value > 0 else math.exp(value))
    assert mean_stay(np.array(mean), np.array(0.8)) == pytest.approx(exact, rel=1e-6)
