"""Altair charts of data and fits. They draw in JupyterLab with no network, and change no global setting.

Restyle one as any Altair chart (``.properties(title=...)``, ``|``, ``&``) and save it with ``.save("a.png")``.
"""

from . import recoveries as _recoveries  # noqa: F401  (these register their charts)
from . import resightings as _resightings  # noqa: F401
from .display import offline
from .emigration import clusters, presence, visits
from .fits import abundance, detection, entry_exit, estimates, grid, overview, prior_posterior, survival, traces
from .maps import capture_map, centre_map, density_map
from .multi_site import site_populations
from .series import stopping
from .stopover import abundance_curve, animal_times, arrival_density, stays
from .surveys import histories

__all__ = [
    "abundance",
    "abundance_curve",
    "animal_times",
    "arrival_density",
    "capture_map",
    "centre_map",
    "clusters",
    "density_map",
    "detection",
    "entry_exit",
    "estimates",
    "grid",
    "histories",
    "offline",
    "overview",
    "presence",
    "prior_posterior",
    "site_populations",
    "stays",
    "stopping",
    "survival",
    "traces",
    "visits",
]
