"""The evidence for a model: the chance of the data, averaged over its priors."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from ..data.errors import some
from ..models.batch_mark import BatchMark
from ..models.cjs import CJS
from ..models.counts.evidence import CountsJoint
from ..models.formulas.evidence import LinkedJoint
from ..models.formulas.sampler import LinkedSampler
from ..models.grid.batch_evidence import BatchJoint
from ..models.grid.evidence import GridJoint
from ..models.grid.grouped import GroupedGrid
from ..models.jolly_seber import JollySeber
from ..models.mark_resight import MarkResight
from ..models.open_counts import OpenCounts
from ..models.recovery.scoring import RecoveryJoint
from ..models.resighting.evidence import OnePopulationJoint, TwoPopulationsJoint
from ..models.ring_recovery import RingRecovery
from ..models.scoring import Joint, Unavailable, grouping
from ..models.sensitivity import intensity_cost, intensity_priors
from ..sampling.fit import Fit
from ..sampling.settings import check_memory
from .bridge import fit_proposal, integrate

CHAINS = 4
VAGUE_SHAPE = 1.0  # below this, a Gamma prior's mass piles up near zero, where the data never are
VAGUE_MEAN = 100.0  # times the posterior's


def _resighting_joint(sampler: Any, rng: np.random.Generator) -> Joint:
    return (TwoPopulationsJoint if sampler.data.counts is None else OnePopulationJoint)(sampler, rng)


JOINTS: dict[type, Any] = {
    CJS: GridJoint,
    JollySeber: GridJoint,
    BatchMark: BatchJoint,
    OpenCounts: CountsJoint,
    MarkResight: _resighting_joint,
    RingRecovery: RecoveryJoint,
}


class Evidence(NamedTuple):
    log: float  # up to a constant that depends on the data alone
    error: float
    r_hat: float  # the largest, in the chains behind the estimate


def measure(fits: Mapping[str, Fit], draws: int) -> dict[str, Evidence]:
    """Raises ``Unavailable`` unless the ratios of these fits' evidence mean something."""
    _check_comparable(fits)
    return {label: estimate(fit, draws) for label, fit in fits.items()}


def _check_comparable(fits: Mapping[str, Fit]) -> None:
    kinds = list(dict.fromkeys(type(fit.model) for fit in fits.values()))
    if lacking := [kind.__name__ for kind in kinds if kind not in JOINTS]:
        raise Unavailable(
            f"ecolab cannot compute the evidence for {some(lacking)}, only for "
            f"{some((kind.__name__ for kind in JOINTS), len(JOINTS))}."
        )
    if len(kinds) > 1:
        raise Unavailable(
            "CJS takes each animal's first capture as given, while JollySeber also explains when and how many "
            "were first caught, so their evidence is for different parts of the data."
        )
    splits = {label: sorted(grouping(fit)) for label, fit in fits.items()}
    if kinds[0] not in (CJS, RingRecovery) and len(set(map(tuple, splits.values()))) > 1:
        ways = (f"{label!r} {f'by {some(by)}' if by else 'not at all'}" for label, by in splits.items())
        raise Unavailable(
            f"The fits split the animals differently ({', '.join(ways)}). One that splits them also explains how many "
            "of each group were caught, so their evidence is for different data. Fit every model to the same "
            "groups, as in el.Groups(data, by='sex')."
        )
    for name in ("intensity", "unmarked_intensity"):
        priors = {
            label: intensity_priors(fit) if name == "intensity" else (fit.model._prior(name),)
            for label, fit in fits.items()
            if name in fit._variables
        }
        if len(set(priors.values())) < 2:
            continue
        for label, (prior, *_) in priors.items():
            if prior.shape < VAGUE_SHAPE or prior.mean > VAGUE_MEAN * fits[label]._variables[name].values.mean():
                raise Unavailable(
                    f"The fits have different priors on the {name.replace('_', ' ')}, and that of {label!r}, {prior}, "
                    "is vague. A Bayes factor would mostly measure how vague. Give every fit the same prior."
                )


def default_prior_pull(fits: Mapping[str, Fit]) -> float:
    """About how far the default prior on the intensity moves a log Bayes factor, by favouring smaller populations."""
    if any("intensity" in fit.model.priors or "intensity" not in fit._variables for fit in fits.values()):
        return 0.0
    costs = []  # a prior with no rate would raise the evidence by the posterior mean of exp(rate * intensity)
    for fit in fits.values():
        totals = intensity_cost(fit).reshape(fit.chains * fit.draws, -1).sum(axis=1)
        costs.append(np.logaddexp.reduce(totals) - math.log(len(totals)))
    return float(np.ptp(costs))


def estimate(fit: Fit, draws: int) -> Evidence:
    """A fit keeps results and not the sampler's positions, so this runs chains of its own from the fit's seed.

    The first half of each fits the proposal, and the second half makes the estimate.
    """
    from arviz_stats.base import array_stats

    check_memory(draws, 1, fit._sampler.width)
    *streams, rng = map(np.random.default_rng, np.random.SeedSequence(fit.seed).spawn(CHAINS + 1))
    joint = _joint(fit, rng)
    half, warmup = math.ceil(draws / CHAINS / 2), max(fit._settings.warmup, fit.model._WARMUP)
    walks = [_walk(fit._sampler, stream, warmup, 2 * half) for stream in streams]
    positions, rows = map(np.array, zip(*walks, strict=True))
    points = np.concatenate([positions, joint.hyperparameters(rows)], axis=-1)
    early, late = _pooled(points[:, :half]), points[:, half:]
    with np.errstate(all="ignore"):
        joint.prepare(early)
        of_draws = joint.log_density_of_draws(_pooled(late), _pooled(rows[:, half:])).reshape(CHAINS, half)
        log, error = integrate(joint.log_density, fit_proposal(early), late, of_draws, rng)
    return Evidence(log, error, float(array_stats.rhat(points, chain_axis=0, draw_axis=1).max()))


def _joint(fit: Fit, rng: np.random.Generator) -> Joint:
    sampler, make = fit._sampler, JOINTS[type(fit.model)]
    if not isinstance(sampler, LinkedSampler):
        return make(sampler, rng)
    groups = [make(member, rng) for member in sampler.members]
    if isinstance(sampler, GroupedGrid):
        for index, group in enumerate(groups):
            sampler.release_priors(group.posterior, index)
    return LinkedJoint(sampler, rng, groups)


def _walk(sampler: Any, rng: np.random.Generator, warmup: int, draws: int) -> tuple[Floats, Floats]:
    chain = sampler.start(rng, warmup)
    chain.warm_up(warmup)
    positions, rows = np.empty((draws, len(chain.position))), np.empty((draws, sampler.width))
    for draw in range(draws):
        chain.advance(rows[draw : draw + 1])
        positions[draw] = chain.position
    return positions, rows


def _pooled(values: Floats) -> Floats:
    return values.reshape(-1, values.shape[-1])
