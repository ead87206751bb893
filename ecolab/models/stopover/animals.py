"""Each animal's arrival and departure, drawn afterwards from their exact law given one draw of the parameters."""

from typing import NamedTuple

import numpy as np

from ..._types import Bools, Floats, Ints


class Season(NamedTuple):
    """One draw of the parameters. Interval k ends at occasion k."""

    times: Floats  # (occasion,)
    size: Floats  # (wave,)
    centre: Floats
    spread: Floats
    hazard: Floats  # (interval,)
    detection: Floats  # (occasion,): 0 where there was no survey

    @property
    def log_missed(self) -> Floats:
        """(interval,): the log chance of being missed on every occasion before the interval."""
        return np.append(0, np.log1p(-self.detection.clip(max=1 - 1e-15)).cumsum())

    @property
    def exposure(self) -> Floats:
        """(occasion,): the hazard summed from the first occasion."""
        return _exposure(self.times, self.hazard)


def _exposure(times: Floats, hazard: Floats) -> Floats:
    return np.append(0, np.cumsum(hazard[1:-1] * np.diff(times)))


def departures(start: Floats, times: Floats, hazard: Floats, rng: np.random.Generator) -> Floats:
    """When animals that are present at ``start`` leave, under a hazard that is constant in each interval."""
    exposure = _exposure(times, hazard)
    interval = np.searchsorted(times, start)
    anchor = np.maximum(interval - 1, 0)
    limit = exposure[anchor] + hazard[interval] * (start - times[anchor]) + rng.standard_exponential(len(start))
    interval = np.searchsorted(exposure, limit)
    anchor = np.maximum(interval - 1, 0)
    return np.maximum(times[anchor] + (limit - exposure[anchor]) / hazard[interval], start)


def arrivals_before(season: Season, first: Ints, rng: np.random.Generator) -> Floats:
    """Arrival times of animals first caught on these occasions: an interval and a wave, then a truncated normal."""
    from scipy.special import log_ndtr, ndtri_exp

    times, used = season.times, season.size > 0
    size, centre, spread = season.size[used], season.centre[used], season.spread[used]
    tilt = season.hazard[:-1, None] * spread
    high = (times[:, None] - centre) / spread - tilt  # (interval, wave)
    low = (np.append(-np.inf, times[:-1])[:, None] - centre) / spread - tilt
    side = np.where(low > 0, -1, 1)  # mirror the upper tail, to keep its digits
    top, bottom = log_ndtr(np.maximum(side * low, side * high)), log_ndtr(np.minimum(side * low, side * high))
    inside = -np.expm1(bottom - top)
    log_weight = np.log(size) - tilt * (high + tilt / 2) + top + np.log(inside)
    # Staying, and being missed, until the first capture: the part that depends on the interval of arrival.
    log_weight += (season.exposure - season.log_missed[:-1])[:, None]
    running = np.logaddexp.accumulate(log_weight.ravel())
    cell = np.searchsorted(running, running[(first + 1) * len(size) - 1] - rng.standard_exponential(len(first)))
    k, j = np.divmod(cell, len(size))
    z = side[k, j] * ndtri_exp(top[k, j] + np.log1p(-inside[k, j] * rng.random(len(first))))
    return np.minimum(centre[j] + spread[j] * (z + tilt[k, j]), times[k])


def departures_after(season: Season, last: Ints, lost: Bools, rng: np.random.Generator) -> Floats:
    """Departure times of animals last caught on these occasions: an interval, then a truncated exponential."""
    times, hazard = season.times, season.hazard[1:]
    leaving = -np.expm1(-hazard * np.append(np.diff(times), np.inf))  # in the interval after each occasion
    log_weight = season.log_missed[1:] - season.exposure + np.log(leaving)
    running = np.logaddexp.accumulate(log_weight[::-1])
    k = len(times) - 1 - np.searchsorted(running, running[::-1][last] - rng.standard_exponential(len(last)))
    return np.where(lost, times[last], times[k] - np.log1p(-leaving[k] * rng.random(len(last))) / hazard[k])


def uncaught(season: Season, animals: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Arrivals and departures of animals at large, and as weights their chances of never being caught."""
    wave = rng.choice(len(season.size), animals, p=season.size / season.size.sum())
    arrival = rng.normal(season.centre[wave], season.spread[wave])
    departure = departures(arrival, season.times, season.hazard, rng)
    log_missed = season.log_missed[np.searchsorted(season.times, [arrival, departure])]
    return arrival, departure, np.exp(log_missed[1] - log_missed[0])
