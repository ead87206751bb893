"""Animals that come and go through a season, of which a study may see only a part."""

from functools import partial
from typing import Any

import numpy as np

import ecolab as el
from ecolab._types import Bools, Floats

from .cases import UNITS, Case, Truth

LONG = 60  # occasions of the season before or after the study, enough to forget its beginning or its end
USUAL = ((1.0, 0.08, 0.25, 0.5),)  # each kind's share, and its chances of arrival, departure and detection
TWO_KINDS = ((0.8, 0.04, 0.4, 0.4), (0.2, 0.1, 0.1, 0.7))


def visits(arrival: Floats, departure: Floats, rng: np.random.Generator) -> tuple[Bools, Bools]:
    """Who arrives and who is present, as (animal, occasion). A visit is over before the next begins."""
    arrives = rng.random(arrival.shape) < arrival
    size, occasions = arrives.shape
    starts = np.where(arrives, np.arange(occasions), occasions)
    following = np.minimum.accumulate(np.c_[starts[:, 1:], np.full(size, occasions)][:, ::-1], axis=1)[:, ::-1]
    present, last = np.zeros_like(arrives), np.full(size, -1)
    for occasion, new in enumerate(arrives.T):
        # The remainder of a geometric number is geometric, given that it is below the divisor.
        last[new] = occasion + (rng.geometric(departure[new]) - 1) % (following[new, occasion] - occasion)
        present[:, occasion] = last >= occasion
    return arrives, present


def survey(
    rng: np.random.Generator,
    *,
    size: int = 200,
    kinds: Any = USUAL,
    occasions: int = 14,
    before: int = LONG,
    after: int = LONG,
    pace: Any = 1.0,
    closed: tuple[int, ...] = (),
    unit: str = "week",
) -> tuple[Any, Truth]:
    """``pace`` multiplies the chance of arrival on each occasion of the study. ``size`` includes those who miss it."""
    shares, *chances = np.transpose(kinds)
    arrival, departure, detection = np.array(chances)[:, rng.choice(len(shares), size, p=shares)]
    pace = np.pad(np.broadcast_to(pace, occasions), (before, after), mode="edge")
    arrives, present = (each[:, before:][:, :occasions] for each in visits(np.outer(arrival, pace), departure, rng))
    surveyed, came = ~np.isin(np.arange(occasions), closed), present.any(axis=1)
    caught = present & surveyed & (rng.random(present.shape) < detection[:, None])
    data = el.CaptureHistories(
        np.where(surveyed, caught[caught.any(axis=1)], np.nan), times=UNITS[unit] * np.arange(occasions), time_unit=unit
    )
    return data, {
        "population": came.sum(),
        "superpopulation": present[:, surveyed].any(axis=1).sum(),
        "visits": (present[:, 0].sum() + arrives[:, 1:].sum()) / came.sum(),
        "stay": UNITS[unit] * present.sum() / came.sum(),
        "detection": detection[came].mean(),
        "abundance": present.sum(axis=0),
        "first abundance": present[:, 0].sum(),
        "last abundance": present[:, -1].sum(),
    }


POPULATIONS: dict[str, dict[str, Any]] = {
    "whole season, in days": {"before": 0, "after": 0, "unit": "day"},
    "steady, mid-season, in weeks": {},
    "begun 2 occasions late, in years": {"before": 2, "after": 0, "unit": "year"},
    "two kinds, mid-season, 3 closed days": {"size": 300, "kinds": TWO_KINDS, "closed": (5, 6, 7)},
    "sparse": {"kinds": ((1.0, 0.08, 0.25, 0.12),)},
    "tiny, 15 animals": {"size": 20},
    "huge, 100,000 animals": {"size": 160_000, "occasions": 8},
    # The model takes the chance of arrival to be constant, so it is wrong for the rest.
    "growing fourfold (not assumed)": {"pace": np.geomspace(0.5, 2, 14)},
    "falling fourfold (not assumed)": {"pace": np.geomspace(2, 0.5, 14)},
    "pulsed (not assumed)": {"pace": 2.5 * np.exp(-(((np.arange(14) - 6.5) / 2.5) ** 2) / 2)},
}
CASES = [Case(el.TemporaryEmigration(), name, partial(survey, **design), 3) for name, design in POPULATIONS.items()]
