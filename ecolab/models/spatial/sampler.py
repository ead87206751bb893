"""A spatial model bound to its data: the chains, and the names of what they draw."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats
from ...data.spatial_captures import SpatialCaptures
from ...sampling.contract import Chain, Variable
from . import interacting, ordinary
from .caveats import check_fittable, design_caveats
from .detection import arrange
from .plan import RANGE_IN_SPACINGS, Plan, animal_labels, pair_labels

if TYPE_CHECKING:
    from ..spatial_capture import SpatialCapture

LIFETIMES = 2.0  # of births and deaths in each exchange; docs/models/spatial-capture.md measures what is left
ROUNDS = 20  # of every update, between one draw and the next


class SpatialSampler:
    def __init__(self, model: SpatialCapture, data: SpatialCaptures) -> None:
        self.plan = plan = Plan(model, data)
        check_fittable(plan)
        self.effort, self.captures = arrange(data)
        self.statistics: dict[str, Variable] = {}
        self.coords: dict[str, Any] = {
            "species": list(data.species),
            "session": list(data.sessions),
            "pair": pair_labels(data.species),
            "animal": animal_labels(data),
            "axis": ["x", "y"],
        }
        curves, kinds = plan.n_curves, len(plan.seen)
        centres = slice(2 * (curves + kinds), 2 * (curves + kinds + len(plan.kind)))
        self.width = centres.stop + (kinds + len(plan.pairs) if model.interaction else 0)
        self.variables = {
            "density": self._by_kind(2 * curves),
            "population": self._by_kind(2 * curves + kinds),
            "sigma": _vector(0, curves, "species"),
            "detection": _vector(curves, curves, "species"),
        }
        if model.interaction:
            self.variables["interaction"] = _vector(centres.stop + kinds, len(plan.pairs), "pair")
            self.variables["intensity"] = self._by_kind(centres.stop)
        self.variables["activity_centre"] = Variable(centres, ("animal", "axis"))
        self.caveats = design_caveats(plan)

    def _by_kind(self, start: int) -> Variable:
        dims = tuple(dim for dim in ("species", "session") if len(self.coords[dim]) > 1)
        columns = start + np.argsort(self.plan.species, kind="stable")
        return Variable(columns.tolist() if dims else start, dims)

    def start(self, rng: np.random.Generator, warmup: int) -> Chain:
        return (InteractingChain if self.plan.model.interaction else OrdinaryChain)(self, rng)

    def prior_draws(self, draws: int, rng: np.random.Generator) -> dict[str, Floats]:
        plan, model = self.plan, self.plan.model
        baseline = model._prior("detection")
        gammas = {"sigma": plan.sigma_prior}
        if model.interaction:
            gammas["interaction"] = plan.range_prior
        if "intensity" in model.priors:
            gammas["intensity" if model.interaction else "density"] = model._prior("intensity")

        def size(name: str) -> tuple[int, ...]:
            return (draws, *(len(self.coords[dim]) for dim in self.variables[name].dims))

        prior = {name: rng.gamma(gamma.shape, 1 / gamma.rate, size(name)) for name, gamma in gammas.items()}
        return prior | {"detection": rng.beta(baseline.a, baseline.b, size("detection"))}

    @cached_property
    def nearest_nodes(self) -> Floats:
        from scipy.spatial import KDTree

        mesh = self.plan.mesh
        return KDTree(np.column_stack([mesh.x, mesh.y])).query(self.captures.middle)[1].astype(np.int64)

    @property
    def most_groups(self) -> int:
        return int(np.diff(self.effort.session_start).max())

    def starting_curves(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Sigma and the baseline, scattered about their rough estimates."""
        sigma, baseline = self.plan.sigma, self.plan.rough[0]
        return sigma * rng.uniform(0.8, 1.4, len(sigma)), baseline * rng.uniform(0.6, 1.1, len(sigma))

    def ordinary_problem(self) -> ordinary.Problem:
        plan = self.plan
        efforts = [working.tobytes() for working in plan.data.usage]
        return ordinary.Problem(
            raster=plan.data.habitat._raster,
            mesh=plan.mesh,
            effort=self.effort,
            captures=self.captures,
            kind_start=np.append(0, plan.seen.cumsum()),
            session=np.array([efforts.index(efforts[session]) for session in plan.session]),
            curve=plan.curve,
            nearest=self.nearest_nodes,
            curve_prior=plan.curve_prior,
            intensity_prior=plan.intensity_prior,
        )

    def interacting_problem(self) -> interacting.Problem:
        plan = self.plan
        return interacting.Problem(
            raster=plan.data.habitat._raster,
            effort=self.effort,
            captures=self.captures,
            session=plan.session,
            curve=plan.curve,
            pair=plan.pair_of_kinds,
            curve_prior=plan.curve_prior,
            intensity_prior=plan.intensity_prior,
            range_prior=np.array([plan.range_prior.shape, plan.range_prior.rate]),
            lifetimes=LIFETIMES,
            rounds=ROUNDS,
        )


