"""Proof 2: the samplers against a simulator that follows individuals."""

import dataclasses

import numpy as np
import pytest
from scipy import stats
from support import individuals
from support.calibration import calibration_failures, short_chain
from support.worlds import OPEN_PRIORS, PRIORS, REPLICATES, TIMES, draw_world, without_surveys

import ecolab as el
from ecolab.models.grid.sampler import GridSampler


def cjs_trial(model, missed=()):
    def trial(rng):
        world, truth = draw_world(model, rng, missed=missed)
        matrix, freq = individuals.cohort_histories(world, 30, 0.3, rng)
        data = el.CaptureHistories(without_surveys(matrix, missed), freq=freq, times=TIMES)
        return truth, short_chain(model, data, rng)

    return trial


def jolly_seber_trial(model, missed=(), world_of=draw_world):
    def trial(rng):
        world, truth = world_of(model, rng, missed=missed)
        matrix, freq, counts = individuals.open_histories(world, truth["intensity"], 0.15, rng)
        if not freq:
            return None
        data = el.CaptureHistories(without_surveys(matrix, missed), freq=freq, times=world.times)
        return truth | counts, short_chain(model, data, rng)

    return trial


def batch_trial(model, removal=0.0, unmarked_release=0.0, **design):
    def trial(rng):
        world, truth = draw_world(model, rng, **design)
        arrays, counts = individuals.batch_counts(world, truth["intensity"], removal, unmarked_release, rng)
        if not arrays["unmarked"].any():
            return None
        arrays = {name: without_surveys(array, design.get("missed", ())) for name, array in arrays.items()}
        data = el.BatchMarks(**arrays, secondary=design.get("secondary"), times=world.times)
        return truth | counts, short_chain(model, data, rng)

    return trial


@pytest.mark.parametrize(
    ("survival", "detection", "missed"),
    [("constant", "constant", [2]), ("time", "time", []), ("age", "time", [3]), ("free", "constant", [])],
)
def test_cjs_is_calibrated(survival, detection, missed):
    model = el.CJS(survival=survival, detection=detection, priors=PRIORS)
    assert not calibration_failures(cjs_trial(model, missed), REPLICATES)


@pytest.mark.parametrize(
    ("survival", "detection", "entry", "missed"),
    [
        ("constant", "constant", "time", [2]),
        ("time", "time", "time", []),
        ("age", "constant", "constant", []),
        ("free", "constant", "time", [0]),
    ],
)
def test_jolly_seber_is_calibrated(survival, detection, entry, missed):
    model = el.JollySeber(survival=survival, detection=detection, entry=entry, priors=OPEN_PRIORS)
    assert not calibration_failures(jolly_seber_trial(model, missed), REPLICATES)


BATCH_DESIGNS = {
    "standard": ({}, {}),
    "removals by age": ({"survival": "age", "entry": "constant"}, {"removal": 0.25, "missed": [2]}),
    "released unmarked": ({"survival": "time"}, {"removal": 0.1, "unmarked_release": 0.5, "missed": [1]}),
    "robust": ({"detection": "time"}, {"removal": 0.2, "times": [0, 1, 3], "secondary": [2, 3, 2], "missed": [3]}),
    "robust, released unmarked": ({}, {"removal": 0.2, "unmarked_release": 0.4, "times": [0, 2], "secondary": [3, 2]}),
    "removal alone": ({}, {"removal": 1.0}),
    "closed removal": ({}, {"removal": 1.0, "times": [0], "secondary": [4]}),
}


@pytest.mark.parametrize(("options", "design"), BATCH_DESIGNS.values(), ids=BATCH_DESIGNS)
def test_batch_mark_is_calibrated(options, design):
    model = el.BatchMark(**options, priors=OPEN_PRIORS)
    assert not calibration_failures(batch_trial(model, **design), REPLICATES)


def test_centre_with_hyperpriors_is_calibrated():
    concentration, edges = 12, np.array([-np.inf, *TIMES, np.inf])
    centre = el.PolyaTree(
        entry=el.Laplace(el.Normal(1.5, 0.7), el.Gamma(16, 8)),
        exit=el.Normal(el.Normal(4, 0.7), 3),
        concentration=concentration,
    )
    priors = {name: OPEN_PRIORS[name] for name in ("detection", "intensity")}

    def splits(distribution, rng):
        hazards = 1 - distribution.sf(edges[1:-1]) / distribution.sf(edges[:-2])
        return rng.beta(concentration * hazards, concentration * (1 - hazards))

    def centred_world(model, rng, missed):
        world, truth = draw_world(model, rng)
        truth |= {"entry_location": rng.normal(1.5, 0.7), "entry_scale": rng.gamma(16, 1 / 8)}
        truth["exit_location"] = rng.normal(4, 0.7)
        entering = splits(stats.laplace(truth["entry_location"], truth["entry_scale"]), rng)
        truth["entry"] = world.entry = np.append(entering, 1) * np.cumprod(np.append(1, 1 - entering))
        staying = 1 - splits(stats.norm(truth["exit_location"], 3), rng)
        world.survival = dict(enumerate(staying ** (1 / np.array(world.lengths))))
        return world, truth | {"survival": world.reported_survival()}

    model = el.JollySeber(survival="time", centre=centre, priors=priors)
    assert not calibration_failures(jolly_seber_trial(model, world_of=centred_world), REPLICATES)


@pytest.mark.parametrize(
    "trial",
    [
        cjs_trial(el.CJS(priors=PRIORS)),
        jolly_seber_trial(el.JollySeber(priors=OPEN_PRIORS)),
        batch_trial(el.BatchMark(priors=OPEN_PRIORS), removal=0.25),
    ],
    ids=["CJS", "JollySeber", "BatchMark"],
)
def test_calibration_catches_a_planted_error(trial, monkeypatch):
    """The planted error: animals that were taken away count as released and never seen again."""
    build = GridSampler.__init__

    def forgetful(self, model, tallies):
        build(self, model, dataclasses.replace(tallies, watched=np.ones_like(tallies.watched)))

    monkeypatch.setattr(GridSampler, "__init__", forgetful)
    assert calibration_failures(trial, REPLICATES)
