"""What both samplers need to know of a model and its data: who shares which parameter, and rough estimates."""

from __future__ import annotations

from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._types import Floats, Ints
from ...data.habitat import M2_IN_KM2
from ...data.spatial_captures import UNNAMED_SPECIES, SpatialCaptures
from ...priors.distributions import Beta, Gamma
from .mesh import Mesh, exposure, make_mesh

if TYPE_CHECKING:
    from ..spatial_capture import SpatialCapture

HEADROOM = 100  # the default prior on an intensity is flat in its logarithm up to about this many times the density
RANGE_SHAPE, RANGE_IN_SPACINGS = 3.0, 0.5  # the default prior on a range: its shape and its mean


class Plan:
    """A kind is one species in one session. Kinds run through the species, session by session, as animals do."""

    def __init__(self, model: SpatialCapture, data: SpatialCaptures) -> None:
        self.model, self.data = model, data
        n_species, n_sessions = len(data.species), len(data.sessions)
        self.session, self.species = np.divmod(np.arange(n_species * n_sessions), n_species)
        self.curve = self.species if model.detection == "species" else 0 * self.species
        self.n_curves = int(self.curve.max()) + 1
        self.kind = data._animal_session * n_species + data._animal_species  # of each animal
        self.seen = np.bincount(self.kind, minlength=len(self.species))
        self.captures = np.bincount(self.kind[data._animal], minlength=len(self.species))
        self.pairs = species_pairs(n_species)

    @property
    def pair_of_kinds(self) -> Ints:
        pair = np.zeros((len(self.data.species),) * 2, dtype=np.int64)
        for index, (first, second) in enumerate(self.pairs):
            pair[first, second] = pair[second, first] = index
        return np.where(self.session[:, None] == self.session, pair[np.ix_(self.species, self.species)], -1)

    @cached_property
    def sigma(self) -> Floats:
        """By curve, from the spread of each animal's captures."""
        guess = self._given("sigma")
        centre = guess.shape / guess.rate if guess and guess.shape > 2 else None
        return np.array([self.data._spread(self.curve[self.kind] == which, centre) for which in range(self.n_curves)])

    @cached_property
    def mesh(self) -> Mesh:
        """Fine enough for the most often caught animal, whose centre is known to sigma / sqrt(captures)."""
        fineness = np.clip(1.5 / np.sqrt(np.bincount(self.data._animal).max()), 0.15, 0.8)
        return make_mesh(self.data.habitat, self.data._positions, fineness * self.sigma.min(), 6 * self.sigma.max())

    @cached_property
    def rough(self) -> tuple[Floats, Floats]:
        """The baseline by curve that would give as many recaptures as there were, and then the density by kind."""
        data, mesh = self.data, self.mesh
        baseline, density, trials = np.zeros(self.n_curves), np.zeros(len(self.seen)), np.geomspace(1e-5, 0.9, 40)
        for which, sigma in enumerate(self.sigma):
            exposed = np.array([exposure(mesh, data._positions, working.sum(axis=1), sigma) for working in data.usage])
            watched = np.array([-np.expm1(-trial * exposed) @ mesh.area for trial in trials]) + 1e-12
            kinds = self.curve == which
            each = (self.captures[kinds].sum() + 1) / max(self.seen[kinds].sum(), 1)
            best = np.abs(trials * (exposed @ mesh.area).sum() / watched.sum(axis=1) - each).argmin()
            baseline[which], density[kinds] = trials[best], (self.seen[kinds] + 1) / watched[best, self.session[kinds]]
        return baseline, density

    @cached_property
    def sigma_prior(self) -> Gamma:
        """By default nearly flat over any distance that the traps could measure."""
        across = float(np.hypot(*np.ptp(self.data._positions, axis=0)))
        return self._given("sigma") or Gamma(1, 1 / across)

    @cached_property
    def curve_prior(self) -> Floats:
        baseline: Beta = self.model._prior("detection")
        return np.tile([self.sigma_prior.shape, self.sigma_prior.rate, baseline.a, baseline.b], (self.n_curves, 1))

    @cached_property
    def intensity_prior(self) -> Floats:
        """(kind, 2). With no animal seen, a prior that is flat in the logarithm would put the intensity at zero."""
        if given := self._given("intensity"):
            return np.tile([given.shape, given.rate], (len(self.seen), 1))
        return np.column_stack([np.where(self.seen > 0, 0.001, 1.0), 1 / (HEADROOM * self.rough[1])])

    @cached_property
    def spacing(self) -> float:
        """The rough distance between neighbouring animals of any species, in metres."""
        return float(np.sqrt(M2_IN_KM2 * len(self.data.sessions) / self.rough[1].sum()))

    @cached_property
    def range_prior(self) -> Gamma:
        return self._given("interaction") or Gamma(RANGE_SHAPE, RANGE_SHAPE / (RANGE_IN_SPACINGS * self.spacing))

    def _given(self, name: str) -> Any:
        return self.model.priors.get(name)


def species_pairs(count: int) -> list[tuple[int, int]]:
    """The order of the ranges: within each species, then between each two."""
    return [(kind, kind) for kind in range(count)] + list(combinations(range(count), 2))


def pair_labels(species: tuple[Any, ...]) -> list[str]:
    return [
        f"within {species[a]}" if a == b else f"{species[a]} and {species[b]}" for a, b in species_pairs(len(species))
    ]


def animal_labels(data: SpatialCaptures) -> list[str]:
    """Each animal's name, after its species and before its session if there are several."""
    labels = []
    for name, species, session in zip(data._animal_names, data._animal_species, data._animal_session, strict=True):
        before = f"{data.species[species]} " if len(data.species) > 1 else ""
        labels.append(f"{before}{name}" + (f" ({data.sessions[session]})" if len(data.sessions) > 1 else ""))
    return labels


def title_of_species(name: Any) -> str:
    return "the animals" if name == UNNAMED_SPECIES else str(name)
