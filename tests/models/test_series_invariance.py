"""The models of several series of counts give one posterior, however the same survey is written down."""

import numpy as np
import pytest
from support.calibration import SIGMAS

import ecolab as el
from ecolab.models.counts.exact import new_filter, weigh_exactly
from ecolab.models.logistic.logits import set_centres
from ecolab.models.logistic.padding import subdivide
from ecolab.models.logistic.posterior import CENTRE, DETECTION, NOISE, OWN, SHARED, TOTAL, log_density, weigh_series

NAN = np.nan
TIMES = np.array([0, 1, 2, 4, 5, 6, 8, 9.0])
COUNTS = np.array([[4, 9, 15, 22, 18, 12, 5, 2], [0, 3, NAN, 9, 11, 7, 6, 3], [30, 41, 38, 29, 25, NAN, 9, 8]])
SERIES = {"site": ["a", "b", "c"], "soil": ["clay", "sand", "peat"]}
PADDED_TIMES = np.array([-9, -1.5, 0, 1, 1.2, 2, 3, 3.5, 4, 5, 6, 8, 9, 10, 30])
SURVEYED = np.isin(PADDED_TIMES, TIMES)
OPTIONS = {"detection": "~ (1 | time)", "priors": {"detection": el.Beta(8, 12)}}
MODELS = {
    "hierarchical": lambda unit=1.0: el.HierarchicalCounts(timing_by="soil", **OPTIONS),
    "seasonal": lambda unit=1.0: el.SeasonalCounts(periods=(4 * unit, 2 * unit), **OPTIONS),
}
each_model = pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)
DATA = el.Counts(COUNTS, times=TIMES, series=SERIES)


def padded():
    counts = np.full((3, len(PADDED_TIMES)), NAN)
    counts[:, SURVEYED] = COUNTS
    return el.Counts(counts, times=PADDED_TIMES, series=SERIES)


def density(sampler, position):
    return log_density(sampler.new_forest(), position, np.zeros_like(position))


@each_model
def test_the_unit_and_origin_of_time(make):
    """The runs are short, because a chain magnifies differences in rounding."""
    unit, origin, short = 7 / 365.25, 2019.3, {"draws": 3, "warmup": 2, "chains": 2, "seed": 1, "progress": False}
    weeks = make().fit(DATA, **short).posterior
    years = make(unit).fit(el.Counts(COUNTS, times=origin + unit * TIMES, series=SERIES), **short).posterior
    assert weeks["detection_sd"].std("draw").min() > 0  # the chains moved
    for name in weeks:
        shift = origin if name.endswith(("_time", "_location")) else 0
        scale = unit if shift or name.endswith(("stay", "_scale", "_effect")) else 1
        np.testing.assert_allclose((years[name].values - shift) / scale, weeks[name].values, rtol=1e-5, atol=1e-5)


@each_model
def test_the_order_of_the_series(make):
    """The same trees, given in the other order, have the same posterior density."""
    order = [2, 0, 1]
    first = make()._bind(DATA)
    second = make()._bind(el.Counts(COUNTS[order], times=TIMES, series=DATA.series.iloc[order]))
    position = first.starting_point(np.random.default_rng(0))
    moved, block = position.copy(), first._block
    for part in (OWN, TOTAL, DETECTION):
        if (size := block[part + 1] - block[part]) > 1:
            moved[block[part] : block[part + 1]] = position[block[part] :][:size].reshape(3, -1)[order].ravel()
    effects = np.split(position[block[NOISE] : block[TOTAL]], np.cumsum(np.isfinite(COUNTS).sum(axis=1)))
    moved[block[NOISE] : block[TOTAL]] = np.concatenate([effects[series] for series in order])
    if block[SHARED] == block[NOISE]:  # another soil now comes first, so other coordinates give the same shifts
        timing = slice(block[CENTRE] + 4, block[CENTRE] + 8)
        shifts = first._design[order] @ position[timing].reshape(2, 2).T
        moved[timing] = np.linalg.lstsq(second._design, shifts)[0].T.ravel()
    assert density(second, moved) == pytest.approx(density(first, position), abs=1e-9)


@each_model
def test_padding_changes_neither_the_density_nor_the_chance_of_the_counts(make):
    plain, sampler = make()._bind(DATA), make()._bind(padded())
    position = plain.starting_point(np.random.default_rng(0))
    assert density(sampler, position) == density(plain, position)

    forest = sampler.new_forest()
    state = new_filter(forest.flow, TIMES)
    padding = sampler.new_padding(forest, state)
    log_density(forest, position, np.zeros_like(position))
    set_centres(padding.centres, padding.shape, position[forest.block[CENTRE] :])
    for series in range(3):
        weigh_series(forest, position, series)
        subdivide(padding, forest, series)
        exact = weigh_exactly(forest.flow, series, state)
        assert weigh_exactly(padding.flow, series, padding.filter) == pytest.approx(exact, abs=1e-8)
        entry = np.add.reduceat(padding.flow.entry[series] + padding.unmet, padding.first[:-1])
        np.testing.assert_allclose(entry, forest.flow.entry[series])


@each_model
def test_padding_leaves_the_results_alone(make):
    plain, wide = (make().fit(data, draws=400, chains=2, seed=1, progress=False) for data in (DATA, padded()))
    names = ["superpopulation", "stay", "entry_time", "exit_time", "detection", "detection_sd"]
    ours, theirs = plain.summary([*names, "abundance"]), wide.summary([*names, "abundance"])
    theirs = theirs[np.append(np.ones(len(wide.summary(names)), bool), np.tile(SURVEYED, 3))].set_axis(ours.index)
    error = np.sqrt(sum(table["sd"] ** 2 / table["ess_bulk"] for table in (ours, theirs)))
    assert (abs(ours["mean"] - theirs["mean"]) < SIGMAS * error).all()
    for name in ("entry", "exit"):
        assert wide.posterior[name].min() >= 0
        np.testing.assert_allclose(wide.posterior[name].sum("grid_interval"), 1)
    assert "is extrapolated from the centre" in "".join(wide.warnings)
    assert "is extrapolated from the centre" not in "".join(plain.warnings)
    assert wide.check().p_values.min() > 0.01
    assert wide.plot().to_dict()
