"""Bayesian nonparametric analysis of wildlife surveys: how many animals, when they came, when they left.

The public names are listed in ``__init__.pyi``. Each is imported on first use, so ``import ecolab`` is quick.
"""

import lazy_loader

from ._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
