"""The part of the logits that the series share: the centre, its covariates and the Gaussian process."""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Floats, Ints
from ...priors.centring import FIXED, LEAST_MASS, standard_density, standard_mass
from .shapes import Shape

ENTRY, EXIT = 0, 1
EXIT_LOCATION = 2  # in Centres.values
LOG_MASS, BY_LOCATION, BY_LOG_SCALE, SLOPE = range(4)


class Centres(NamedTuple):
    """Its coordinates are the uncertain locations (standardised) and log scales, then the effects (standardised).

    If both locations are uncertain, exit's must lie after entry's, and its coordinate is the log of the gap.
    Otherwise it could wander off before the season, where moving it changes nothing and the chain is lost.
    Without covariates every series has the same centre, and there is one row.
    """

    family: Ints  # (margin,)
    edges: Floats  # (K + 2,)
    values: Floats  # location and scale of entry, then of exit
    slope: Floats  # the log density's slope in each location and log scale
    uncertain: Ints  # which of those have a hyperprior
    hyperprior: Floats  # (4, 2): mean and sd for a location, shape and rate for a scale
    ordered: bool
    design: Floats  # (row, covariate): the shift in location for each standardised effect
    table: Floats  # (4, row, margin, branch); SLOPE gathers the log density's slope in LOG_MASS


class Process(NamedTuple):
    """Its coordinates are standard normal, (margin, branch); there are none if ``factor`` has no rows."""

    factor: Floats  # (branch, sibling)
    term: Floats  # (margin, branch)
    slope: Floats  # (margin, branch)


@helper
def set_centres(centres: Centres, shape: Shape, position: Floats) -> float:
    """Fill the table, and return the log prior of these coordinates."""
    density, n_uncertain = 0.0, len(centres.uncertain)
    for k, index in enumerate(centres.uncertain):
        first, second = centres.hyperprior[index, 0], centres.hyperprior[index, 1]
        if index % 2:
            centres.values[index] = math.exp(position[k])
            density += first * position[k] - second * centres.values[index]
        elif index == EXIT_LOCATION and centres.ordered:
            centres.values[index] = centres.values[0] + second * math.exp(position[k])
            density += position[k] - 0.5 * ((centres.values[index] - first) / second) ** 2
        else:
            centres.values[index] = first + second * position[k]
            density -= 0.5 * position[k] ** 2
    for effect in position[n_uncertain:]:
        density -= 0.5 * effect**2
    n_covariates = centres.design.shape[1]
    for row in range(len(centres.design)):
        for margin in range(2):
            location = centres.values[2 * margin]
            for c in range(n_covariates):
                location += centres.design[row, c] * position[n_uncertain + margin * n_covariates + c]
            _fill_row(centres, shape, row, margin, location)
    return density


@helper
def _fill_row(centres: Centres, shape: Shape, row: int, margin: int, location: float) -> None:
    table, family, scale = centres.table, centres.family[margin], centres.values[2 * margin + 1]
    for branch in range(len(shape.first)):
        table[SLOPE, row, margin, branch] = 0.0
        if family == FIXED:
            continue
        low = max((centres.edges[shape.first[branch]] - location) / scale, -1e9)
        high = min((centres.edges[shape.stop[branch]] - location) / scale, 1e9)
        mass = standard_mass(family, low, high)
        per_mass = 1 / mass if mass > LEAST_MASS else 0.0
        at_low, at_high = standard_density(family, low) * per_mass, standard_density(family, high) * per_mass
        table[LOG_MASS, row, margin, branch] = math.log(mass)
        table[BY_LOCATION, row, margin, branch] = (at_low - at_high) / scale
        table[BY_LOG_SCALE, row, margin, branch] = low * at_low - high * at_high


@helper
def pull_centres(centres: Centres, position: Floats, gradient: Floats) -> None:
    table, slope, n_uncertain = centres.table, centres.slope, len(centres.uncertain)
    n_covariates = centres.design.shape[1]
    for k in range(len(position)):
        gradient[k] = -position[k]
    for index in range(4):
        slope[index] = 0.0
    for row in range(len(centres.design)):
        for margin in range(2):
            by_location = 0.0
            for branch in range(table.shape[3]):
                by_location += table[SLOPE, row, margin, branch] * table[BY_LOCATION, row, margin, branch]
                slope[2 * margin + 1] += table[SLOPE, row, margin, branch] * table[BY_LOG_SCALE, row, margin, branch]
            slope[2 * margin] += by_location
            for c in range(n_covariates):
                gradient[n_uncertain + margin * n_covariates + c] += by_location * centres.design[row, c]
    for k in range(n_uncertain - 1, -1, -1):
        index = centres.uncertain[k]
        first, second, value = centres.hyperprior[index, 0], centres.hyperprior[index, 1], centres.values[index]
        if index % 2:
            gradient[k] = slope[index] + first - second * value
        elif index == EXIT_LOCATION and centres.ordered:
            slope[index] -= (value - first) / second**2
            slope[0] += slope[index]
            gradient[k] = 1 + slope[index] * (value - centres.values[0])
        else:
            gradient[k] += slope[index] * second


@helper
def set_process(process: Process, shape: Shape, position: Floats) -> None:
    n_branches = len(process.factor)
    for margin in range(2 if n_branches else 0):
        for split in range(len(shape.split_above)):
            start, stop = shape.split_start[split], shape.split_start[split + 1]
            for branch in range(start, stop):
                process.term[margin, branch], process.slope[margin, branch] = 0.0, 0.0
                for sibling in range(start, stop):
                    weight = process.factor[branch, sibling - start]
                    process.term[margin, branch] += weight * position[margin * n_branches + sibling]


@helper
def pull_process(process: Process, shape: Shape, gradient: Floats) -> None:
    """Add the likelihood's part of the gradient."""
    n_branches = len(process.factor)
    for margin in range(2 if n_branches else 0):
        for split in range(len(shape.split_above)):
            start, stop = shape.split_start[split], shape.split_start[split + 1]
            for branch in range(start, stop):
                for sibling in range(start, stop):
                    weight = process.factor[branch, sibling - start]
                    gradient[margin * n_branches + sibling] += weight * process.slope[margin, branch]
