"""The approximate posterior of every series' trees, detection and intensity, with its gradient."""

import math
from typing import NamedTuple

from ..._jit import helper
from ..._types import Bools, Floats, Ints
from ...priors.tree import gather_counts, spread_mass
from ...sampling.densities import weigh_logit
from ..counts.flow import NOT_SURVEYED, Flow, differentiate, weigh_roughly
from .logits import ENTRY, EXIT, LOG_MASS, SLOPE, Centres, Process, pull_centres, pull_process, set_centres, set_process
from .noise import BY_PRESENT, Noise, pull_noise, set_noise
from .shapes import Shape

# The blocks of a position, whose starts are Forest.block. The first two are standard normal.
OWN, SHARED, NOISE, TOTAL, DETECTION, SDS, CENTRE = range(7)
LEAST_SHARE = 1e-200


class Spreads(NamedTuple):
    """The sds of the terms in the first three blocks. The block SDS has the logs of those that are estimated."""

    values: Floats  # (3,)
    estimated: Ints
    prior: Floats  # (3, 2): shape and rate
    slope: Floats  # (3,): of the log density, in each log sd


class Forest(NamedTuple):
    """A series' TOTAL is the log of its expected total count, which the data fix whatever the rest may be."""

    shape: Shape
    centres: Centres
    process: Process
    noise: Noise
    flow: Flow
    block: Ints  # a series' own terms lie in OWN as (series, margin, noisy branch)
    spreads: Spreads
    prior: Floats  # detection's two Beta weights, then the intensity's shape and rate
    stopped: Bools  # (series, margin, split): whether the tree stops here, if it has not already
    # Scratch for the series in hand.
    flat: Bools  # (margin, split): stopped here or above
    probability: Floats  # (margin, branch)
    mass: Floats  # (margin, node)
    slope: Floats  # (node,): of the log likelihood, in the log mass
    taken: Floats  # (branch,)
    remaining: Floats  # (interval,): the exit tree's mass from this interval on
    present: Floats  # (occasion + 1,): the share present; the last entry is its sum over the surveys


@helper
def log_density(forest: Forest, position: Floats, gradient: Floats) -> float:
    block, prior, spreads = forest.block, forest.prior, forest.spreads
    density = set_shared(forest, position)
    for k in range(block[NOISE]):
        density -= 0.5 * position[k] ** 2
        gradient[k] = -position[k]
    for k in range(block[DETECTION], block[SDS]):
        of_prior, gradient[k] = weigh_logit(prior[0], prior[1], position[k])
        density += of_prior
    for series in range(len(forest.stopped)):
        density += weigh_series(forest, position, series)
        _pull_series(forest, position, series, gradient)
    pull_process(forest.process, forest.shape, gradient[block[SHARED] :], spreads.values[SHARED])
    pull_centres(forest.centres, position[block[CENTRE] :], gradient[block[CENTRE] :])
    for at, which in enumerate(spreads.estimated):
        slope = spreads.slope[which] + spreads.prior[which, 0] - spreads.prior[which, 1] * spreads.values[which]
        if which != NOISE:  # scaling the sd does to the likelihood what scaling all its terms does
            for k in range(block[which], block[which + 1]):
                slope += (gradient[k] + position[k]) * position[k]
        gradient[block[SDS] + at] = slope
    return density


@helper
def set_shared(forest: Forest, position: Floats) -> float:
    """Set what the series share, and return the log prior of the centre and the sds."""
    block, spreads = forest.block, forest.spreads
    density = set_centres(forest.centres, forest.shape, position[block[CENTRE] :])
    for at, which in enumerate(spreads.estimated):
        log_sd = position[block[SDS] + at]
        spreads.values[which], spreads.slope[which] = math.exp(log_sd), 0.0
        density += spreads.prior[which, 0] * log_sd - spreads.prior[which, 1] * spreads.values[which]
    set_process(forest.process, forest.shape, position[block[SHARED] :], spreads.values[SHARED])
    return density


@helper
def own_start(forest: Forest, series: int, margin: int) -> int:
    return (2 * series + margin) * len(forest.shape.noisy)


@helper
def _detection_index(forest: Forest, series: int) -> int:
    return min(forest.block[DETECTION] + series, forest.block[SDS] - 1)


@helper
def typical_detection(forest: Forest, position: Floats, series: int) -> float:
    return 1 / (1 + math.exp(-position[_detection_index(forest, series)]))


@helper
def _per_share(forest: Forest, position: Floats, series: int) -> float:
    """The mean count, at the typical detection, if the whole population were present."""
    return math.exp(position[forest.block[TOTAL] + series]) / forest.present[-1]