class OrdinaryChain:
    def __init__(self, sampler: SpatialSampler, rng: np.random.Generator) -> None:
        plan, nodes = sampler.plan, len(sampler.plan.mesh.x)
        sigma, baseline = sampler.starting_curves(rng)
        position = np.column_stack([np.log(sigma), np.log(baseline / (1 - baseline))])
        recaptures = np.bincount(plan.curve, plan.captures - plan.seen)
        self.problem, self._rng, self._width = sampler.ordinary_problem(), rng, sampler.width
        self.state = ordinary.State(
            position=position,
            log_posterior=np.zeros(plan.n_curves),
            watched=np.zeros((2, len(plan.seen))),
            node=np.tile(sampler.nearest_nodes, (2, 1)),
            mean=position.copy(),
            covariance=np.outer(1 / (recaptures + 1), [0.3, 1.8, -0.4]),
            steps=np.zeros(1, dtype=np.int64),
            total=np.zeros(nodes),
            by_group=np.zeros((nodes, sampler.most_groups)),
            weight=np.zeros(nodes),
        )

    def warm_up(self, iterations: int) -> None:
        ordinary.advance(self.problem, self.state, self._rng, True, np.zeros((iterations, self._width)))

    def advance(self, rows: Floats) -> None:
        ordinary.advance(self.problem, self.state, self._rng, False, rows)


class InteractingChain:
    def __init__(self, sampler: SpatialSampler, rng: np.random.Generator) -> None:
        plan = sampler.plan
        self.problem, self._rng, self._width = sampler.interacting_problem(), rng, sampler.width
        sigma, baseline = sampler.starting_curves(rng)
        usual = min(plan.range_prior.shape / plan.range_prior.rate, RANGE_IN_SPACINGS * plan.spacing)
        ranges = usual * rng.uniform(0.3, 1.3, len(plan.pairs))
        shape, rate = plan.intensity_prior.T
        density = (shape + plan.seen + 1) / (rate + (plan.seen + 1) / plan.rough[1])
        crowding = [interacting.crowding(self.problem.pair, ranges, density, kind) for kind in range(len(density))]
        self.state = interacting.State(
            sigma=sigma,
            baseline=baseline,
            intensity=density * np.exp(np.minimum(crowding, 3)) * rng.uniform(0.7, 1.3, len(density)),
            ranges=ranges,
            tuning=np.array([0.4, 0.0]),
            fit=np.zeros((2, len(plan.kind))),
            by_group=np.zeros(sampler.most_groups),
        )
        self.points = np.column_stack([_starting_centres(sampler, rng), plan.kind])

    def warm_up(self, iterations: int) -> None:
        self._run(True, np.zeros((iterations, self._width)))

    def advance(self, rows: Floats) -> None:
        self._run(False, rows)

    def _run(self, tuning: bool, rows: Floats) -> None:
        self.points = interacting.advance(self.problem, self.state, self.points, self._rng, tuning, rows)


def _vector(start: int, length: int, dim: str) -> Variable:
    return Variable(slice(start, start + length), (dim,)) if length > 1 else Variable(start)


def _starting_centres(sampler: SpatialSampler, rng: np.random.Generator) -> Floats:
    """In the habitat, near each animal's captures, and no two in one place."""
    mesh, habitat = sampler.plan.mesh, sampler.plan.data.habitat
    nodes = np.column_stack([mesh.x, mesh.y])[sampler.nearest_nodes]
    centres, spread = np.full(nodes.shape, np.nan), mesh.side / 2
    while (outside := ~habitat.contains(*centres.T)).any():
        centres[outside] = rng.normal(nodes[outside], spread)
        spread *= 1.01
    return centres
