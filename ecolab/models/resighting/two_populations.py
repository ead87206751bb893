"""Resightings of a marked population, with counts or flock scans of the unmarked one beside it."""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper, kernel
from ..._types import Floats
from ...sampling.nuts import Nuts, note_move
from ..counts.correction import Correction, corrected_transition
from ..counts.exact import draw_census
from ..counts.on_grid import Counted, weigh_counts
from ..grid.census import Census, take_census
from ..grid.hyperpriors import Centre, update_centre
from ..grid.kernel import write_parameters
from ..grid.posterior import weigh_marked
from ..grid.splits import LOGIT, place, pull_back

EXTRAS = ("marked_superpopulation", "unmarked_superpopulation", "marked_share", "unmarked_intensity")


class TwoPopulations(NamedTuple):
    """The grid's intensity is that of the marked. A last coordinate is the log of unmarked over marked."""

    counted: Counted
    unmarked_shape: float
    unmarked_rate: float
    scanned: float
    scanned_unmarked: float
    unmarked_census: Floats


@helper
def log_density(target: TwoPopulations, position: Floats, gradient: Floats) -> float:
    posterior, log_odds = target.counted.posterior, position[-1]
    density = place(posterior.parameters, posterior.splits, position[:-1])
    of_marked, marked_slope = weigh_marked(posterior)
    log_unmarked = posterior.parameters.values[LOGIT, -1] + log_odds
    of_counts, unmarked_slope = weigh_counts(target.counted, log_unmarked, target.unmarked_shape, target.unmarked_rate)
    pull_back(posterior.parameters, posterior.splits, marked_slope + unmarked_slope, gradient[:-1])
    # Each animal in a scan is unmarked with the population's odds.
    of_scans = target.scanned_unmarked * log_odds - target.scanned * math.log1p(math.exp(log_odds))
    gradient[-1] = unmarked_slope + target.scanned_unmarked - target.scanned / (1 + math.exp(-log_odds))
    return density + of_marked + of_counts + of_scans


@kernel
def advance(
    target: TwoPopulations,
    nuts: Nuts,
    correction: Correction,
    centre: Centre | None,
    census: Census,
    rng: np.random.Generator,
    tuning: bool,
    rows: Floats,
) -> None:
    posterior = target.counted.posterior
    density = log_density(target, nuts.position, nuts.gradient)
    for row in rows:
        if centre is not None:
            update_centre(posterior, centre, rng)
            density = log_density(target, nuts.position, nuts.gradient)
        move, density = corrected_transition(log_density, target, nuts, correction, density, rng)
        note_move(nuts, move, density, tuning, row)
        if not tuning:
            out = row[write_parameters(posterior, centre, row) :]
            take_census(posterior, census, rng, out)
            draw_census(target.counted.flow, 0, correction.filter, rng, target.unmarked_census)
            _add_unmarked(target, nuts.position[-1], out)


@helper
def _add_unmarked(target: TwoPopulations, log_odds: float, out: Floats) -> None:
    """Make the marked animals' census that of both populations, and write the extras after it."""
    unmarked, size = target.unmarked_census, len(target.counted.detection)
    superpopulation, stay = 3 * size + 2, 3 * size + 4
    n_marked, n_unmarked = out[superpopulation], unmarked[superpopulation]
    out[stay] = (n_marked * out[stay] + n_unmarked * unmarked[stay]) / (n_marked + n_unmarked)
    for column in range(2 * size + 2, stay):
        out[column] += unmarked[column]
    out[stay + 1], out[stay + 2] = n_marked, n_unmarked
    out[stay + 3], out[stay + 4] = 1 / (1 + math.exp(log_odds)), target.counted.flow.intensity[0]
