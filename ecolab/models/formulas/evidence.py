"""The joint density of a model with formulas or groups: the coefficients' priors, times each group's own."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._jit import kernel
from ..._types import Floats
from ..scoring import Joint, log_beta_constants, log_gamma_constant
from .linking import place_groups

_place_groups = kernel(place_groups)


class LinkedJoint(Joint):
    """``groups`` must have no prior where ``sampler`` has none. Their hyperparameters follow in their order."""

    def __init__(self, sampler: Any, rng: np.random.Generator, groups: Sequence[Joint]) -> None:
        super().__init__(sampler, rng)
        linked, *_, nuts = sampler.new_state(rng)
        self.groups, self.link, self.gradient = groups, linked.link, nuts.gradient
        is_effect, prior = self.link.is_effect, self.link.prior
        of_effects = -np.log(math.sqrt(2 * math.pi) * prior[is_effect, 1]).sum()
        of_sds = sum(log_gamma_constant(*gamma) for gamma in self.link.levels.prior)
        of_levels = -0.5 * math.log(2 * math.pi) * (np.diff(self.link.levels.start) - 1).sum()
        self._constant = of_effects + log_beta_constants(prior[~is_effect].T) + of_sds + of_levels

    def hyperparameters(self, rows: Floats) -> Floats:
        starts = zip(self.groups, self.sampler.offsets, strict=True)
        return np.concatenate([group.hyperparameters(rows[..., at:]) for group, at in starts], axis=-1)

    def prepare(self, points: Floats) -> None:
        for group, own in zip(self.groups, self._by_group(points)[1], strict=True):
            group.prepare(own)

    def log_density(self, points: Floats) -> Floats:
        of_priors, by_group = self._by_group(points)
        of_groups = sum(group.log_density(own) for group, own in zip(self.groups, by_group, strict=True))
        return self._constant + of_priors + of_groups

    def _by_group(self, points: Floats) -> tuple[Floats, list[Floats]]:
        """The link's log prior at each point, and each group's own points."""
        positions, hyper = np.hsplit(points, [len(self.gradient)])
        of_priors = np.zeros(len(points))
        own = np.zeros((len(self.groups), len(points), len(self.link.gradient)))
        for at, position in enumerate(np.ascontiguousarray(positions)):
            of_priors[at] = _place_groups(self.link, position, self.gradient)
            own[:, at] = self.link.positions
        return of_priors, list(map(np.hstack, zip(own, np.hsplit(hyper, len(self.groups)), strict=True)))
