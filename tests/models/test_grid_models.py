"""The models as a user meets them: options, simulation and awkward data."""

import dataclasses
import pickle

import numpy as np
import pytest
from support.calibration import SIGMAS, assert_mean

import ecolab as el

QUICK = {"draws": 300, "seed": 1, "progress": False}
TIMES = [0, 1, 3, 3.5, 5, 6]
SHARES = [0.3, 0.2, 0.2, 0.1, 0.1, 0.05, 0.05]
AWKWARD = {"times": TIMES, "missed": [3], "survival": 0.8, "detection": 0.4, "seed": 1}


def test_a_model_is_an_immutable_value():
    priors = {"detection": el.Beta(10, 20)}
    model = el.JollySeber(survival="time", priors=priors)
    priors.clear()
    assert len({model, pickle.loads(pickle.dumps(model)), eval(repr(model), vars(el) | {"Beta": el.Beta})}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.survival = "age"


@pytest.mark.parametrize(
    ("model", "design"),
    [
        (el.CJS(), {"released": 2000, "loss": 0.1}),
        (el.CJS(survival="age"), {"released": 2000, "survival": [0.5, 0.6, 0.7, 0.8, 0.9], "missed": []}),
        (el.JollySeber(), {"population": 20_000, "entry": SHARES, "loss": 0.1}),
        (el.JollySeber(entry="constant"), {"population": 20_000, "entry": 0.3}),
        (el.BatchMark(), {"population": 20_000, "entry": SHARES, "removal": 0.2, "unmarked_release": 0.3}),
        (el.BatchMark(), {"population": 20_000, "entry": SHARES, "removal": 0.2, "secondary": [2, 3, 1, 2, 2, 2]}),
    ],
)
def test_a_fit_recovers_what_simulate_made(model, design):
    data = model.simulate(**AWKWARD | design)
    assert "Simulated" in repr(data)
    posterior = model.fit(data, **QUICK).posterior
    for name in {"survival", "detection", "superpopulation", "abundance"} & set(data.truth):
        draws = posterior[name]
        assert (abs(draws.mean(("chain", "draw")) - data.truth[name]) < SIGMAS * draws.std(("chain", "draw"))).all()


def test_what_simulate_is_not_given_comes_from_the_prior():
    model = el.JollySeber(
        priors={"survival": el.Beta(8, 2), "detection": el.Beta(5, 5), "intensity": el.Gamma(40, 0.2)}
    )
    truths = [model.simulate(occasions=4, seed=seed).truth for seed in range(300)]
    assert_mean(
        [[truth[name] for name in ("survival", "detection", "population")] for truth in truths], [0.8, 0.5, 200]
    )
    assert model.simulate(seed=1) == model.simulate(seed=1) != model.simulate(seed=2)


def test_the_expected_grid_has_the_posteriors_margins():
    fit = el.JollySeber(survival="age").fit(el.JollySeber().simulate(**AWKWARD), **QUICK)
    grid = fit._sampler.expected_grid({name: np.concatenate(array.values) for name, array in fit.posterior.items()})
    for axis, name in enumerate(["exit", "entry"]):
        margin = (fit.posterior[name] * fit.posterior["intensity"]).mean(("chain", "draw"))
        np.testing.assert_allclose(grid.sum(axis=axis), margin)


@pytest.mark.parametrize("scale", [1 / 365, 365])
def test_the_unit_of_time_hardly_matters_when_the_data_are_plentiful(scale):
    data = el.CJS().simulate(released=1000, survival=0.6, detection=0.5, seed=1)
    rescaled = el.CaptureHistories(data.matrix, times=data.times * scale)
    yearly = el.CJS().fit(data, **QUICK).posterior["survival"]
    if scale > 1:
        assert (
            abs((el.CJS().fit(rescaled, **QUICK).posterior["survival"] ** scale).mean() - yearly.mean()) < yearly.std()
        )
    else:
        assert any("unit of time" in message for message in el.CJS(defaults="0.1").fit(rescaled, **QUICK).warnings)


SPARSE = {
    "one animal": (el.JollySeber(), el.CaptureHistories(["010"])),
    "two occasions": (el.JollySeber(survival="time", detection="time"), el.CaptureHistories(["11", "10", "01"])),
    "no recaptures": (el.CJS(), el.CaptureHistories(["100", "010"], freq=[40, 40])),
    "all caught last": (el.CJS(), el.CaptureHistories(["001"], freq=[9])),
    "all lost": (el.JollySeber(), el.CaptureHistories(["100", "010"], freq=[-4, -4])),
    "always caught": (el.JollySeber(), el.CaptureHistories(["1111"], freq=[10**6])),
    "one fish": (el.BatchMark(), el.BatchMarks([0, 1, 0], None)),
    "every fish again": (el.BatchMark(), el.BatchMarks([5, 0, 0], [[0, 5, 5], [0, 0, 0]])),
}


@pytest.mark.parametrize(("model", "data"), SPARSE.values(), ids=SPARSE)
def test_extreme_data_give_a_finite_fit_with_a_warning(model, data):
    for seed in range(3):
        fit = model.fit(data, draws=100, seed=seed, progress=False)
        assert all(np.isfinite(array).all() for array in fit.posterior.values())
        assert fit.warnings


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: el.CJS(survival="year"), "'constant', 'time', 'age', 'free'"),
        (lambda: el.CJS(priors={"phi": el.Beta(1, 1)}), "no prior called 'phi'"),
        (lambda: el.JollySeber(priors={"intensity": el.Beta(1, 1)}), "must be an el.Gamma"),
        (lambda: el.JollySeber(priors={"entry": el.Beta(1, 1)}), "give a centre"),
        (lambda: el.CJS(centre=el.PolyaTree(entry=el.Normal(1, 1))), "centred on exit or stay"),
        (lambda: el.CJS(centre=el.PolyaTree(exit=el.Normal(1, 1)), priors={"survival": el.Beta(1, 1)}), "both set"),
        (lambda: el.CJS().fit(el.BatchMarks([1, 1], None)), "is fitted to el.CaptureHistories"),
        (lambda: el.CJS().fit(el.CaptureHistories(["1"])), "two occasions"),
        (lambda: el.CJS().fit(el.CaptureHistories(np.ones((1, 900)))), "at most 500 occasions"),
        (lambda: el.JollySeber().fit(el.CaptureHistories(["1.1", "101"])), "for some animals and not for others"),
        (lambda: el.BatchMark().fit(el.BatchMarks([0, 0], None)), "No animal was caught"),
        (lambda: el.BatchMark(survival="age").fit(el.BatchMarks([4, 4], None, marked=[2, 2])), "without a mark"),
        (lambda: el.CJS().simulate(survival=[0.5, 0.6]), "survival must be one number"),
        (lambda: el.JollySeber().simulate(detection=30), "between 0 and 1"),
        (lambda: el.JollySeber().simulate(missed=[0]), "1 to 8"),
    ],
)
def test_bad_requests_name_the_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()
