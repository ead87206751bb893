"""The compiled sweep of a multi-site chain."""

import math

import numpy as np

from ..._jit import kernel
from .changes import Changes, move_changes
from .clusters import Base
from .detection import MEAN, Capture, move_detection
from .likelihood import Mixture, Scratch, Seasons, copy_weights, price_cluster
from .overall import move_base
from .strides import Probe, move_shapes
from .trades import hand_over, trade_weights
from .weights import Franchise, reseat

ROUNDS = 3  # of the moves that mix slowly, in a sweep


@kernel
def advance(
    now: Mixture,
    trial: Mixture,
    base: Base,
    franchise: Franchise,
    capture: Capture,
    changes: Changes,
    seasons: Seasons,
    scratch: Scratch,
    probe: Probe,
    rng: np.random.Generator,
    sweeps: int,
    priced: bool,
    by_year: bool,
) -> int:
    """Make every move, ``sweeps`` times. Returns the number of clusters with an animal in them."""
    if not priced:
        for k in range(len(now.log_appeal)):
            price_cluster(now, k, seasons, scratch)
    occupied = 0
    for _ in range(sweeps):
        if by_year:
            move_changes(changes, now, scratch, rng)
        move_detection(now, trial, capture, franchise, seasons, scratch, rng)
        probe.detection[0] = 1 / (1 + math.exp(-capture.values[MEAN]))
        move_base(now, trial, base, franchise.concentration[0], seasons, scratch, rng)
        for _ in range(ROUNDS):
            move_shapes(now, trial, base, franchise, seasons, scratch, probe, rng)
            hand_over(now, trial, franchise, seasons, scratch, rng)
            trade_weights(now, trial, franchise, seasons, scratch, rng)
            occupied = reseat(now, franchise, seasons, scratch, rng)
            copy_weights(trial, now)
    return occupied
