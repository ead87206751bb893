"""Spatial capture-recapture, with repulsion within and between species."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._checks import one_of, whole_number
from ..data.habitat import Habitat
from ..data.spatial_captures import SpatialCaptures
from ..priors.distributions import Beta, Gamma
from .base import Model
from .spatial.fit import SpatialFit
from .spatial.sampler import SpatialSampler
from .spatial.simulation import simulate, usual_traps


@dataclass(frozen=True, kw_only=True, repr=False)
class SpatialCapture(Model):
    """How many animals there are per km², and where, from captures at known places (Diana's thesis, chapter 5).

    Each animal has an activity centre. A trap at distance d from it catches the animal on one occasion with
    probability ``detection * exp(-d² / (2 sigma²))``.

    Parameters
    ----------
    interaction
        Whether activity centres repel each other, as a soft-core process with a range for each species and
        each pair of species. False is the ordinary model, in which they are independent; it is much quicker.
    detection
        "species" gives each its own sigma and detection; with "constant" they share them.
    priors
        A Beta prior on "detection" (the thesis's p0). Gamma priors on "sigma" and "interaction" (the square
        root of its gamma), in metres, and on "intensity" (its beta), per km². Each serves every species.
        The defaults are scaled to the survey.
    """

    interaction: bool = True
    detection: str = "species"

    _DATA: ClassVar = SpatialCaptures
    # The Gammas give only the family: spatial.plan scales the defaults.
    _DEFAULT_PRIORS: ClassVar = {
        "detection": Beta(1, 1),
        "sigma": Gamma(1, 1),
        "intensity": Gamma(1, 1),
        "interaction": Gamma(1, 1),
    }
    _DRAWS: ClassVar = 1000
    _WARMUP: ClassVar = 250
    _FIT: ClassVar = SpatialFit
    _HEADLINE: ClassVar = ("density", "interaction", "population", "sigma", "detection")
    _DETAIL: ClassVar = ("activity_centre",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.interaction, bool | np.bool_):
            raise ValueError(f"interaction must be True or False; got {self.interaction!r}.")
        object.__setattr__(self, "interaction", bool(self.interaction))
        one_of("detection", self.detection, ("species", "constant"))
        if "interaction" in self.priors and not self.interaction:
            raise ValueError("priors['interaction'] has no use with interaction=False. Drop one.")

    def _sampler(self, data: SpatialCaptures) -> SpatialSampler:
        return SpatialSampler(self, data)

    def simulate(
        self,
        *,
        population: int | Mapping[str, int] | None = None,
        intensity: float | Mapping[str, float] | None = None,
        sigma: float | Mapping[str, float] | None = None,
        detection: float | Mapping[str, float] | None = None,
        interaction: float | Mapping[Any, float] | None = None,
        traps: Any = None,
        occasions: int | None = None,
        usage: Any = None,
        sessions: int = 1,
        habitat: Habitat | None = None,
        buffer: float | None = None,
        detector: str = "proximity",
        seed: int | np.random.Generator | None = None,
    ) -> SpatialCaptures:
        """Simulated captures, with the values that made them in ``.truth``.

        A value that is left out is drawn from your prior on it, if you gave one. Otherwise it suits the traps.

        Parameters
        ----------
        population, intensity
            One of them: the number of animals in the habitat, or the number per km² before repulsion. For
            several species, a dict by name.
        sigma, detection
            One number, or a dict by species.
        interaction
            The ranges in metres, as ``SoftCoreProcess`` takes them.
        traps, occasions, usage, habitat, buffer, detector
            As ``SpatialCaptures`` takes them. Unless given: 64 traps 1 km apart, 10 occasions, and a buffer
            of 4.5 sigma.
        sessions
            How many. Each has its own animals.
        """
        design = {
            "traps": usual_traps() if traps is None else traps,
            "occasions": 10 if occasions is None and usage is None else occasions,
            "usage": usage,
            "sessions": list(range(1, whole_number("sessions", sessions) + 1)),
            "habitat": habitat,
            "buffer": buffer,
            "detector": detector,
        }
        given = {
            "population": population,
            "intensity": intensity,
            "sigma": sigma,
            "detection": detection,
            "interaction": interaction,
        }
        return simulate(self, design, given, seed)
