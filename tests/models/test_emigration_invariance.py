"""How a survey is written down must not change what ``TemporaryEmigration`` makes of it."""

import numpy as np
import pandas as pd
import pytest
from support import visitors
from support.calibration import SIGMAS

import ecolab as el

MODEL = el.TemporaryEmigration()
QUICK = {"draws": 30, "warmup": 20, "chains": 2, "seed": 1, "threads": 1, "progress": False}
SURVEYED = np.arange(9) != 4
ROWS = np.array(visitors.survey([(0.1, 0.25, 0.5, 600)], SURVEYED, np.random.default_rng(0), levels=(1, 1))[0])


@pytest.fixture(scope="module")
def plain():
    return MODEL.fit(el.CaptureHistories(ROWS), **QUICK)


@pytest.fixture(scope="module")
def padded():
    rows = np.pad(ROWS, ((0, 0), (3, 2)), constant_values=np.nan)
    return MODEL.fit(el.CaptureHistories(rows, times=[-20, -1, 0, *range(1, 10), 10, 14]), **QUICK)


def assert_same_draws(one, other, unit=1.0, occasions=slice(None)):
    for name, draws in other.posterior.isel(occasion=occasions).items():
        np.testing.assert_allclose(draws, one.posterior[name] * (unit if name == "stay" else 1), err_msg=name)


@pytest.mark.parametrize(("unit", "origin"), [(7, 0), (1 / 52, 2020), (1, -100)])
def test_the_unit_and_origin_of_time(plain, unit, origin):
    fit = MODEL.fit(el.CaptureHistories(ROWS, times=origin + unit * np.arange(9)), **QUICK)
    assert_same_draws(plain, fit, unit)
    np.testing.assert_allclose(fit.cluster_visits()["mean"][1], plain.cluster_visits()["mean"][1] * [1, unit, unit])


def test_the_order_of_rows(plain):
    assert_same_draws(plain, MODEL.fit(el.CaptureHistories(np.random.default_rng(0).permutation(ROWS)), **QUICK))


def test_unsurveyed_occasions_before_and_after(plain, padded):
    assert_same_draws(plain, padded, occasions=slice(3, -2))
    for method in ("cluster_summary", "cluster_visits"):
        pd.testing.assert_frame_equal(getattr(padded, method)(), getattr(plain, method)())
    assert padded.typical_animals().equals(plain.typical_animals())
    np.testing.assert_allclose(padded.presence().iloc[:, 3:-2], plain.presence())


def test_a_steady_season_carries_on_into_the_padding(padded):
    prior, _, _, present = visitors.every_pattern_in_season(9, 0.1, 0.25, (1, 1))
    outside = padded.posterior["abundance"].isel(occasion=[0, 1, 2, -2, -1])
    assert abs(outside.mean() - 600 * prior @ present[:, 0]) < SIGMAS * outside.std()
    assert outside.min() >= 0 and outside.std() < outside.mean() / 2
    presence, seen_first = padded.presence().to_numpy(), ROWS[:, 0] == 1
    assert presence[seen_first, 2].min() > presence[~seen_first, 2].mean() > 0


def test_a_padded_fit_can_be_extended_drawn_and_checked(padded):
    again = MODEL.fit(padded.data, **QUICK | {"draws": 7}).extend(23, progress=False)
    assert again.posterior.equals(padded.posterior)
    assert el.plots.presence(padded).to_dict() and el.plots.visits(padded).to_dict()
    assert len(el.widgets.VisitExplorer(padded).presence) == 14
    assert len(padded.check(replicates=300).p_values)
