"""What is read-only stays so in a copy or a pickle."""

import copy
import pickle

import numpy as np
import pytest
from support.toy import DATA, Toy

import ecolab as el

WAYS = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    **{f"pickle {n}": lambda thing, n=n: pickle.loads(pickle.dumps(thing, n)) for n in (4, 5)},
}


def flags(thing, path=""):
    """Whether each array that can be reached is writable. Kernels are compiled for one or the other."""
    if isinstance(thing, np.ndarray):
        return {path: thing.flags.writeable}
    if isinstance(thing, list | tuple):
        thing = dict(enumerate(thing))
    elif type(thing).__module__.startswith("ecolab."):
        thing = vars(thing)
    parts = thing.items() if isinstance(thing, dict) else ()
    return {place: flag for key, part in parts for place, flag in flags(part, f"{path}.{key}").items()}


@pytest.fixture(scope="module")
def things():
    surveys = [el.datasets.load(name) for name in el.datasets.catalogue().query("embedded").index]
    sexes = el.Groups(el.datasets.load("great_crested_newt_simulated"), by="sex")
    return [*surveys, sexes, el.Habitat.rectangle(100, 200), el.PolyaTree(el.Partition.forward([1, 2, 4]))]


@pytest.mark.parametrize("way", WAYS)
def test_data_and_priors_keep_their_flags(things, way):
    assert not WAYS[way](el.Counts([1, 2])).counts.flags.writeable
    for thing in things:
        assert flags(WAYS[way](thing)) == flags(thing)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("looked_at", [False, True])
def test_a_fits_draws_stay_read_only(way, looked_at):
    fit = Toy().fit(DATA, draws=5)
    if looked_at:
        fit.posterior["mortality"] = 1 - fit.posterior["survival"]
    copied = WAYS[way](fit)
    assert copied.posterior.identical(fit.posterior)
    assert not copied._variables["survival"].values.flags.writeable
    with pytest.raises(ValueError, match="read-only"):
        copied.posterior["survival"].values[0, 0] = 2
