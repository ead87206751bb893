"""Point processes against exact simulation by rejection."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from support import territories
from support.calibration import SIGMAS, assert_mean

import ecolab as el
from ecolab.priors import birth_death

SQUARE = el.Habitat.rectangle(1000, 1000)
ELL = el.Habitat([250, 750, 250], [250, 250, 750], spacing=500)
RANGES = np.array([[160.0, 60.0], [60.0, 110.0]])
BY_PAIR = {"a": 160, "b": 110, ("b", "a"): 60}
INTENSITY = {"a": 8, "b": 5}
PROCESSES = {
    "soft core": (el.SoftCoreProcess(intensity=INTENSITY, interaction=BY_PAIR), territories.soft_core(RANGES)),
    "Strauss": (
        el.StraussProcess(intensity=INTENSITY, radius=BY_PAIR, factor={"a": 0.3, "b": 0, ("a", "b"): 0.5}),
        lambda a, b, distance: np.where(distance < RANGES[a, b], np.array([[0.3, 0.5], [0.5, 0]])[a, b], 1),
    ),
}


def features(kinds, places):
    close = [np.exp(-((pdist(places[keep]) / 150) ** 2)).sum() for keep in (kinds == 0, kinds == 1, kinds >= 0)]
    return [*np.bincount(kinds, minlength=2), len(kinds) ** 2, *close, places[:, 0].sum()]


@pytest.mark.parametrize(("process", "factor"), PROCESSES.values(), ids=PROCESSES)
@pytest.mark.parametrize("fixed", [False, True], ids=["free on a mask", "fixed on a square"])
def test_patterns_match_exact_ones(process, factor, fixed):
    rng, size = np.random.default_rng(0), 1200
    options = {"counts": [6, 4]} if fixed else {"means": [8, 5], "allowed": lambda x, y: (x < 500) | (y < 500)}
    exact = np.array([features(*territories.exact_pattern(rng, factor, 1000, **options)) for _ in range(size)])
    habitat, count = (SQUARE, {"a": 6, "b": 4}) if fixed else (ELL, None)
    tables = (process.sample(habitat, count=count, seed=rng) for _ in range(size))
    ours = np.array([features(table["species"].cat.codes.to_numpy(), table[["x", "y"]].to_numpy()) for table in tables])
    error = np.sqrt((exact.var(axis=0) + ours.var(axis=0)) / size)
    assert np.all(np.abs(exact.mean(axis=0) - ours.mean(axis=0)) <= SIGMAS * error)


@pytest.mark.parametrize(("process", "factor"), PROCESSES.values(), ids=PROCESSES)
def test_density_counts_every_pair_across_squares(process, factor):
    rng = np.random.default_rng(0)
    kinds, places = (np.arange(300) % 30 == 0).astype(int), rng.uniform(0, 4000, (300, 2))
    raster, points = el.Habitat.rectangle(4000, 4000)._raster, np.column_stack([places, kinds])
    exact = np.log(territories.pair_product(kinds, places, factor)) + np.log(np.array([8, 5])[kinds]).sum()
    cut_off = 1e-6 * (pdist(places) < 5 * RANGES.max()).sum()  # each pair beyond the soft core's reach loses less
    assert birth_death.log_density(raster, process._process(INTENSITY), points) == pytest.approx(exact, abs=cut_off)


def test_poisson_counts_and_seeds():
    process = el.PoissonProcess(intensity=40)
    assert_mean([len(process.sample(ELL, seed=seed)) for seed in range(300)], 30)
    points = process.sample(ELL, count=500, seed=1)
    assert len(points) == 500
    assert ELL.contains(points["x"], points["y"]).all()
    assert points.equals(process.sample(ELL, count=500, seed=1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: el.StraussProcess(intensity=5, radius=10, factor=1.5), "explodes"),
        (lambda: el.SoftCoreProcess(intensity={"a": 1}, interaction={"b": 5}), "has the key 'b'"),
        (lambda: el.SoftCoreProcess(intensity=1, interaction=-5), "negative"),
        (lambda: el.SoftCoreProcess(interaction=5).sample(SQUARE), "intensity, or fix"),
        (lambda: el.PoissonProcess(intensity=1e9).sample(SQUARE), "per km²"),
        (lambda: el.StraussProcess(radius=600, factor=0).sample(SQUARE, count=30), "no room"),
    ],
)
def test_bad_processes_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
