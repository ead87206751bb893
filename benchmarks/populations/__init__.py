"""Populations that ecologists meet, simulated animal by animal with no code from ecolab, and surveys of them.

Each module but ``cases`` and ``lives`` lists the ``CASES`` of one family of models, for ``benchmarks/defaults.py``.
"""
