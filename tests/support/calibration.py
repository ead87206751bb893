"""Simulation-based calibration (Talts et al. 2018), and comparisons within Monte Carlo error.

Draw parameters from the prior and data from them. If the sampler is right, the truth's rank among the
posterior draws is uniform. Every threshold here follows from the chances below and the sampling error alone.
"""

from collections import defaultdict

import numpy as np
from scipy import stats

SUSPICION = 0.1  # the chance that a correct sampler goes to the second stage
FALSE_ALARM = 1e-3  # the chance that it then fails
SIGMAS = 4.5  # for one comparison of a mean: a false alarm about once in 150,000


def short_chain(model, data, rng, warmup=150, draws=19, thin=15):
    """Nearly independent draws by variable, as (draw, ...), straight from the model's chain."""
    sampler = model._bind(data)
    chain = sampler.start(rng, warmup)
    chain.warm_up(warmup)
    rows = np.zeros((draws * thin, sampler.width))
    chain.advance(rows)
    return {name: rows[thin - 1 :: thin, variable.columns] for name, variable in sampler.variables.items()}


def calibration_failures(trial, replicates, seed=0):
    """The quantities whose ranks are not uniform, with their p-values.

    The test has two stages (after Gandy and Scott 2020). Whatever looks suspect in the first is tested
    again on three times as many fresh replicates, where a real error grows and a fluke does not recur.

    ``trial(rng)`` returns (truth, draws), two dicts by name, or None for data that the model refuses.
    Passing over data by a rule that looks only at the data leaves the ranks uniform.
    """
    source = np.random.default_rng(seed)
    first = _rank_p_values(trial, source.spawn(replicates))
    suspects = [name for name, p in first.items() if p < SUSPICION / len(first)]
    if not suspects:
        return {}
    second = _rank_p_values(trial, source.spawn(3 * replicates))
    return {name: second[name] for name in suspects if second[name] < FALSE_ALARM / len(suspects)}


def _rank_p_values(trial, generators):
    ranks = defaultdict(list)
    for rng in generators:
        if (result := trial(rng)) is None:
            continue
        truth, draws = result
        for name, values in truth.items():
            sample = draws[name].reshape(len(draws[name]), -1)
            for index, (value, column) in enumerate(zip(np.ravel(values), sample.T, strict=True)):
                below, tied = (column < value).sum(), (column == value).sum()
                ranks[f"{name}[{index}]"].append((below + rng.random() * (tied + 1)) / (len(column) + 1))
    assert min(map(len, ranks.values())) > len(generators) / 2
    p_values = {}
    for name, values in ranks.items():
        centred = np.array(values) - 0.5
        # A bias moves the ranks' mean; a posterior of the wrong width moves their distance from the middle.
        for moment, z in (("mean", centred.mean() * 12**0.5), ("spread", (np.abs(centred).mean() - 0.25) * 48**0.5)):
            p_values[f"{name} {moment}"] = 2 * stats.norm.sf(abs(z) * len(values) ** 0.5)
    return p_values


def assert_matches(row, mean, sd=None, *, last_digit, reference_ess=np.inf):
    """A row of a summary against a printed reference, allowing for both Monte Carlo errors and its rounding."""
    error = row["sd"] * (1 / row["ess_bulk"] + 1 / reference_ess) ** 0.5
    assert abs(row["mean"] - mean) < SIGMAS * error + last_digit / 2, (row, mean)
    if sd is not None:
        error = row["sd"] * (1 / min(row["ess_bulk"], row["ess_tail"]) + 1 / reference_ess) ** 0.5
        assert abs(row["sd"] - sd) < SIGMAS * error + last_digit / 2, (row, sd)


def assert_mean(draws, expected):
    """The mean of independent draws, along the first axis, against its exact value."""
    error = np.std(draws, axis=0) / len(draws) ** 0.5
    assert np.all(np.abs(np.mean(draws, axis=0) - expected) <= SIGMAS * error + 1e-12), (np.mean(draws, 0), expected)
