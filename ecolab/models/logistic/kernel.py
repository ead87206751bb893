"""The compiled loop of a chain over logistic trees."""

from typing import NamedTuple

import numpy as np

from ..._jit import helper, kernel
from ..._types import Floats, Ints
from ...sampling.nuts import STATISTICS, Nuts, copy_into, note_move
from ..counts.correction import Correction, corrected_transition
from ..counts.exact import draw_census
from .posterior import CENTRE, Forest, log_density, weigh_series
from .stopping import Stopping, update_stopping

# A row holds the statistics, the centre's four numbers, the effects, and then each result for all the series.
CENTRE_COLUMN = len(STATISTICS)
EFFECT_COLUMN = CENTRE_COLUMN + 4
SINGLE_RESULTS = ("superpopulation", "population", "stay", "intensity", "detection", "entry_time", "exit_time")


class Results(NamedTuple):
    census: Floats  # one series' results: a census, the rest of SINGLE_RESULTS, then where each tree is flat
    column: Ints  # (series, result): where each goes in a row
    midpoints: Floats  # (interval,)
    effect_scale: Floats  # (effect,): from a standardised effect to time per unit of its covariate


@kernel
def advance(
    forest: Forest,
    nuts: Nuts,
    correction: Correction,
    stopping: Stopping | None,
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
            copy_into(row[CENTRE_COLUMN:], forest.centres.values)
            effects = nuts.position[forest.block[CENTRE] + len(forest.centres.uncertain) :]
            for k in range(len(effects)):
                row[EFFECT_COLUMN + k] = effects[k] * results.effect_scale[k]
            for series in range(len(forest.stopped)):
                weigh_series(forest, nuts.position, series)
                draw_census(forest.flow, series, correction.filter, rng, results.census)
                _write_series(forest, results, series, row)


@helper
def _write_series(forest: Forest, results: Results, series: int, row: Floats) -> None:
    census, n_intervals, n_splits = results.census, len(results.midpoints), forest.flat.shape[1]
    rest = census[3 * n_intervals + 2 :]
    rest[0], rest[1] = forest.flow.intensity[series], forest.flow.detection[series, 0]
    for margin in range(2):
        rest[2 + margin] = 0.0
        for o in range(n_intervals):
            rest[2 + margin] += census[margin * n_intervals + o] * results.midpoints[o]
        for split in range(1, n_splits):
            rest[4 + margin * (n_splits - 1) + split - 1] = forest.flat[margin, split]
    for k in range(results.column.shape[1]):
        row[results.column[series, k]] = census[k]
