"""Counts of unmarked animals, when leaving does not depend on entering.

Arrivals are then Poisson, survivors binomial and counts binomial, and the number present is a Markov chain.
``flow`` has a quick, smooth approximation to that likelihood, which NUTS follows. ``exact`` has the true one,
by which ``correction`` accepts or rejects each move. The draws are from the true posterior.
"""
