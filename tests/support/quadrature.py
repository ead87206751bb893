"""The evidence for small data sets, by Gaussian quadrature over sums of single animals' chances.

It reads a model's options and priors, and uses no other ecolab code. A ``World`` here holds arrays, with one
value for each node. Factors that depend on the data alone are left out.
"""

import copy
import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
from scipy import special

from . import individuals

NODES = 8


def beta_rule(a, b, nodes=NODES):
    x, weights = special.roots_jacobi(nodes, b - 1, a - 1)
    return (x + 1) / 2, weights / weights.sum()


def gamma_rule(prior, nodes=NODES):
    x, weights = special.roots_genlaguerre(nodes, prior.shape - 1)
    return x / prior.rate, weights / weights.sum()


class Grid:
    """A product of rules. Each variable has an axis of its own, so arrays grow only as far as they must."""

    def __init__(self):
        self.weight = np.ones(())

    def add(self, rule):
        values, weights = (np.reshape(part, (-1, *[1] * self.weight.ndim)) for part in rule)
        self.weight = self.weight * weights
        return values

    def beta(self, model, name, nodes=NODES):
        prior = model.priors.get(name)
        return self.add(beta_rule(prior.a, prior.b, nodes) if prior else beta_rule(1, 1, nodes))

    def log_mean(self, values):
        return math.log((self.weight * values).sum())


