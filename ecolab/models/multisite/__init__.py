"""Arrival and stay at many sites over many years: a hierarchical dependent Dirichlet process.

``cells`` and ``likelihood`` integrate out every animal. ``clusters``, ``strides``, ``weights``, ``trades`` and
``detection`` hold the moves, and ``kernel`` runs them. A season is one site in one year, and the kernel's times are
in typical gaps between visits.
"""