@helper
def weigh_series(forest: Forest, position: Floats, series: int) -> float:
    """Set one series' flow, and return its approximate log likelihood with the priors of its intensity and noise."""
    flow, size = forest.flow, len(forest.flow.tape)
    for margin in range(2):
        grow(forest, position, series, margin)
    detection = typical_detection(forest, position, series)
    remaining = 0.0
    for o in range(size, -1, -1):
        remaining += forest.mass[EXIT, o] + LEAST_SHARE
        forest.remaining[o], flow.entry[series, o] = remaining, forest.mass[ENTRY, o]
    present, surveyed = 0.0, LEAST_SHARE
    for o in range(size):
        flow.staying[series, o], flow.detection[series, o] = forest.remaining[o + 1] / forest.remaining[o], detection
        forest.present[o] = present = (present + flow.entry[series, o]) * flow.staying[series, o]
        surveyed += present if flow.counts[series, o] != NOT_SURVEYED else 0.0
    forest.present[size] = surveyed
    log_intensity = position[forest.block[TOTAL] + series] - math.log(detection * surveyed)
    flow.intensity[series] = math.exp(log_intensity)
    density = forest.prior[2] * log_intensity - forest.prior[3] * flow.intensity[series]
    if len(forest.noise.first):
        logit, sd = position[_detection_index(forest, series)], forest.spreads.values[NOISE]
        per_share = _per_share(forest, position, series)
        density += set_noise(forest.noise, flow, series, position, logit, sd, forest.present, per_share)
    return weigh_roughly(flow, series) + density


@helper
def grow(forest: Forest, position: Floats, series: int, margin: int) -> None:
    """One tree's probabilities and masses."""
    shape, probability, flat = forest.shape, forest.probability[margin], forest.flat[margin]
    centre = forest.centres.table[LOG_MASS, min(series, len(forest.centres.design) - 1), margin]
    own = position[own_start(forest, series, margin) :]
    for branch in range(len(centre)):
        probability[branch] = centre[branch] + forest.process.term[margin, branch]
    for k, branch in enumerate(shape.noisy):
        probability[branch] += forest.spreads.values[OWN] * own[k]
    for split, above in enumerate(shape.split_above):
        flat[split] = forest.stopped[series, margin, split] or (above >= 0 and flat[above])
        start, stop = shape.split_start[split], shape.split_start[split + 1]
        total = 0.0
        for branch in range(start, stop):
            probability[branch] = shape.even[branch] if flat[split] else math.exp(probability[branch])
            total += probability[branch]
        for branch in range(start, stop):
            probability[branch] /= total
    spread_mass(shape.tree, probability, forest.mass[margin])


@helper
def _pull_series(forest: Forest, position: Floats, series: int, gradient: Floats) -> None:
    """Run the last ``weigh_series`` backwards."""
    flow, slope, size = forest.flow, forest.slope, len(forest.flow.tape)
    by_intensity = differentiate(flow, series) + forest.prior[2] - forest.prior[3] * flow.intensity[series]
    is_noisy, by_logit, by_total = len(forest.noise.first) > 0, 0.0, 0.0
    if is_noisy:
        logit, sd = position[_detection_index(forest, series)], forest.spreads.values[NOISE]
        by_logit, by_log_sd, by_total = pull_noise(
            forest.noise, flow, series, gradient, logit, sd, forest.present, _per_share(forest, position, series)
        )
        forest.spreads.slope[NOISE] += by_log_sd
    gradient[forest.block[TOTAL] + series] = by_total = by_total + by_intensity
    by_detection, worth = -by_intensity, 0.0  # worth: the slope in the share present, through the total and the noise
    slope[size] = 0.0
    for o in range(size - 1, -1, -1):
        if is_noisy:
            worth += forest.noise.tape[BY_PRESENT, o]
        else:
            by_detection += flow.by_detection[series, o]
        if flow.counts[series, o] != NOT_SURVEYED:
            worth -= by_total / forest.present[size]
        flow.by_staying[series, o] += worth * forest.present[o]
        worth *= flow.staying[series, o]
        slope[o] = flow.by_entry[series, o] + worth * flow.entry[series, o]
    gradient[_detection_index(forest, series)] += by_detection * (1 - typical_detection(forest, position, series))
    gradient[_detection_index(forest, series)] += by_logit
    _pull_tree(forest, series, ENTRY, gradient)

    by_mass, before = 0.0, 0.0
    for o in range(size + 1):
        now = flow.by_staying[series, o] if o < size else 0.0
        by_mass += (before - now) / forest.remaining[o]
        slope[o], before = by_mass * forest.mass[EXIT, o], now
    _pull_tree(forest, series, EXIT, gradient)


@helper
def _pull_tree(forest: Forest, series: int, margin: int, gradient: Floats) -> None:
    """From slopes in the log masses to slopes in the logits: those taking a branch, less those expected to."""
    shape, taken = forest.shape, forest.taken
    row = min(series, len(forest.centres.design) - 1)
    gather_counts(shape.tree, forest.slope, taken)
    for split in range(len(shape.split_above)):
        start, stop = shape.split_start[split], shape.split_start[split + 1]
        total = 0.0
        for branch in range(start, stop):
            total += taken[branch]
        for branch in range(start, stop):
            slope = 0.0 if forest.flat[margin, split] else taken[branch] - total * forest.probability[margin, branch]
            taken[branch] = slope
            forest.centres.table[SLOPE, row, margin, branch] += slope
            forest.process.slope[margin, branch] += slope
    own = own_start(forest, series, margin)
    for k, branch in enumerate(shape.noisy):
        gradient[own + k] += forest.spreads.values[OWN] * taken[branch]
