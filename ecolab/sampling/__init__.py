"""The chain runner, the samplers that models share, and the result of a fit."""
