"""At default priors, the way in which a survey is written down does not change the answer."""

import numpy as np
import pytest
from support.calibration import SIGMAS

import ecolab as el

WEEKS = np.array([0.0, 1, 2, 4, 5, 6])
PADDED = np.array([-2, -1, 0, 0.5, 1, 2, 2.5, 3, 4, 5, 6, 7.0])
DESIGN = {"times": WEEKS, "survival": 0.8, "detection": 0.35, "seed": 1}
OPEN = DESIGN | {"population": 250, "entry": [0.4, 0.1, 0.1, 0.2, 0.1, 0.1, 0.0]}
MODELS = {
    "CJS": (el.CJS(), DESIGN | {"released": 15}),
    "JollySeber": (el.JollySeber(), OPEN),
    "JollySeber, large": (el.JollySeber(), OPEN | {"population": 2500}),
    "BatchMark": (el.BatchMark(), OPEN),
    "OpenCounts": (el.OpenCounts(priors={"detection": el.Beta(14, 26)}), OPEN),
    "MarkResight": (el.MarkResight(), OPEN | {"count_detection": 0.5}),
    "MarkResight, two populations": (el.MarkResight(), OPEN | {"unmarked": 300}),
}


def rewritten(data, times, columns, reverse=False):
    """The same survey at these ``times``, of which only the ``columns`` were surveyed."""

    def spread(values):
        wide = np.full((*np.shape(values)[:-1], len(times)), np.nan)
        wide[..., columns] = values
        return wide

    if isinstance(data, el.Counts):
        return el.Counts(spread(np.ravel(data.counts)), times=times)
    if isinstance(data, el.BatchMarks):
        return el.BatchMarks(spread(data.unmarked), spread(np.nan_to_num(spread(data.recaptures.T)).T), times=times)
    histories, rows = getattr(data, "histories", data), slice(None, None, -1 if reverse else 1)
    arguments = {"freq": histories.freq[rows], "times": times}
    if isinstance(data, el.CaptureHistories):
        return el.CaptureHistories(spread(histories.matrix[rows]), **arguments)
    counted = {"unmarked": spread(data.unmarked)} if data.counts is None else {"counts": spread(data.counts)}
    return el.MarkResightCounts(spread(histories.matrix[rows]), **counted, **arguments)


def results(model, data, week=1.0, columns=slice(None), **settings):
    """In weeks, and on the occasions surveyed."""
    posterior = model.fit(data, seed=2, progress=False, **settings).posterior
    found = {"survival": posterior["survival"].values ** week, "detection": posterior["detection"].values}
    if "abundance" in posterior:
        found |= {"superpopulation": posterior["superpopulation"].values, "stay": posterior["stay"].values / week}
        found["abundance"] = posterior["abundance"].values[..., columns]
    return found


@pytest.mark.parametrize(("model", "design"), MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("week", [7.0, 1 / 64], ids=["days", "a long unit"])
def test_the_unit_and_origin_of_time_and_the_order_of_rows_leave_the_draws_alone(model, design, week):
    data, short = model.simulate(**design), {"draws": 5, "warmup": 1, "chains": 2}
    ours = results(model, rewritten(data, 1000 + week * WEEKS, slice(None), reverse=True), week, **short)
    for name, draws in results(model, data, **short).items():
        np.testing.assert_allclose(ours[name], draws, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize(("model", "design"), MODELS.values(), ids=MODELS)
def test_unsurveyed_occasions_leave_the_posterior_alone(model, design):
    data, columns = model.simulate(**design), np.searchsorted(PADDED, WEEKS)
    assert not disagreements(results(model, data), results(model, rewritten(data, PADDED, columns), 1.0, columns))


def test_the_comparison_catches_the_priors_of_the_first_release():
    model, columns = el.JollySeber(defaults="0.1"), np.searchsorted(PADDED, WEEKS)
    data = model.simulate(**OPEN)
    padded = results(model, rewritten(data, PADDED, columns), 1.0, columns)
    assert "superpopulation" in disagreements(results(model, data), padded)


def disagreements(one, other, batches=40):
    """The results whose mean or spread differs by more than Monte Carlo error, found from batch means."""

    def moments(draws, centre):
        both = np.stack([draws, np.abs(draws - centre)], axis=-1)
        means = both.reshape(batches, -1, *both.shape[2:]).mean(axis=1)
        return means.mean(axis=0), means.var(axis=0, ddof=1) / batches

    found = []
    for name in one:
        (a, a_variance), (b, b_variance) = (moments(each[name], one[name].mean(axis=(0, 1))) for each in (one, other))
        found += [name] if np.any(np.abs(a - b) > SIGMAS * np.sqrt(a_variance + b_variance)) else []
    return found
