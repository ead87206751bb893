"""A grid model's density at one point, beside the same parameters in the terms of ``individuals``."""

import numpy as np
from scipy import stats

import ecolab as el
from ecolab.models.grid.posterior import log_density
from ecolab.models.grid.splits import report

from . import individuals, worlds

TIMES = [0, 1, 3, 3.5]
PRIORS = {"survival": el.Beta(3, 0.6), "detection": el.Beta(0.5, 2)}
OPEN_PRIORS = {**PRIORS, "intensity": el.Gamma(2, 0.1)}


class Point:
    """A position in a model's parameter space, and the same parameters in the oracle's terms."""

    def __init__(self, model, data, seed, log_density=log_density, shift=0.0):
        self.model, self.data, self.sampler = model, data, model._bind(data)
        self.posterior = self.sampler.new_posterior()
        self.target, self.log_density = self.sampler.new_target(self.posterior), log_density
        self.position = self.sampler.starting_point(np.random.default_rng(seed))
        self.position[: self.sampler.layout.n_entry] += shift
        self.values = self.parameters(self.position)

    def density(self, position=None):
        self.gradient = np.zeros_like(self.position)
        return self.log_density(self.target, self.position if position is None else position, self.gradient)

    def parameters(self, position):
        self.density(position)
        report(self.posterior.parameters, values := np.zeros(self.sampler.layout.size + 1))
        return np.append(values, values[-1] * np.exp(position[-1]))[: len(position)]  # then the unmarked intensity

    def world(self, values=None):
        layout, tallies, values = self.sampler.layout, self.sampler.tallies, self.values if values is None else values
        keys = [name[1:] for name in layout.names[layout.exits]]
        keys = [key if len(key) == 2 else key[0] if key else 0 for key in keys]
        detection = np.resize(values[layout.detections][::-1], len(tallies.occasion))[::-1] * tallies.surveyed
        survival = dict(zip(keys, values[layout.exits], strict=True))
        world = individuals.World(list(self.data.times), self.model.survival, survival, detection)
        world.primary = list(tallies.occasion)
        splits = values[layout.entries]
        if layout.entry_tie == "constant":
            world.entry = np.array(individuals.constant_entry(splits[-1], world))
            world.entry = np.append(splits[0], world.entry[1:] * (1 - splits[0]) / world.entry[1:].sum())
        elif layout.entry_tie:
            world.entry = np.append(splits, 1) * np.cumprod(np.append(1, 1 - splits))
        return world

    def log_prior(self):
        """The density of the position: the priors, and a numerical Jacobian."""
        layout, values = self.sampler.layout, self.values
        total = stats.beta(3, 0.6).logpdf(values[layout.exits]).sum()
        total += stats.beta(0.5, 2).logpdf(values[layout.detections]).sum()
        if layout.entry_tie:
            total += stats.gamma(2, scale=10).logpdf(values[layout.size]) + self._entry_terms(values)[1]

        def stated(position):
            values = self.parameters(position)
            return np.append(self._entry_terms(values)[0] if layout.entry_tie else [], values[layout.n_entry :])

        return total + np.linalg.slogdet(differentiate(stated, self.position))[1]

    def _entry_terms(self, values):
        """The quantities on which the prior on entry is stated, and their log density."""
        layout, world = self.sampler.layout, self.world(values)
        splits, size, entry = values[layout.entries], len(world.times), world.entry
        if self.model.defaults == "0.1":
            return splits, stats.beta(1, np.arange(layout.n_entry, 0, -1)).logpdf(splits).sum()
        if not layout.entry_by_time:
            return [entry[0] / entry[:-1].sum(), splits[1]], stats.beta(1, size - 1).logpdf(splits[1])
        mixture, first = worlds.dirichlet_mixture(self.model, world), worlds.recruits(world, entry, world.surveys[0])
        later = {o: worlds.recruits(world, entry, o) for o in mixture[0][1]}
        shares = np.array(list(later.values())) / sum(later.values())
        terms = [first / (first + sum(later[o] for o in world.surveys[1:] or later)), *shares[:-1]]
        density = 0.0
        if len(shares) > 1:
            density = np.log(sum(chance * stats.dirichlet.pdf(shares, [*w.values()]) for chance, w in mixture))
        for survey in world.surveys:
            for interval in world.gap_before(survey)[:-1]:
                terms.append(np.log(entry[interval] / entry[survey]))
                density += stats.norm(*worlds.within_gap(world, interval)).logpdf(terms[-1])
        return terms, density


def differentiate(function, position, step=1e-5):
    steps = step * np.eye(len(position))
    return np.array([(function(position + h) - function(position - h)) / (2 * step) for h in steps])


def history_chance(world, history, lost, *, from_entry):
    size, caught = len(world.times), np.array(world.primary)[history == 1]
    first, last = (caught[0], caught[-1]) if len(caught) else (size, -1)
    total = 0.0
    for entry in range(first + 1) if from_entry else [first]:
        start = entry if from_entry else entry + 1
        for leave in range(max(start, last + 1), size + 1):
            chance = world.exit_chance(entry, leave, start) * (world.entry[entry] if from_entry else 1)
            for visit in world.visits(start, last + 1 if lost else leave):
                if not np.isnan(history[visit]):
                    chance *= world.detection[visit] if history[visit] else 1 - world.detection[visit]
            total += chance
    return total


def assert_same_up_to_a_constant(ours, oracle):
    assert np.ptp(oracle) > 0.5
    assert np.ptp(np.array(ours) - oracle) < 1e-6  # the error of the numerical Jacobian
