"""Activity centres and their captures, one animal at a time. It shares no code with ecolab's kernels."""

import math

import numpy as np
import pandas as pd


def pair_product(kinds, places, factor):
    """``factor(kind, kind, distance)`` over every pair; each argument is an array with an entry for each pair."""
    first, second = np.triu_indices(len(kinds), 1)
    return factor(kinds[first], kinds[second], np.hypot(*(places[first] - places[second]).T)).prod()


def soft_core(ranges):
    return lambda a, b, distance: 1 - np.exp(-((distance / ranges[a, b]) ** 2))


def exact_pattern(rng, factor, side, *, means=None, counts=None, allowed=None):
    """Exact, by rejection: independent points in a square are kept with the chance that is their pair product."""
    while True:
        numbers = rng.poisson(means) if counts is None else counts
        kinds = np.repeat(np.arange(len(numbers)), numbers)
        places = rng.uniform(0, side, (len(kinds), 2))
        if allowed is not None:
            kinds, places = kinds[allowed(*places.T)], places[allowed(*places.T)]
        if factor is None or rng.random() < pair_product(kinds, places, factor):
            return kinds, places


def trap_chances(centre, traps, sigma, baseline):
    return [baseline * math.exp(-(math.dist(centre, trap) ** 2) / (2 * sigma**2)) for trap in traps]


def history_chance(history, centre, traps, usage, sigma, baseline, detector):
    """``history`` lists, for each occasion, the traps that caught the animal."""
    total, chances = 1.0, trap_chances(centre, traps, sigma, baseline)
    for caught, working in zip(history, np.transpose(usage), strict=True):
        now = [chance * on for chance, on in zip(chances, working, strict=True)]
        if detector == "proximity" or not caught:
            total *= math.prod(chance if trap in caught else 1 - chance for trap, chance in enumerate(now))
        else:
            hazards = [-math.log1p(-chance) for chance in now]
            total *= -math.expm1(-sum(hazards)) * hazards[caught[0]] / sum(hazards)
    return total


def one_animal(rng, centre, traps, usage, sigma, baseline, detector):
    """Its captures, as (occasion, trap), both from 1."""
    chances = np.array(trap_chances(centre, traps, sigma, baseline))
    for occasion, working in enumerate(np.transpose(usage), 1):
        caught = np.flatnonzero(rng.random(len(traps)) < chances * working)
        if detector == "multi" and len(caught):
            hazards = -np.log1p(-chances * working)
            caught = [rng.choice(len(traps), p=hazards / hazards.sum())]
        yield from ((occasion, trap + 1) for trap in caught)


def capture_table(rows):
    return pd.DataFrame(rows, columns=["species", "session", "animal", "occasion", "trap"])
