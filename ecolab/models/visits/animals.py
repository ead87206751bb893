"""What a mixture implies for single animals: their component, and their presence day by day."""

import numpy as np
from scipy.special import logit, softmax

from ..._jit import kernel
from ..._types import Bools, Floats
from .renewal import (
    ARRIVAL,
    DEPARTURE,
    Histories,
    Lattice,
    log_likelihoods,
    new_lattice,
    set_chances,
    smooth,
)
from .season import END, LEAVES, OUTLASTS, open_ends

NEGLIGIBLE = 1e-4  # a history is not smoothed under a component with less than this chance of being its own


def memberships(lattice: Lattice, histories: Histories, components: Floats) -> Floats:
    """The chance of each (history, component), without the empty history. A component is its chances and weight."""
    return softmax(log_expected(lattice, histories, components)[:, 1:].T, axis=1)


def log_expected(lattice: Lattice, histories: Histories, components: Floats) -> Floats:
    """The log of the expected animals in each (component, history). In place of the empty history, all caught."""
    table = np.empty((len(components), len(histories.animals)))
    _fill_likelihoods(lattice, histories, np.ascontiguousarray(logit(components[:, :3])), table)
    table[:, :1] += np.log(components[:, 3:])
    table[:, 1:] += table[:, :1]
    return table


def mean_presence(
    surveyed: Bools, window: slice, histories: Histories, mixtures: list[Floats], levels: Floats
) -> tuple[Floats, Floats, Floats]:
    """Over the draws of a mixture, each history's chance of presence by day, its visits and its detection.

    The histories cover the days in ``window``. Outside it, presence is that of a steady season, times the level.
    """
    outside, caught = (window.start, len(surveyed) - window.stop), histories.caught[1:]
    steady, padded = new_lattice(surveyed, (1, 1)), np.pad(caught, ((0, 0), outside))
    presence, beyond = np.zeros(caught.shape), np.zeros(padded.shape)
    visits, detection, total = np.zeros((3, len(caught)))
    for components, ends in zip(mixtures, levels, strict=True):
        lattice = new_lattice(surveyed[window], ends)
        for component, shares in zip(components, memberships(lattice, histories, components).T, strict=True):
            shares = np.where(shares > NEGLIGIBLE, shares, 0.0)
            _add_presence(lattice, caught, logit(component[:3]), shares, presence, visits)
            detection += shares * component[2]
            total += shares
            if any(outside):
                more = np.zeros(padded.shape)
                _add_presence(steady, padded, logit(component[:3]), shares, more, np.zeros(len(caught)))
                beyond += more * np.where(np.arange(len(surveyed)) < window.start, *np.minimum(ends, 1))
    beyond[:, window] = presence
    return np.minimum(beyond / total[:, None], 1), visits / total, detection / total


def expected_visits(days: int, components: Floats, levels: Floats) -> Floats:
    """(component, 2): the mean visits and days present of its animals, caught or not."""
    lattice, table = new_lattice(np.zeros(days, dtype=bool), levels), np.zeros((len(components), 2))
    for component, row in zip(components, table, strict=True):
        presence = np.zeros((1, days))
        _add_presence(lattice, np.zeros((1, days), dtype=bool), logit(component[:3]), np.ones(1), presence, row[:1])
        row[1] = presence.sum()
    return table


def presence_given(caught: Bools, surveyed: Bools, chances: Floats) -> Floats:
    """One history's chance of presence by day, under one arrival, departure and detection."""
    presence, share = np.zeros((1, len(caught))), np.ones(1)
    _add_presence(new_lattice(surveyed), caught[None], logit(chances), share, presence, np.zeros(1))
    if not share[0]:
        raise ValueError("This history is all but impossible with these chances of arrival, departure and detection.")
    return presence[0]


@kernel
def _fill_likelihoods(lattice: Lattice, histories: Histories, logits: Floats, table: Floats) -> None:
    for c in range(len(logits)):
        log_likelihoods(lattice, histories, logits[c], table[c])


@kernel
def _add_presence(
    lattice: Lattice, caught: Bools, logits: Floats, shares: Floats, presence: Floats, visits: Floats
) -> None:
    """Add each history's share of its presence and visits. The share of one too unlikely to compute is cleared."""
    set_chances(lattice, logits)
    for h in range(len(caught)):
        if shares[h] > 0:
            expected = smooth(lattice, caught[h], shares[h], presence[h])
            if expected > 0:
                visits[h] += shares[h] * expected
            else:
                shares[h] = 0.0


@kernel
def fill_openings(lattice: Lattice, logits: Floats, table: Floats) -> None:
    """How each component's animals begin the study, as (component, 2 T + 1).

    Column t < T is the chance of being away, and first arriving on day t. Column T + t is that of being in a visit
    that ends by day t, the eve of the next arrival or the last day. The last is that of staying throughout and beyond.
    """
    days, season = len(lattice.surveyed), lattice.season
    for c in range(len(logits)):
        set_chances(lattice, logits[c])
        stays, before = 1 - lattice.chances[DEPARTURE], lattice.present[days]
        last = (1 - season.levels[END]) * before[days] / lattice.chances[ARRIVAL] + season.present[days, LEAVES]
        for day in range(days):
            table[c, day] = lattice.opening[day]
            table[c, days + day] = (before[day + 1] if day + 1 < days else last) * stays * (1 - stays ** (day + 1))
        table[c, 2 * days] = season.present[days, OUTLASTS] * stays**days


@kernel
def fill_steady(lattice: Lattice, logits: Floats, table: Floats) -> None:
    """(component, 2): the arrivals and the animals present on a day of a steady season, for each one in the study."""
    for c in range(len(logits)):
        set_chances(lattice, logits[c])
        open_ends(lattice.season, lattice.chances[ARRIVAL], lattice.chances[DEPARTURE], lattice.opening, lattice.away)
        table[c, 0], table[c, 1] = lattice.season.steady[0], lattice.season.steady[1]
