"""Altair charts of data and fits."""
