"""Updating the location and scale of a centre that has hyperpriors."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Bools, Floats, Ints
from ...priors.centring import FIXED, fill_grid, standard_mass
from ...priors.tree import gather_counts
from ...sampling.slice import slice_real
from .posterior import Posterior
from .splits import LOG_NO, LOG_YES

LEAST_WEIGHT = 1e-3  # a branch with less is as good as closed, and its logit would have no usable scale


class Margin(NamedTuple):
    """The centre for entry, or for leaving."""

    family: int
    edges: Floats  # (row, K + 2)
    mass: Floats  # (row, K + 1)


class Centre(NamedTuple):
    entry: Margin
    leaving: Margin
    cells: Bools
    centred: Bools  # (parameter,)
    concentration: float
    values: Floats  # location and scale of entry, then of leaving
    uncertain: Ints  # which of those have a hyperprior
    hyperprior: Floats  # (4, 2): mean and sd for a location, shape and rate for a scale


@helper
def centre_weights(posterior: Posterior, centre: Centre) -> None:
    """Set the centred parameters' Beta weights: the concentration, shared as the centre's mass is."""
    splits, prior = posterior.splits, posterior.parameters.prior
    _fill_margin(centre.entry, centre.values[0], centre.values[1])
    _fill_margin(centre.leaving, centre.values[2], centre.values[3])
    fill_grid(centre.cells, centre.entry.mass, centre.leaving.mass, splits.animals)
    gather_counts(splits.tree, splits.animals, splits.taken)
    for k in range(len(centre.centred)):
        if centre.centred[k]:
            prior[0, k], prior[1, k] = 0.0, 0.0
    for split in range(len(splits.parameter)):
        k = splits.parameter[split]
        if centre.centred[k]:
            prior[0, k] += splits.taken[2 * split]
            prior[1, k] += splits.taken[2 * split + 1]
    for k in range(len(centre.centred)):
        if centre.centred[k]:
            scale = centre.concentration / (prior[0, k] + prior[1, k])
            prior[0, k], prior[1, k] = (
                max(scale * prior[0, k], LEAST_WEIGHT),
                max(scale * prior[1, k], LEAST_WEIGHT),
            )


@helper
def update_centre(posterior: Posterior, centre: Centre, rng: np.random.Generator) -> None:
    """Draw each uncertain location, and the log of each uncertain scale, given the splits."""
    for index in centre.uncertain:
        value, width = centre.values[index], 3 * centre.hyperprior[index, 1]
        if index % 2:
            value, width = math.log(value), 3 / math.sqrt(centre.hyperprior[index, 0])
        slice_real(_log_conditional, (posterior, centre, index), value, width, rng)


@helper
def _log_conditional(arguments: tuple[Posterior, Centre, int], value: float) -> float:
    """Also moves the centre to ``value``."""
    posterior, centre, index = arguments
    first, second = centre.hyperprior[index, 0], centre.hyperprior[index, 1]
    if index % 2:
        centre.values[index] = math.exp(value)
        density = first * value - second * centre.values[index]
    else:
        centre.values[index] = value
        density = -0.5 * ((value - first) / second) ** 2
    centre_weights(posterior, centre)
    prior, values = posterior.parameters.prior, posterior.parameters.values
    for k in range(len(centre.centred)):
        if centre.centred[k]:
            yes, no = prior[0, k], prior[1, k]
            density += math.lgamma(yes + no) - math.lgamma(yes) - math.lgamma(no)
            density += yes * values[LOG_YES, k] + no * values[LOG_NO, k]
    return density


@helper
def _fill_margin(margin: Margin, location: float, scale: float) -> None:
    if margin.family == FIXED:
        return
    for row in range(len(margin.mass)):
        for j in range(margin.mass.shape[1]):
            low, high = (
                (margin.edges[row, j] - location) / scale,
                (margin.edges[row, j + 1] - location) / scale,
            )
            margin.mass[row, j] = standard_mass(margin.family, low, high)
