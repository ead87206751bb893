"""When each animal of an open population came and left. Time is in weeks from the first survey."""

from typing import NamedTuple

import numpy as np

from ecolab._types import Bools, Floats


class Lives(NamedTuple):
    arrival: Floats
    departure: Floats

    def present(self, times: Floats) -> Bools:
        """(animal, occasion)."""
        return (self.arrival[:, None] <= times) & (times < self.departure[:, None])


def resident(size: float, survival: float, weeks: float, rng: np.random.Generator, growth: float = 1.0) -> Lives:
    """About ``size`` animals at the start, and ``growth`` times as many after ``weeks``, with steady recruitment."""
    hazard, rate = -np.log(survival), np.log(growth) / weeks
    if hazard + rate < 0:
        raise ValueError("A population cannot fall faster than its animals die.")
    animal_weeks = size * (np.expm1(rate * weeks) / rate if rate else weeks)
    share = rng.random(rng.poisson((hazard + rate) * animal_weeks))
    recruits = np.log1p(share * np.expm1(rate * weeks)) / rate if rate else share * weeks
    return _leaving(np.append(np.zeros(rng.poisson(size)), recruits), hazard, rng)


def passing(size: float, survival: float, peak: float, spread: float, rng: np.random.Generator) -> Lives:
    """About ``size`` animals that arrive in one pulse, with this mean and sd."""
    return _leaving(rng.normal(peak, spread, rng.poisson(size)), -np.log(survival), rng)


def _leaving(arrival: Floats, hazard: float, rng: np.random.Generator) -> Lives:
    return Lives(arrival, arrival + rng.exponential(1 / hazard, len(arrival)))
