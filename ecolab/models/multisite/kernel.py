"""The compiled sweep of a multi-site chain."""

import math

import numpy as np

from ..._jit import kernel
from .clusters import Base, move_years
from .detection import MEAN, Capture, move_detection, set_misses
from .likelihood import Mixture, Scratch, Seasons, copy_cluster, copy_weights, price_cluster
from .overall import renew_faint
from .strides import Probe, move_shapes
from .trades import hand_over, trade_weights
from .weights import Franchise, reseat


@kernel
def advance(
    now: Mixture,
    trial: Mixture,
    base: Base,
    franchise: Franchise,
    capture: Capture,
    seasons: Seasons,
    scratch: Scratch,
    probe: Probe,
    rng: np.random.Generator,
    sweeps: int,
    priced: bool,
) -> int:
    """Make ``sweeps`` rounds of every move. Returns the number of clusters with an animal in them."""
    n_clusters, n_sites = now.log_weight.shape
    if not priced:
        for site in range(n_sites):
            set_misses(capture, site, seasons, scratch.miss)
        for k in range(n_clusters):
            price_cluster(now, k, seasons, scratch)
    occupied = 0
    for sweep in range(sweeps):
        if sweep % 3 == 0:  # this costs much, and mixes at once
            move_detection(now, capture, franchise, seasons, scratch, rng)
            copy_weights(trial, now)
            for k in range(n_clusters):
                copy_cluster(trial, now, k)
            for visit in range(len(probe.scratch.miss)):
                probe.scratch.miss[visit] = 1 / (1 + math.exp(capture.values[MEAN]))
        renew_faint(now, trial, base, seasons, scratch, rng)
        move_shapes(now, trial, base, franchise, seasons, scratch, probe, rng)
        for k in range(n_clusters):
            move_years(now, trial, k, base, seasons, scratch, rng)
        hand_over(now, trial, franchise, seasons, scratch, rng)
        trade_weights(now, trial, franchise, seasons, scratch, rng)
        for _ in range(2):
            occupied = reseat(now, franchise, seasons, scratch, rng)
        copy_weights(trial, now)
    return occupied
