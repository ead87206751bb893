"""Marked animals and counts together, on one tree.

When the marks were given before the survey, the marked and the unmarked are two populations, and
``two_populations`` multiplies their likelihoods. When the counts include the marked animals, the two are
tied through the number present, which ``one_population`` imputes.
"""
