"""The part of the logits that the series share: the centre, its covariates and the Gaussian process."""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Floats, Ints
from ...priors.centring import FIXED, LEAST_MASS, standard_density, standard_mass
from ...sampling.nuts import dot
from .background import HAZARD_SD, N_BACKGROUND, WEIGHT_SD, Background, residents_entering, risks, set_background
from .shapes import Shape

ENTRY, EXIT = 0, 1
EXIT_LOCATION = 2  # in Centres.values
LOG_MASS, BY_LOCATION, BY_LOG_SCALE, SLOPE, BY_BACKGROUND = range(5)
N_PLANES = BY_BACKGROUND + N_BACKGROUND
LEAST_LOG_MASS = math.log(LEAST_MASS)


class Centres(NamedTuple):
    """Its coordinates are the uncertain locations (standardised) and log scales, then the effects (standardised).
    Those of the background, if there is one, come last.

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
    background: Background
    table: Floats  # (plane, row, margin, branch); SLOPE gathers the log density's slope in LOG_MASS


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
    if centres.background.applies[ENTRY] or centres.background.applies[EXIT]:
        set_background(centres.background, position)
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
    background = centres.background
    for branch in range(len(shape.first)):
        table[SLOPE, row, margin, branch] = 0.0
        if family == FIXED:
            continue
        first, stop = shape.first[branch], shape.stop[branch]
        low = max((centres.edges[first] - location) / scale, -1e9)
        high = min((centres.edges[stop] - location) / scale, 1e9)
        mass, before, lasting = standard_mass(family, low, high), 0.0, 1.0
        by_weight, by_growth, by_hazard = 0.0, 0.0, 0.0
        if background.applies[margin] and margin == ENTRY:
            added, by_weight, by_growth, by_hazard = residents_entering(background, first, stop)
            mass += added
        elif background.applies[margin]:  # the hazard takes some of the residents, and some that the wave would later
            before, within = risks(background, first, stop)
            lasting = math.exp(-within) if stop < len(centres.edges) - 1 else 0.0
            others = background.values[0] + standard_mass(family, high, 1e9)
            mass += others * (1 - lasting)
            by_weight = WEIGHT_SD * background.values[0] * (1 - lasting)
            by_hazard = HAZARD_SD * (others * lasting * within - before * mass)
        log_mass = math.log(mass) - before
        per_mass = 1 / mass if mass > LEAST_MASS and log_mass > LEAST_LOG_MASS else 0.0
        at_low = standard_density(family, low) * per_mass
        at_high = standard_density(family, high) * per_mass * lasting
        table[LOG_MASS, row, margin, branch] = max(log_mass, LEAST_LOG_MASS)
        table[BY_LOCATION, row, margin, branch] = (at_low - at_high) / scale
        table[BY_LOG_SCALE, row, margin, branch] = low * at_low - high * at_high
        for k, slope in enumerate((by_weight, by_growth, by_hazard)):
            table[BY_BACKGROUND + k, row, margin, branch] = slope * per_mass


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
            for k in range(N_BACKGROUND if centres.background.applies[margin] else 0):
                gradient[k - N_BACKGROUND] += dot(table[SLOPE, row, margin], table[BY_BACKGROUND + k, row, margin])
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
def set_process(process: Process, shape: Shape, position: Floats, scale: float) -> None:
    n_branches = len(process.factor)
    for margin in range(2 if n_branches else 0):
        for split in range(len(shape.split_above)):
            start, stop = shape.split_start[split], shape.split_start[split + 1]
            for branch in range(start, stop):
                process.term[margin, branch], process.slope[margin, branch] = 0.0, 0.0
                for sibling in range(start, stop):
                    weight = process.factor[branch, sibling - start]
                    process.term[margin, branch] += weight * position[margin * n_branches + sibling]
                process.term[margin, branch] *= scale


@helper
def pull_process(process: Process, shape: Shape, gradient: Floats, scale: float) -> None:
    """Add the likelihood's part of the gradient."""
    n_branches = len(process.factor)
    for margin in range(2 if n_branches else 0):
        for split in range(len(shape.split_above)):
            start, stop = shape.split_start[split], shape.split_start[split + 1]
            for branch in range(start, stop):
                process.slope[margin, branch] *= scale
                for sibling in range(start, stop):
                    weight = process.factor[branch, sibling - start]
                    gradient[margin * n_branches + sibling] += weight * process.slope[margin, branch]
