"""Parameters of the grid models, drawn from the priors that the calibration tests fit with."""

import numpy as np

import ecolab as el
from ecolab.models.grid.entry_prior import _hyperprior

from . import individuals

TIMES = [0, 1, 3, 3.5, 5]
PRIORS = {"survival": el.Beta(6, 2), "detection": el.Beta(3, 4)}
OPEN_PRIORS = {**PRIORS, "intensity": el.Gamma(shape=20, rate=0.2)}
REPLICATES = 400


def draw_world(model, rng, times=TIMES, secondary=None, missed=()):
    size = len(times)
    primary = list(np.repeat(range(size), secondary)) if secondary else list(range(size))
    keys = {individuals.survival_key(model.survival, i, j): None for i in range(size) for j in range(i, size)}
    detection = rng.beta(3, 4, len(primary) if model.detection == "time" else 1)
    effort = [visit not in missed for visit in range(len(primary))]
    world = individuals.World(
        times, model.survival, {key: rng.beta(6, 2) for key in keys}, list(detection * effort), primary=primary
    )
    truth = {"survival": world.reported_survival(), "detection": detection}
    if isinstance(model, el.CJS):
        truth["detection"] = detection[model.detection == "time" :]
    else:
        truth["entry"] = world.entry = draw_entry(model, world, rng)
        truth["intensity"] = rng.gamma(20, 5)
    return world, {name: values for name, values in truth.items() if np.size(values)}


def draw_entry(model, world, rng):
    """The shares that enter, under the default prior as docs/models/histories.md states it."""
    size = len(world.times)
    if model.defaults == "0.1":
        constant = individuals.constant_entry(rng.random(), world)
        return constant if model.entry == "constant" else rng.dirichlet(np.ones(size + 1))
    odds = 1 / rng.random() - 1
    if model.entry == "constant" and size > 2:
        entry = np.array(individuals.constant_entry(rng.beta(1, size - 1), world))
        entry[0] = odds * entry[1:-1].sum()
        return entry / entry.sum()
    mixture = dirichlet_mixture(model, world)
    surveys, weights = world.surveys, mixture[rng.choice(len(mixture), p=[chance for chance, _ in mixture])][1]
    numbers = {o: rng.gamma(weight) for o, weight in weights.items()}
    numbers[surveys[0]] = odds * sum(numbers[o] for o in surveys[1:] or weights)
    entry = np.zeros(size + 1)
    for o, number in numbers.items():
        gap = world.gap_before(o)
        entry[gap] = [np.exp(rng.normal(*within_gap(world, i))) if i < o else 1.0 for i in gap]
        entry[gap] *= number / recruits(world, entry, o)
    return entry / entry.sum()


def dirichlet_mixture(model, world):
    """Each Dirichlet's chance and weights, for mean catches under 50. Only the grids of values are ecolab's own."""
    concentrations, trends, chances = _hyperprior(len(world.surveys) - 1, 0, not isinstance(model, el.OpenCounts))
    return [
        (chances[row, column], {o: concentration * weight for o, weight in recruit_weights(world, trend).items()})
        for row, trend in enumerate(trends)
        for column, concentration in enumerate(concentrations)
    ]


def recruit_weights(world, trend):
    """The Dirichlet weights, by occasion. The occasion after the last stands for the time after it."""
    surveys, size = world.surveys, len(world.times)
    ends = [*surveys, *range(surveys[-1] + 1, size)]
    gaps, observed = np.diff(np.array(world.times)[ends]), len(surveys) - 1
    weights = np.clip(gaps / (np.median(gaps[:observed]) if observed else 1), 0.25, 10)
    weights = np.append(weights, 1)
    if observed:
        elapsed = np.interp(
            [*np.array(world.times)[ends[1:]], np.inf], np.array(world.times)[[surveys[0], surveys[-1]]], [0, 1]
        )
        weights *= np.exp(trend * elapsed)
        weights /= weights[:observed].mean()
    return dict(zip([*ends[1:], size], weights, strict=True))


def within_gap(world, interval):
    """The mean and sd of the log of the entry in an interval that ends in no survey, over that in the gap's last."""
    survey = next(o for o in world.surveys if o > interval)
    if interval == 0:
        return np.log(sum(world.lengths[: survey + 1]) / world.lengths[survey]), 2
    return np.log(world.lengths[interval] / world.lengths[survey]) - 0.5, 1


def recruits(world, entry, occasion):
    """The share of the animals that enter in the gap before an occasion and last until it, at newcomers' rates."""
    if occasion == len(world.times):
        return entry[-1]
    gap = world.gap_before(occasion)
    return sum(entry[i] * np.prod([world.stays(j, j) for j in gap if j >= i]) for i in gap)


def without_surveys(array, missed):
    array[..., list(missed)] = np.nan
    return array
