"""Repeated visitors, followed one at a time and enumerated. Nothing here is shared with ecolab."""

import functools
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


def visitor_in_season(days, arrival, departure, levels, rng):
    """The visits within a study that may lie inside a longer season. The animal is drawn again until it has one."""
    start_law = math.floor(levels[0] + rng.random())  # 0: an empty site; 1: a steady season; 2: there already
    while True:
        starts = [day for day, chance in enumerate(rng.random(days)) if chance < arrival]
        if start_law:
            starts.insert(0, -rng.geometric(arrival))
        after = days + (rng.geometric(arrival) - 1 if rng.random() < levels[1] else 0)
        visits = []
        for start, following in itertools.pairwise([*starts, after]):
            end = start + (rng.geometric(departure) - 1) % (following - start)  # a truncated geometric
            if end >= 0:
                visits.append((start, end))
        if visits and (start_law < 2 or visits[0][0] < 0):
            return [(max(start, 0), min(end, days - 1)) for start, end in visits]


def survey(components, surveyed, rng, levels=None, **options):
    """The histories of the animals caught, and the truth, for components of (arrival, departure, detection, weight)."""
    days = len(surveyed)
    abundance, arrivals, departures = np.zeros((3, days), dtype=int)
    histories, occupied, detections, met = [], set(), [], 0
    for index, (arrival, departure, detection, weight) in enumerate(components):
        for _ in range(rng.poisson(weight)):
            history = [0 if is_open else math.nan for is_open in surveyed]
            if levels is None:
                visits = one_visitor(days, arrival, departure, rng, **options)
            else:
                visits = visitor_in_season(days, arrival, departure, levels, rng)
            met += any(any(surveyed[start : end + 1]) for start, end in visits)
            for start, end in visits:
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
        "superpopulation": met,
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


@functools.cache
def every_pattern_in_season(days, arrival, departure, levels):
    """As ``every_pattern``, summing over the last arrival before the study and the first after it."""
    waits = np.arange(int(min(36 / -math.log1p(-arrival), 2000)) + 1)
    waiting = arrival * (1 - arrival) ** waits
    waiting[-1] += 1 - waiting.sum()
    before, after = (-1 - waits, waiting), (days + waits, levels[1] * waiting + (1 - levels[1]) * (waits == 0))

    @functools.cache
    def ends_on(start, end, following):
        """A start of -1 is any day before the study, and an end on the last day is then or later."""
        starts, start_chances = before if start < 0 else (np.array([start]), np.ones(1))
        nexts, next_chances = after if following == days else (np.array([following]), np.ones(1))
        lasts_to = lambda day: (1 - departure) ** (day - starts[:, None])  # noqa: E731
        chance = (lasts_to(end) - lasts_to(nexts if end == days - 1 else end + 1)) / (1 - lasts_to(nexts))
        return start_chances @ chance @ next_chances

    laws, tables = [], []
    for count, is_there in itertools.product(range(days + 1), (False, True)):
        for starts in itertools.combinations(range(is_there, days), count) if count or is_there else ():
            spans = list(itertools.pairwise([*[-1] * is_there, *starts, days]))
            for ends in itertools.product(*(range(max(start, 0), following) for start, following in spans)):
                chance, table = arrival**count * (1 - arrival) ** (days - count), np.zeros((3, days))
                for (start, following), end in zip(spans, ends, strict=True):
                    chance *= ends_on(start, end, following)
                    table[0, max(start, 0)] = table[1, end] = table[2, max(start, 0) : end + 1] = 1
                if is_there:
                    laws.append([0, chance, chance])
                else:
                    laws.append(
                        [chance, chance * (1 - sum(ends_on(-1, end, starts[0]) for end in range(starts[0]))), 0]
                    )
                tables.append(table)
    shares = np.maximum(1 - abs(levels[0] - np.arange(3)), 0)
    return (laws / np.sum(laws, axis=0)) @ shares, *np.array(tables).transpose(1, 0, 2)


def chance_of_record(caught, surveyed, present, detection):
    """The chance of one history under each pattern of presence."""
    catching = present * surveyed * detection
    return np.where(caught, catching, 1 - catching).prod(axis=1)
