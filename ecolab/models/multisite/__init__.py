"""Arrival and stay at many sites over many years: a hierarchical dependent Dirichlet process.

``cells`` and ``likelihood`` integrate out every animal, in the arithmetic of ``singles``. ``kernel`` runs the moves: on
the shapes of the ``clusters`` (``strides``, ``years``, ``overall``), on their weights (``weights``, ``trades``), on the
yearly ``changes`` in numbers and on ``detection``. A season is one site in one year, and the kernel counts time in
typical gaps between visits.
"""
