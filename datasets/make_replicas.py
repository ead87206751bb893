"""Simulate the replicas of the papers' case studies: ``python datasets/make_replicas.py``.

Each follows a paper's design and printed estimates. A value that the paper does not print is marked as chosen.
"""

import json
from collections.abc import Callable
from pathlib import Path

import angler_replica
import counts_replicas
import numpy as np
import spatial_replicas
import stopover_replicas

import ecolab as el
from ecolab.data.records import plain, survey_record
from ecolab.data.survey import Survey
from ecolab.data.writing import history_codes

SEED = 2025


def weather_loach() -> Survey:
    """Rotous, Diana and Matechou (2025), §4.5; detection as in their simulation of that survey."""
    return el.BatchMark(entry="constant", detection="time", defaults="0.1").simulate(
        population=round(2805 / (0.63 * (1 - 0.8**11))),  # their superpopulation, and those never present
        occasions=11,
        survival=0.63,
        detection=[0.51, 0.24, 0.21, 0.25, 0.15, 0.15, 0.05, 0.16, 0.23, 0.31, 0.13],
        entry=0.2,  # chosen
        removal=0.15,  # chosen, within the range of their simulations
        seed=SEED,
    )


def golden_mantella() -> Survey:
    """Rotous, Diana and Matechou (2025), §5: a superpopulation of about 4,808 over six primary periods."""
    secondary = [3, 3, 3, 4, 4, 4]
    by_period = np.array([0.21, 0.54, 0.48, 0.51, 0.37, 0.26])  # their simulation's, spread over each period
    survival = np.array([0.6, 0.7, 0.3, 0.6, 0.7])  # chosen: two seasons, with the lowest between them
    entry = np.array([0.3, 0.15, 0.08, 0.27, 0.13, 0.07, 0])  # chosen: highest early in each season
    return el.BatchMark(survival="time", detection="time", defaults="0.1").simulate(
        population=round(4808 / (entry[:-1] @ np.append(survival[0], survival))),
        secondary=secondary,
        survival=survival,
        detection=np.repeat(1 - (1 - by_period) ** (1 / np.array(secondary)), secondary),
        entry=entry,
        seed=SEED,
    )


REPLICAS: list[Callable[[], Survey]] = [
    weather_loach,
    golden_mantella,
    *counts_replicas.REPLICAS,
    *spatial_replicas.REPLICAS,
    *stopover_replicas.REPLICAS,
    *angler_replica.REPLICAS,
]


def as_json(data: Survey) -> str:
    record = survey_record(data)
    if isinstance(data, el.CaptureHistories) and data.matrix.size > 100_000:  # strings take a fifth of the room
        record["arguments"]["matrix"] = ["".join(row) for row in history_codes(data)]
    return json.dumps(record, default=plain, separators=(",", ":")) + "\n"


if __name__ == "__main__":
    for make in REPLICAS:
        path = Path(__file__).parent / "simulated" / f"{make.__name__}.json"
        path.write_text(as_json(make()), encoding="utf-8")
        print(f"wrote {path.name}")
