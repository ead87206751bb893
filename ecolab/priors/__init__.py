"""Distributions, partitions and Polya trees."""
