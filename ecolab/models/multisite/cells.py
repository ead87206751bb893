"""One cluster's share of each cell of a season's entry-and-exit grid, by quadrature over the arrival time.

A cell is a pair of visits: the first and the last at which an animal is present. The cells of a season lie in
one row, ordered by the first of these and then by the last.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import helper
from ..._types import Floats

REACH = 5.0  # standard deviations; what lies beyond is left out
MOST_NODES = 32
STEPS = 100  # in the tables, for each standard deviation

_GRID = np.arange(-REACH * STEPS, REACH * STEPS + 2) / STEPS
_CDF = np.array([0.5 * math.erfc(-z / math.sqrt(2)) for z in _GRID])
_PDF = np.exp(-0.5 * _GRID**2) / math.sqrt(2 * math.pi)


def _legendre_rules() -> Floats:
    """(2, number of nodes, node): the places and weights of Gauss-Legendre rules on 0 to 1."""
    rules = np.zeros((2, MOST_NODES + 1, MOST_NODES))
    for size in range(1, MOST_NODES + 1):
        places, weights = np.polynomial.legendre.leggauss(size)
        rules[:, size, :size] = (places + 1) / 2, weights / 2
    return rules


_PLACES, _WEIGHTS = _legendre_rules()


class Bivariate(NamedTuple):
    """The normal law of an arrival time and a transformed stay (the thesis's zeta and eta)."""

    arrival: float
    stay: float
    arrival_sd: float
    slope: float  # of the stay on the arrival
    stay_sd: float  # given the arrival


@helper
def transformed(stay: float) -> float:
    """The thesis's h, which carries a stay onto the whole line without giving it a lognormal's long tail."""
    return stay - 1 if stay > 1 else math.log(stay)


@helper
def untransformed(value: float) -> float:
    return value + 1 if value > 0 else math.exp(value)


@helper
def _look_up(table: Floats, z: float) -> float:
    place = (min(max(z, -REACH), REACH) + REACH) * STEPS
    below = np.uint32(place)
    return table[below] + (place - below) * (table[below + np.uint32(1)] - table[below])


@helper
def fill_cells(law: Bivariate, times: Floats, cells: Floats) -> None:
    for cell in range(len(cells)):
        cells[cell] = 0.0
    whole_sd = math.sqrt(law.stay_sd**2 + (law.slope * law.arrival_sd) ** 2)
    longest, brief = untransformed(law.stay + REACH * whole_sd), law.stay < 2 * whole_sd
    fineness = max(1 / law.arrival_sd, max(abs(law.slope), abs(1 + law.slope)) / law.stay_sd)
    root_fineness = 1.2 / (law.stay_sd * math.exp(0.5 * min(max(law.stay, -20.0), 0.0)))
    start = 0
    for first in range(len(times)):
        # The animals first present at this visit arrived between ``least`` and ``most`` before it.
        least = max(times[first] - law.arrival - REACH * law.arrival_sd, 0.0)
        most = min(times[first] - law.arrival + REACH * law.arrival_sd, longest)
        if first:
            most = min(most, times[first] - times[first - 1])
        row = cells[start : start + len(times) - first]
        start += len(row)
        if least < most:
            nodes = 2.2 + 0.8 * (most - least) * fineness
            if brief:
                least, most = math.sqrt(least), math.sqrt(most)
                nodes += root_fineness * (min(most, 1.0) - min(least, 1.0))
            _fill_row(law, times[first:], least, most, int(min(nodes, MOST_NODES)), brief, row)


@helper
def _fill_row(law: Bivariate, times: Floats, least: float, most: float, nodes: int, brief: bool, row: Floats) -> None:
    """Where stays are ``brief``, the rule runs over the square root of the wait, to crowd its nodes near the visit."""
    per_arrival_sd, per_stay_sd = 1 / law.arrival_sd, 1 / law.stay_sd
    for node in range(nodes):
        wait, weight = least + (most - least) * _PLACES[nodes, node], (most - least) * _WEIGHTS[nodes, node]
        if brief:
            wait, weight = wait * wait, 2 * wait * weight
        late = times[0] - wait - law.arrival
        weight *= _look_up(_PDF, late * per_arrival_sd) * per_arrival_sd
        stay = law.stay + law.slope * late
        for last in range(len(row)):
            z = (stay - transformed(times[last] - times[0] + wait)) * per_stay_sd
            if z < -REACH:
                break
            row[last] += weight * _look_up(_CDF, z)
    for last in range(len(row) - 1):  # from "still there at this visit" to "and gone by the next"
        row[last] = max(row[last] - row[last + 1], 0.0)
