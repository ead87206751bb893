"""Logistic Polya trees over several series of counts (Diana et al. 2023, §6).

Each series has a tree for entry and one for exit. A branch's logit is the log of the centre's mass, plus a
shared Gaussian-process term if the model has one, plus the series' own normal term. ``shapes`` builds the
trees, ``logits`` and ``posterior`` give the density, and ``stopping`` decides where a tree stops splitting.
``noise`` is the random effect on detection, and ``padding`` fills in the occasions that had no survey.
"""
