"""How a survey is written down must not change what ``SpatialCapture`` makes of it."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import ecolab as el

TRAPS = 100.0 * np.indices((4, 4)).reshape(2, -1).T
OCCASIONS = 5
PER_LENGTH = {"density": -2, "intensity": -2, "sigma": 1, "interaction": 1, "population": 0, "detection": 0}


@cache
def captures():
    """At most one an occasion for each animal, so that they suit either kind of trap."""
    rng = np.random.default_rng(0)
    chance = 0.3 * np.exp(-((rng.uniform(-150, 450, (25, 1, 2)) - TRAPS) ** 2).sum(axis=2) / (2 * 60**2))
    occasion, animal, trap = np.nonzero(rng.random((OCCASIONS, *chance.shape)) < chance)
    table = pd.DataFrame({"animal": animal, "occasion": occasion + 1, "trap": trap + 1})
    return table.sample(frac=1, random_state=0).drop_duplicates(["animal", "occasion"]).sort_index()


@cache
def posterior(interaction, detector, scale=1.0, origin=0.0, shuffled=False, padded=False, buffer=270):
    table, usage = captures(), np.ones((len(TRAPS), OCCASIONS))
    x, y = (scale * TRAPS + [origin, 8 * origin]).T
    traps = pd.DataFrame({"trap": np.arange(len(TRAPS)) + 1, "x": x, "y": y})
    if shuffled:
        table, traps = table.sample(frac=1, random_state=1), traps.sample(frac=1, random_state=1)
    if padded:
        usage = np.insert(usage, [0, 0, 2, OCCASIONS], 0, axis=1)
        table = table.assign(occasion=table["occasion"] + 2 + (table["occasion"] > 2))
    data = el.SpatialCaptures(table, traps, usage=usage, detector=detector, buffer=buffer and buffer * scale)
    model = el.SpatialCapture(interaction=interaction)
    return model.fit(data, draws=10, warmup=10, chains=1, seed=1, threads=1, progress=False).posterior


@pytest.mark.parametrize(("interaction", "detector"), [(False, "proximity"), (False, "multi"), (True, "proximity")])
@pytest.mark.parametrize(
    "change",
    [{"scale": 0.1}, {"scale": 3.28084}, {"origin": 512_345.6}, {"shuffled": True}, {"padded": True}],
    ids=str,
)
def test_the_same_draws(interaction, detector, change):
    plain, changed = posterior(interaction, detector), posterior(interaction, detector, **change)
    for name in PER_LENGTH.keys() & set(plain):
        expected = plain[name] * change.get("scale", 1.0) ** PER_LENGTH[name]
        np.testing.assert_allclose(changed[name], expected, rtol=1e-5, err_msg=name)


def test_the_buffer_that_is_chosen_follows_the_unit():
    plain, changed = (posterior(False, "proximity", scale=scale, buffer=None) for scale in (1.0, 10.0))
    np.testing.assert_allclose(100 * changed["density"], plain["density"], rtol=1e-5)
    np.testing.assert_array_equal(changed["population"], plain["population"])
