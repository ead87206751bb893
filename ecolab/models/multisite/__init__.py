"""Arrival and stay at many sites over many years: a hierarchical dependent Dirichlet process.

``cells`` and ``likelihood`` integrate out every animal. ``kernel`` runs the moves: on the clusters' shapes
(``strides``, ``clusters``, ``overall``), on their weights (``weights``, ``trades``) and on ``detection``. A season
is one site in one year, and the kernel counts time in typical gaps between visits.
"""
