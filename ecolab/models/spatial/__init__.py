"""Spatial capture-recapture: detection by distance, and activity centres that may repel each other."""
