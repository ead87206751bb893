"""The stopover model: waves of arrivals in continuous time.

``likelihood`` integrates out every animal's arrival and departure. ``waves`` and ``rates`` hold the moves,
and ``kernel`` runs them. ``census`` draws the numbers of animals back afterwards, and ``animals`` their times.
"""
