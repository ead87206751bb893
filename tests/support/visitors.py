"""Repeated visitors, followed one at a time and enumerated. Nothing here is shared with ecolab."""

import itertools
import math

import numpy as np


def one_visitor(days, arrival, departure, rng, *, cut_short=False):
    """A list of (first day, last day). ``cut_short`` plants an error: a long visit is cut, not drawn again."""
    starts = []
    while not starts:
        starts = [day for day, chance in enumerate(rng.random(days)) if chance < arrival]
    visits = []
    for start, following in zip(starts, [*starts[1:], days], strict=True):
        end = start + rng.geometric(departure) - 1
        while end >= following:
            end = following - 1 if cut_short else start + rng.geometric(departure) - 1
        visits.append((start, end))
    return visits


def survey(components, surveyed, rng, **options):
    """The histories of the animals caught, and the truth, for components of (arrival, departure, detection, weight)."""
    days = len(surveyed)
    abundance, arrivals, departures = np.zeros((3, days), dtype=int)
    histories, occupied, detections = [], set(), []
    for index, (arrival, departure, detection, weight) in enumerate(components):
        for _ in range(rng.poisson(weight)):
            history = [0 if is_open else math.nan for is_open in surveyed]
            for start, end in one_visitor(days, arrival, departure, rng, **options):
                arrivals[start] += 1
                departures[end] += 1
                for day in range(start, end + 1):
                    abundance[day] += 1
                    if surveyed[day] and rng.random() < detection:
                        history[day] = 1
            detections.append(detection)
            if 1 in history:
                histories.append(history)
                occupied.add(index)
    if not histories:
        return None, None
    return histories, {
        "population": len(detections),
        "n_clusters": len(occupied),
        "detection": np.mean(detections),
        "visits": arrivals.sum() / len(detections),
        "stay": abundance.sum() / len(detections),
        "abundance": abundance,
        "arrivals": arrivals,
        "departures": departures,
    }


def every_pattern(days, arrival, departure):
    """The chance of each pattern of visits, and its arrivals, departures and presence as (pattern, day)."""
    chances, tables = [], []
    for count in range(1, days + 1):
        for starts in itertools.combinations(range(days), count):
            spans = list(zip(starts, [*starts[1:], days], strict=True))
            for ends in itertools.product(*(range(start, following) for start, following in spans)):
                chance = arrival**count * (1 - arrival) ** (days - count) / (1 - (1 - arrival) ** days)
                table = np.zeros((3, days))
                for (start, following), end in zip(spans, ends, strict=True):
                    chance = chance * departure * (1 - departure) ** (end - start)
                    chance = chance / (1 - (1 - departure) ** (following - start))
                    table[0, start] = table[1, end] = table[2, start : end + 1] = 1
                chances.append(chance)
                tables.append(table)
    return np.array(chances), *np.array(tables).transpose(1, 0, 2)


def chance_of_record(caught, surveyed, present, detection):
    """The chance of one history under each pattern of presence."""
    catching = present * surveyed * detection
    return np.where(caught, catching, 1 - catching).prod(axis=1)
