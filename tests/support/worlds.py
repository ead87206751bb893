"""Parameters of the grid models, drawn from the priors that the calibration tests fit with."""

import numpy as np

import ecolab as el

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
        constant = individuals.constant_entry(rng.random(), world)
        truth["entry"] = world.entry = constant if model.entry == "constant" else rng.dirichlet(np.ones(size + 1))
        truth["intensity"] = rng.gamma(20, 5)
    return world, {name: values for name, values in truth.items() if np.size(values)}


def without_surveys(array, missed):
    array[..., list(missed)] = np.nan
    return array
