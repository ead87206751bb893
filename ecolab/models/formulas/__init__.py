"""Formulas such as ``"~ flood + sex"``: logistic regressions of survival and detection, for every model.

A model with formulas is its plain self, once for each group, with some logits tied to shared coefficients.
``parsing`` reads a formula, ``rows`` lists the probabilities that it governs, ``parts`` splits the data into
groups, and ``design`` makes the matrix, with ``random_effects`` beside it and ``timescale`` for survival. ``sampler``
names the results of the groups together, and ``linking`` and ``stacks`` let a kernel for one population serve them all.
"""
