"""The stopover model: waves of arrivals in continuous time.

``likelihood`` integrates out every animal's arrival and departure. ``waves`` and ``rates`` hold the moves,
``kernel`` runs them, and ``animals`` draws the individual times back afterwards.
"""
