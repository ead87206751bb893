"""Populations followed one animal at a time, straight from the models' definitions. No ecolab code is used.

``World`` holds the parameters. Occasions and intervals count from 0; interval o ends at occasion o.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np


def survival_key(tie, entry, interval):
    return {"constant": 0, "time": interval, "age": interval - entry, "free": (entry, interval)}[tie]


@dataclass
class World:
    times: list
    tie: str
    survival: dict  # per unit of time, by survival_key
    detection: list  # by visit; 0 where there is no survey
    entry: list = None  # the K + 1 shares
    primary: list = None  # the occasion of each visit
    lengths: list = field(init=False)

    def __post_init__(self):
        gaps = [b - a for a, b in itertools.pairwise(self.times)]
        self.lengths = [sum(gaps) / len(gaps) if gaps else 1.0, *gaps]
        self.primary = self.primary or list(range(len(self.times)))

    @property
    def surveys(self):
        """The occasions on which a survey was made."""
        return sorted({int(o) for o, chance in zip(self.primary, self.detection, strict=True) if chance > 0})

    def gap_before(self, occasion):
        """The intervals since the survey before. After the last survey, each interval is by itself."""
        if occasion not in self.surveys:
            return [occasion]
        return list(range(max((o + 1 for o in self.surveys if o < occasion), default=0), occasion + 1))

    def stays(self, entry, interval):
        return self.survival[survival_key(self.tie, entry, interval)] ** self.lengths[interval]

    def exit_chance(self, entry, leave, start):
        """Of leaving in interval ``leave``, for an animal at risk from interval ``start``."""
        chance = math.prod(self.stays(entry, j) for j in range(start, leave))
        return chance * (1 - self.stays(entry, leave)) if leave < len(self.times) else chance

    def draw_exit(self, entry, start, rng):
        leave = start
        while leave < len(self.times) and rng.random() < self.stays(entry, leave):
            leave += 1
        return leave

    def visits(self, entry, leave):
        return [v for v, occasion in enumerate(self.primary) if entry <= occasion < leave]

    def reported_survival(self):
        """In the order of a fit's ``survival``."""
        size = len(self.times)
        keys = [survival_key(self.tie, i, j) for i in range(size) for j in range(i + 1, size)]
        return [self.survival[key] for key in dict.fromkeys(keys)]


def constant_entry(split, world):
    """The entry shares when ``split`` is the chance of entering in an interval of the mean length."""
    shares, waiting = [], 1.0
    for length in world.lengths:
        shares.append(waiting * (1 - (1 - split) ** (length / world.lengths[0])))
        waiting -= shares[-1]
    return [*shares, waiting]


def cohort_histories(world, released, loss, rng):
    rows, freq = [], []
    for first in range(len(world.times) - 1):
        for _ in range(released if world.detection[first] else 0):
            row, lost = [0.0] * len(world.times), False
            row[first] = 1.0
            for visit in world.visits(first + 1, world.draw_exit(first, first + 1, rng)):
                if not lost and rng.random() < world.detection[visit]:
                    row[visit], lost = 1.0, rng.random() < loss
            rows.append(row)
            freq.append(-1 if lost else 1)
    return np.array(rows), freq


def open_survey(world, intensity, on_capture, rng):
    """Follow a Poisson number of animals. ``on_capture(animal, visit)`` says whether the animal is released."""
    size = len(world.times)
    truth = {"population": rng.poisson(intensity), "superpopulation": 0, "abundance": [0] * size}
    for animal in range(truth["population"]):
        entry = rng.choice(size + 1, p=world.entry)
        leave = world.draw_exit(entry, entry, rng)
        for visit in world.visits(entry, leave):
            if rng.random() < world.detection[visit] and not on_capture(animal, visit):
                leave = world.primary[visit] + 1
                break
        truth["superpopulation"] += any(entry <= o < leave for o in world.surveys)
        for occasion in range(entry, leave):
            truth["abundance"][occasion] += 1
    return truth


def open_histories(world, intensity, loss, rng):
    rows, lost = {}, set()

    def on_capture(animal, visit):
        rows.setdefault(animal, [0.0] * len(world.times))[visit] = 1.0
        if rng.random() < loss:
            lost.add(animal)
        return animal not in lost

    truth = open_survey(world, intensity, on_capture, rng)
    return np.array(list(rows.values())), [-1 if animal in lost else 1 for animal in rows], truth


def batch_counts(world, intensity, removal, unmarked_release, rng):
    visits = len(world.primary)
    counts = {name: np.zeros(visits) for name in ("unmarked", "marked", "removed")}
    counts["recaptures"] = np.zeros((len(world.times), visits))
    marks = {}

    def on_capture(animal, visit):
        if animal in marks:
            counts["recaptures"][marks[animal], visit] += 1
            return True
        counts["unmarked"][visit] += 1
        fate = rng.random()
        if fate < removal:
            counts["removed"][visit] += 1
            return False
        if fate >= removal + unmarked_release:
            counts["marked"][visit] += 1
            marks[animal] = world.primary[visit]
        return True

    return counts, open_survey(world, intensity, on_capture, rng)
