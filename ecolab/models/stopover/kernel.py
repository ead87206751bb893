"""The compiled loop of a stopover chain, and the row of draws that its state gives."""

from typing import NamedTuple

import numpy as np

from ..._jit import helper, kernel
from ..._types import Floats
from ...sampling.nuts import copy_into
from ...sampling.variates import poisson
from ..formulas.stacks import member
from .census import take_census
from .likelihood import Catches, Rates, normal_cdf
from .rates import Passage, Regression, move_rates, set_rates
from .waves import Waves, add_up, move_waves, price_wave, reseat

SCALARS = ("population", "superpopulation", "stay", "intensity", "n_clusters", "concentration")
POPULATION, SUPERPOPULATION, STAY, INTENSITY, N_CLUSTERS, CONCENTRATION = range(len(SCALARS))
WAVE_ROUNDS = 4  # for each move of the rates: the number of waves is the slowest thing to mix
KEPT_WAVES = 60  # the largest; a fit warns if they leave out much


class Results(NamedTuple):
    """One group's draws, each as (draw, ...)."""

    scalars: Floats
    abundance: Floats
    entry: Floats
    exit: Floats
    wave_size: Floats
    wave_centre: Floats
    wave_spread: Floats


@kernel
def advance(
    passages: Passage, regression: Regression, rng: np.random.Generator, sweeps: int, coefficients: Floats, out: Results
) -> None:
    """Make ``sweeps`` rounds of every move for each draw. ``passages`` and ``out`` are stacked by group."""
    groups = range(len(regression.survival))
    for draw in range(len(coefficients)):
        for group in groups:
            catches, _, rates, waves, _ = passage = member(passages, group)
            set_rates(regression, group, passage)
            for j in range(waves.used[0]):
                price_wave(waves, j, catches, rates)
        for _sweep in range(sweeps):
            for group in groups:
                catches, prior, rates, waves, _ = member(passages, group)
                for _round in range(WAVE_ROUNDS):
                    move_waves(waves, prior, catches, rates, rng)
                    member(out, group).scalars[draw, N_CLUSTERS] = reseat(waves, prior, catches, rates, rng)
            move_rates(regression, passages, rng)
        copy_into(coefficients[draw], regression.coefficients)
        for group in groups:
            _report(member(passages, group), member(out, group), draw, rng)


@helper
def _report(passage: Passage, results: Results, draw: int, rng: np.random.Generator) -> None:
    catches, _, rates, waves, _ = passage
    arriving = waves.proposed
    results.scalars[draw, CONCENTRATION] = waves.concentration[0]
    results.scalars[draw, INTENSITY] = add_up(waves, waves.arriving, arriving)
    met, present = take_census(catches, rates, arriving, waves.expected, results.abundance[draw], rng)
    results.scalars[draw, SUPERPOPULATION] = met
    results.scalars[draw, POPULATION] = present + poisson(results.scalars[draw, INTENSITY] - arriving.sum(), rng)
    _report_flows(catches, rates, waves, arriving, results, draw)
    _report_waves(waves, results, draw)


@helper
def _report_flows(catches: Catches, rates: Rates, waves: Waves, arriving: Floats, results: Results, draw: int) -> None:
    """The shares that enter and leave in each interval. Departures over the hazard give the time spent there."""
    intensity = results.scalars[draw, INTENSITY]
    entered, present, stay = 0.0, 0.0, 0.0
    for k in range(len(arriving) + 1):
        by_now, remaining = 1.0, 0.0
        if k < len(arriving):
            by_now, remaining = 0.0, present * rates.staying[k] + arriving[k] / intensity
            for j in range(waves.used[0]):
                by_now += waves.size[j] / intensity * normal_cdf((catches.times[k] - waves.centre[j]) / waves.spread[j])
        results.entry[draw, k] = max(by_now - entered, 0.0)
        results.exit[draw, k] = max(present + by_now - entered - remaining, 0.0)
        stay += results.exit[draw, k] / rates.hazard[k]
        entered, present = by_now, remaining
    results.scalars[draw, STAY] = stay


@helper
def _report_waves(waves: Waves, results: Results, draw: int) -> None:
    """The waves in order of size. Places left over hold copies of the first wave, with no animals."""
    for place in range(KEPT_WAVES):
        results.wave_centre[draw, place], results.wave_spread[draw, place] = waves.centre[0], waves.spread[0]
    for j in range(waves.used[0]):
        place = 0
        for other in range(waves.used[0]):
            place += waves.size[other] > waves.size[j]
        if place < KEPT_WAVES:
            results.wave_size[draw, place] = waves.size[j]
            results.wave_centre[draw, place], results.wave_spread[draw, place] = waves.centre[j], waves.spread[j]
