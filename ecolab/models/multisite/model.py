"""The multi-site stopover model as the user meets it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from ..._checks import one_of, positive_number, whole_number
from ...data.multi_site import MultiSiteCaptures
from ...priors.distributions import Beta, Gamma, Normal
from ...sampling.contract import Caveat
from ...sampling.fit import Fit
from ..arrival_prior import DRAWS, arrival_prior_caveats
from ..base import Model, refuse_hyperpriors
from .fit import MultiSiteFit
from .results import CHANGE_SDS, DIMS
from .sampler import MultiSiteSampler
from .simulation import make_plan, simulate

MOST_CLUSTERS = 100


@dataclass(frozen=True, kw_only=True, repr=False)
class MultiSiteStopover(Model):
    """When animals came to many sites in many years, how long they stayed, and how many there were (Diana, ch. 2).

    The sites share clusters of arrival and stay, in their own proportions. The clusters move from year to year
    with the data's yearly covariates, and capture depends on the site and on the data's effort.

    Parameters
    ----------
    intensity
        The animals expected at a site: "year" (the default) lets them change, in step with the other sites and by
        themselves. "constant" is the thesis's model, and the default of release 0.1.
    max_clusters
        The number of clusters that stand for the Dirichlet process. A fit warns if it needs them all.
    length_scale
        Years whose covariates are within this many standard deviations stray alike (the thesis's l).
    priors
        Normal on "arrival" and "stay", giving one animal's mean and sd in the data's times; Beta on "detection" at a
        typical site; Normal on "effort_effect"; Gamma on "site_sd" (of the logits of detection), on "year_sd" (how
        far a cluster's mean strays from its trend, in its own sds), on each site's "intensity" (omega) in an average
        year, on "common_change_sd" and "site_change_sd" (of the yearly changes in its logarithm), on
        "concentration" (gamma) and on "site_similarity" (alpha).
    """

    intensity: str | None = None
    max_clusters: int = 10
    length_scale: float = 0.3

    _DATA: ClassVar = MultiSiteCaptures
    _FIT: ClassVar = MultiSiteFit
    _WARMUP: ClassVar = 100
    _HEADLINE: ClassVar = (
        "total_population",
        "total_superpopulation",
        "mean_detection",
        "stay",
        "arrival_effect",
        "stay_effect",
        "effort_effect",
    )
    _DETAIL: ClassVar = tuple(name for name in DIMS if name.startswith("cluster_"))
    _DEFAULT_PRIORS: ClassVar = {
        "detection": Beta(1, 1),
        "effort_effect": Normal(0, 1),
        "site_sd": Gamma(shape=2, rate=5),
        "year_sd": Gamma(shape=2, rate=5),
        "common_change_sd": Gamma(shape=1, rate=2),
        "site_change_sd": Gamma(shape=1, rate=2),
        "concentration": Gamma(shape=2, rate=2),
        "site_similarity": Gamma(shape=2, rate=0.2),
        # Only the families of these three count: their defaults follow the scale of the study.
        "intensity": Gamma(shape=1, rate=1),
        "arrival": Normal(0, 1),
        "stay": Normal(0, 1),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_hyperpriors(self)
        if self.intensity is not None:
            one_of("intensity", self.intensity, ("year", "constant"))
        if not self._by_year and (unused := [name for name in CHANGE_SDS if name in self.priors]):
            raise ValueError(f"A prior on {unused[0]} needs intensity='year'.")
        object.__setattr__(self, "max_clusters", whole_number("max_clusters", self.max_clusters))
        if self.max_clusters > MOST_CLUSTERS:
            raise ValueError(f"max_clusters must be at most {MOST_CLUSTERS}; got {self.max_clusters}.")
        object.__setattr__(self, "length_scale", positive_number("length_scale", self.length_scale))
        if "stay" in self.priors and self._prior("stay").location <= 0:
            raise ValueError(f"The prior on stay must be centred above zero; got {self.priors['stay']!r}.")

    @property
    def _by_year(self) -> bool:
        return self.intensity == "year" if self.intensity else not self._follows_0_1

    def _sampler(self, data: MultiSiteCaptures) -> MultiSiteSampler:
        return MultiSiteSampler(self, data)

    def _judge(self, fit: Fit) -> list[Caveat]:
        full = np.mean(fit._variables["n_clusters"].values == self.max_clusters)
        message = f"All {self.max_clusters} clusters were in use in {full:.0%} of the draws. Raise max_clusters."
        caveats = [Caveat(message)] if full > 0.1 and self.max_clusters > 1 else []
        return caveats + arrival_prior_caveats(self, fit.data.times, *cast(MultiSiteFit, fit)._waves(DRAWS))

    def simulate(
        self,
        *,
        sites: int | None = None,
        years: int | None = None,
        times: Any = None,
        time_unit: str | None = None,
        visits: Any = None,
        covariates: Any = None,
        population: Any = None,
        intensity: Any = None,
        detection: Any = None,
        effort_effect: float | None = None,
        clusters: Sequence[dict[str, Any]] | None = None,
        seed: int | np.random.Generator | None = None,
    ) -> MultiSiteCaptures:
        """Simulated captures, with the values that made them in ``.truth``.

        Parameters
        ----------
        sites, years, times, time_unit
            The numbers of sites (3) and years (8), the times of every season's visits (1 to 10), and their unit.
        visits, covariates
            Tables as for ``MultiSiteCaptures``. ``visits`` takes the place of ``sites``, ``years`` and ``times``.
        population, intensity
            One of them: the animals in each year, or the number expected. One number, one a site, or a table with
            a column for each year and either one row or a row for each site. If both are left out, each site's
            intensity is drawn from your prior on it, or is 60, and its yearly changes are drawn from their prior.
        detection, effort_effect
            One chance, or one a site, at the mean effort; and the change in its logit for one sd of effort.
            Drawn from the prior if left out.
        clusters
            For each cluster a dict with its ``share`` (one, or one a site), its ``arrival`` and ``stay`` (each a
            distribution, such as ``el.Normal(6, 1.5)``) and perhaps its ``arrival_effect`` (one a covariate).
            Drawn from the prior if left out.
        """
        plan = make_plan(sites, years, times, visits, covariates)
        return simulate(
            self,
            plan,
            population,
            intensity,
            detection,
            effort_effect,
            clusters,
            time_unit,
            np.random.default_rng(seed),
        )
