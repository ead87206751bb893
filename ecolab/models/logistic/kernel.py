"""The compiled loop of a chain over logistic trees."""

from typing import NamedTuple

import numpy as np

from ..._jit import helper, kernel
from ..._types import Floats, Ints
from ...sampling.nuts import STATISTICS, Nuts, copy_into, dot, note_move
from ..counts.correction import Correction, corrected_transition
from ..counts.exact import draw_census
from ..grid.turnover import write_shares
from .logits import set_centres
from .padding import Padding, is_padded, subdivide
from .posterior import CENTRE, Forest, log_density, typical_detection, weigh_series
from .stopping import Stopping, update_stopping

# A row holds the statistics, the centre's four numbers, three sds, the effects, and each result for all the series.
CENTRE_COLUMN = len(STATISTICS)
SD_COLUMN = CENTRE_COLUMN + 4
EFFECT_COLUMN = SD_COLUMN + 3
SINGLE_RESULTS = ("superpopulation", "population", "stay", "intensity", "detection", "entry_time", "exit_time")


class Results(NamedTuple):
    census: Floats  # one series' results: a census, the rest of SINGLE_RESULTS, then where each tree is flat
    census_length: int
    column: Ints  # (series, result): where each goes in a row
    midpoints: Floats  # (tree's interval,)
    effect_scale: Floats  # (effect, effect): from the standardised effects to time per unit of each covariate


@kernel
def advance(
    forest: Forest,
    nuts: Nuts,
    correction: Correction,
    stopping: Stopping | None,
    padding: Padding,
    results: Results,
    rng: np.random.Generator,
    tuning: bool,
    rows: Floats,
) -> None:
    density = log_density(forest, nuts.position, nuts.gradient)
    for row in rows:
        if stopping is not None:
            update_stopping(forest, nuts, correction, stopping, rng)
            density = log_density(forest, nuts.position, nuts.gradient)
        move, density = corrected_transition(log_density, forest, nuts, correction, density, rng)
        note_move(nuts, move, density, tuning, row)
        if not tuning:
            _write_shared(forest, nuts.position, results, row)
            if is_padded(padding):
                set_centres(padding.centres, padding.shape, nuts.position[forest.block[CENTRE] :])
            for series in range(len(forest.stopped)):
                weigh_series(forest, nuts.position, series)
                _describe_trees(forest, nuts.position, results, series)
                _take_census(forest, padding, series, rng, results.census)
                for k in range(results.column.shape[1]):
                    row[results.column[series, k]] = results.census[k]


@helper
def _write_shared(forest: Forest, position: Floats, results: Results, row: Floats) -> None:
    copy_into(row[CENTRE_COLUMN:], forest.centres.values)
    copy_into(row[SD_COLUMN:], forest.spreads.values)
    effects = position[forest.block[CENTRE] + len(forest.centres.uncertain) :]
    for k in range(len(results.effect_scale)):
        row[EFFECT_COLUMN + k] = dot(results.effect_scale[k], effects)


@helper
def _describe_trees(forest: Forest, position: Floats, results: Results, series: int) -> None:
    """Write the results that follow the census, whose own place serves as scratch."""
    census, n_intervals, n_splits = results.census, len(results.midpoints), forest.flat.shape[1]
    write_shares(forest.flow.entry[series], forest.flow.staying[series], census)
    rest = census[results.census_length :]
    rest[0], rest[1] = forest.flow.intensity[series], typical_detection(forest, position, series)
    for margin in range(2):
        rest[2 + margin] = dot(results.midpoints, census[margin * n_intervals :])
        for split in range(1, n_splits):
            rest[4 + margin * (n_splits - 1) + split - 1] = forest.flat[margin, split]


@helper
def _take_census(forest: Forest, padding: Padding, series: int, rng: np.random.Generator, census: Floats) -> None:
    if is_padded(padding):
        subdivide(padding, forest, series)
    draw_census(padding.flow, series, padding.filter, rng, census)
    for o, share in enumerate(padding.unmet):
        census[o] += share
        census[len(padding.unmet) + o] += share