def world_on(grid, model, times, primary=None, *, methods=1, cohorts=False):
    """With several ``methods``, each occasion has a visit for each."""
    size = len(times)
    primary = primary or list(np.repeat(range(size), methods))
    pairs = [(i, j) for i in range(size) for j in range(i + cohorts, size)]
    keys = dict.fromkeys(individuals.survival_key(model.survival, *pair) for pair in pairs)
    survival = {key: grid.beta(model, "survival") for key in keys}
    if model.detection == "time":
        detection = [0] * cohorts + [grid.beta(model, "detection") for _ in primary[cohorts:]]
    else:
        detection = [grid.beta(model, "detection") for _ in range(methods)] * (len(primary) // methods)
    world = individuals.World(times, model.survival, survival, detection, primary=primary)
    world.entry = None if cohorts else entry_shares(grid, model, world)
    return world


def entry_shares(grid, model, world):
    """For two or three occasions, all surveyed. The time after the last is left out."""
    lengths = np.array(world.lengths) / world.lengths[0]
    if "entry" in model.priors:
        return constant_shares(grid.beta(model, "entry"), lengths)
    first = grid.add(beta_rule(1, 1))
    if model.entry == "constant" and len(lengths) > 2:
        split = grid.add(beta_rule(1, len(lengths) - 1))
        later = constant_shares(split, lengths[1:])
        numbers, after = [sum(later) * first / (1 - first), *later], 1 - sum(later)
    else:  # with so few gaps, the typical one is the mean one, and the weights are these lengths
        within = grid.add(beta_rule(len(lengths) - 1, 1))
        parts = [earlier := grid.add(beta_rule(*lengths[1:])), 1 - earlier] if len(lengths) > 2 else [1]
        recruits, after = [within * part for part in (first / (1 - first), *parts)], 1 - within
        numbers = [number / world.stays(k, k) for k, number in enumerate(recruits)]
    return [number / (sum(numbers) + after) for number in numbers]


def constant_shares(split, lengths):
    waiting = [(1 - split) ** elapsed for elapsed in np.cumsum([0, *lengths])]
    return [before - after for before, after in itertools.pairwise(waiting)]


def pattern_chance(world, pattern, first=None):
    """Of 1, 0 or None (not sought) on each visit: given a first capture, or for any animal of the population."""
    size, total = len(world.times), 0.0
    sought = [v for v, seen in enumerate(pattern) if seen is not None and v != first]
    for entry in range(size) if first is None else [first]:
        start = entry + (first is not None)
        for leave in range(entry + 1, size + 1):
            present = world.visits(entry, leave)
            if all(v in present for v in sought if pattern[v]):
                terms = (world.detection[v] if pattern[v] else 1 - world.detection[v] for v in sought if v in present)
                share = world.entry[entry] if first is None else 1
                total = total + share * world.exit_chance(entry, leave, start) * math.prod(terms)
    return total


def patterns(visits):
    return [pattern for pattern in itertools.product([0, 1], repeat=visits) if any(pattern)]


def poisson_chance(world, intensity, outcomes, observed):
    """The chance that a Poisson number of animals leave these tallies, by Panjer's recursion.

    An outcome is a pattern of captures, and the tallies that one animal with it adds to.
    """
    names = list(observed)
    ever = sum(pattern_chance(world, pattern) for pattern in patterns(len(world.primary)))
    possible = [
        (np.array([tallies.count(name) for name in names]), intensity * pattern_chance(world, pattern))
        for pattern, tallies in outcomes
        if set(tallies) <= set(names)
    ]

    @cache
    def ways(left):
        if not any(left):
            return 1.0
        k = np.flatnonzero(left)[0]
        usable = [(adds, mean) for adds, mean in possible if adds[k] and (adds <= left).all()]
        return sum(adds[k] * mean * ways(tuple(left - adds)) for adds, mean in usable) / left[k]

    return np.exp(-intensity * ever) * ways(tuple(observed.values()))


def records(data):
    """Each record's pattern and its number of animals. A lost animal is not sought after its last capture."""
    for row, freq in zip(data.matrix, data.freq, strict=True):
        last = np.flatnonzero(row == 1)[-1]
        yield tuple(None if np.isnan(x) or (freq < 0 and o > last) else int(x) for o, x in enumerate(row)), abs(freq)


def cohort_likelihood(world, data):
    return math.prod(pattern_chance(world, pattern, pattern.index(1)) ** n for pattern, n in records(data))


def marked_likelihood(world, intensity, data):
    found = dict(records(data))
    return poisson_chance(world, intensity, [], {}) * math.prod(
        (intensity * pattern_chance(world, pattern)) ** n for pattern, n in found.items()
    )


def count_likelihood(world, intensity, counts):
    counts = np.ravel(getattr(counts, "counts", counts)).astype(int)
    outcomes = [(pattern, list(np.flatnonzero(pattern))) for pattern in patterns(len(counts))]
    return poisson_chance(world, intensity, outcomes, dict(enumerate(counts)))


def cjs(model, data):
    grid = Grid()
    return grid.log_mean(cohort_likelihood(world_on(grid, model, list(data.times), cohorts=True), data))


def _open(model, data, **design):
    grid = Grid()
    return grid, world_on(grid, model, list(data.times), **design), grid.add(gamma_rule(model.priors["intensity"]))


def jolly_seber(model, data):
    grid, world, intensity = _open(model, data)
    return grid.log_mean(marked_likelihood(world, intensity, data))


def open_counts(model, data):
    grid, world, intensity = _open(model, data)
    return grid.log_mean(count_likelihood(world, intensity, data))


def batch_mark(model, data):
    primary = list(np.repeat(range(len(data.times)), data.secondary or 1))
    grid, world, intensity = _open(model, data, primary=primary)
    return grid.log_mean(batch_likelihood(world, intensity, data))


def batch_likelihood(world, intensity, data):
    outcomes, primary = [], world.primary
    for pattern in patterns(len(primary)):
        caught = list(np.flatnonzero(pattern))
        for k, visit in enumerate(caught):
            before = [("released", v) for v in caught[:k]]
            outcomes.append((pattern, [*before, ("marked", visit), *((primary[visit], v) for v in caught[k + 1 :])]))
        outcomes.append((pattern, [("released", v) for v in caught]))
        until_taken = pattern[: caught[-1] + 1] + (None,) * (len(primary) - caught[-1] - 1)
        outcomes.append((until_taken, [*before, ("removed", caught[-1])]))
    tables = {"marked": data.marked, "removed": data.removed, "released": data.released_unmarked}
    tables |= dict(enumerate(data.recaptures))
    observed = {(name, v): int(n) for name, row in tables.items() for v, n in enumerate(row) if n}
    return poisson_chance(world, intensity, outcomes, observed)


def mark_resight(model, data):
    if data.counts is None:
        grid, world, marked = _open(model, data)
        unmarked = grid.add(gamma_rule(model.priors["unmarked_intensity"]))
        checked, with_mark = data.scans[["checked", "marked"]].sum()
        scans = marked**with_mark * unmarked ** (checked - with_mark) / (marked + unmarked) ** checked
        counts = count_likelihood(world, unmarked, data.unmarked)
        return grid.log_mean(marked_likelihood(world, marked, data.histories) * counts * scans)
    grid, world, intensity = _open(model, data, methods=2)
    outcomes = [
        (pattern, [pattern[::2]] * any(pattern[::2]) + np.flatnonzero(pattern[1::2]).tolist())
        for pattern in patterns(2 * data.n_occasions)
    ]
    observed = Counter(dict(records(data.histories))) + Counter(dict(enumerate(data.counts.astype(int))))
    return grid.log_mean(poisson_chance(world, intensity, outcomes, observed))


def fates(data, survival, recovery, adult_shares):
    """The chance of each cohort's fates, and the number of birds with each. ``recovery`` is by year and age."""
    for table, ringed, shares in (
        (data.young, data.young_ringed, {0: 1}),
        (data.adult, data.adult_ringed, adult_shares),
    ):
        for cohort, row in enumerate(table):
            found = [0.0] * (len(row) - cohort)
            for start, alive in shares.items():
                for lag in range(len(found)):
                    age = min(start + lag, len(survival) - 1)
                    found[lag] = found[lag] + alive * (1 - survival[age]) * recovery[cohort + lag][age]
                    alive = alive * survival[age]
            yield from zip([*found, 1 - sum(found)], [*row[cohort:], ringed[cohort] - row.sum()], strict=True)


def normal_rule(sd, nodes):
    x, weights = special.roots_hermitenorm(nodes)
    return sd * x, weights / weights.sum()


def regressed(grid, model, role, columns, nodes=12):
    """A probability for each row of ``columns``. The Beta prior is at their means, and the effects are per unit."""
    logits = [special.logit(grid.beta(model, role, nodes))] * len(columns)
    for column in np.transpose(columns):
        effect = grid.add(normal_rule(model.priors[f"{role}_effect"].scale, nodes))
        logits = [logit + effect * x for logit, x in zip(logits, column - column.mean(), strict=True)]
    return [special.expit(logit) for logit in logits]


def in_groups(likelihood, model, data):
    """Two groups, on three occasions. Survival is constant, "~ sex", "~ flood" or "~ flood + sex"."""
    grid, times, is_open = Grid(), list(data.times), hasattr(model, "entry")
    rows = [{"sex": sex, "flood": flood} for sex in (0, 1) for flood in (0, 1)]
    if names := [name for name in rows[0] if name in model.survival]:
        survival = regressed(grid, model, "survival", [[row[name] for name in names] for row in rows])
    else:
        survival = [grid.beta(model, "survival")] * 4
    detection, total = [grid.beta(model, "detection")] * 3, 1.0
    for sex, survey in enumerate(data.values()):
        own = copy.copy(grid)  # a group's entry and intensity are integrated out by themselves
        world = individuals.World(times, "time", dict(enumerate(survival[2 * sex + k] for k in (0, 0, 1))), detection)
        if is_open:
            world.entry = entry_shares(own, model, world)
            values = likelihood(world, own.add(gamma_rule(model.priors["intensity"])), survey) * own.weight
            total = total * values.sum(axis=(0, 1)) / grid.weight
        else:
            total = total * likelihood(world, survey)
    return grid.log_mean(total)


def ring_recovery(model, data, nodes=14):
    """Three years and up to three age classes. Survival is by age, and recovery "constant", "age" or "~ Time"."""
    grid, size = Grid(), model.age_classes
    survival = [grid.beta(model, "survival", nodes) for _ in range(size)]
    if model.recovery == "~ Time":
        recovery = [[chance] * size for chance in regressed(grid, model, "recovery", [[0], [1], [2]], nodes)]
    elif model.recovery == "age":
        recovery = [[grid.beta(model, "recovery", nodes) for _ in range(size)]] * 3
    else:
        recovery = [[grid.beta(model, "recovery", nodes)] * size] * 3
    second = grid.add(beta_rule(1, 1, nodes)) if size == 3 else 1
    each = fates(data, survival, recovery, {1: second, 2: 1 - second})
    return grid.log_mean(math.prod(chance**n for chance, n in each))
