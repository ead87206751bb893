"""Altair charts of data and fits. They draw in JupyterLab with no network, and change no global setting.

Restyle one as any Altair chart (``.properties(title=...)``, ``|``, ``&``) and save it with ``.save("a.png")``.
"""

from .display import offline
from .fits import abundance, detection, entry_exit, estimates, grid, overview, prior_posterior, survival, traces
from .surveys import histories

__all__ = [
    "abundance",
    "detection",
    "entry_exit",
    "estimates",
    "grid",
    "histories",
    "offline",
    "overview",
    "prior_posterior",
    "survival",
    "traces",
]
